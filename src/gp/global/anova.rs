//! The ANOVA kernel, which has a term for each variable alone, and one for all together.
//!
//! With a correlation kⱼ for each variable, it is Σ tⱼ·kⱼ + Π (1 − sⱼ + sⱼ·kⱼ). What a variable does
//! near the front is thus taken to hold elsewhere too, as far as the data allow.

use std::ops::Range;

use super::prior::Hyperparameters;
use crate::gp::Axis;
use crate::gp::process::{GaussianProcess, Kernel};
use crate::numeric::Matrix;
use crate::simd::{Lanes, WIDTH, each_lane, exp, gather, ln, max, min, vectorized};

/// Points and their levels.
#[derive(Debug, Clone)]
pub(super) struct Data {
    pub places: Matrix,
    pub levels: Vec<f64>,
    /// What the variance of the noise is multiplied by at each point.
    pub doubts: Vec<f64>,
}

impl Data {
    pub fn select(&self, rows: &[usize]) -> Self {
        let of = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
        Self {
            places: self.places.select(rows),
            levels: of(&self.levels),
            doubts: of(&self.doubts),
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct Term {
    /// The reciprocal of the length scale. Unordered options lie infinitely far apart.
    scale: f64,
    together: f64,
    alone: f64,
}

impl Term {
    /// The correlation at a gap, and its derivative by the logarithm of the length scale.
    #[inline(always)]
    fn correlate(self, gap: Lanes, is_smooth: bool) -> (Lanes, Lanes) {
        let r = each_lane!(gap in gap => min(gap.abs() * self.scale, if is_smooth { 10.0 } else { 50.0 }));
        if is_smooth {
            let value = (r.square() * -0.5).exp();
            (value, r.square() * value)
        } else {
            let decay = (0.0 - r).exp();
            ((1.0 + r) * decay, r.square() * decay)
        }
    }

    #[inline(always)]
    fn factor(self, correlation: Lanes) -> Lanes {
        correlation * self.together + (1.0 - self.together)
    }
}

/// The squared exponential (4.9) if it is smooth, and else Matérn 3/2 (4.17), which allows kinks.
#[derive(Debug, Clone)]
pub(super) struct Anova {
    terms: Vec<Term>,
    noise: f64,
    is_smooth: bool,
}

impl Anova {
    pub fn new(axes: &[Axis], hyper: &Hyperparameters, is_smooth: bool) -> Self {
        let term = |j: usize| Term {
            scale: if axes[j].is_ordered() { exp(-hyper.log_lengths[j]) } else { 1e100 },
            together: 1.0 / (1.0 + exp(-hyper.joint_logits[j])),
            alone: exp(hyper.log_own_weights[j]),
        };
        Self { terms: (0..axes.len()).map(term).collect(), noise: exp(hyper.log_noise), is_smooth }
    }

    /// It is `None` if the noise is too small for the factorisation to stand.
    pub fn conditioned(&self, data: &Data) -> Option<GaussianProcess<Self>> {
        let levels = data.levels.iter().copied();
        GaussianProcess::new(self.clone(), data.places.clone(), levels, &data.doubts)
    }

    /// The noise is raised if the factorisation needs it.
    pub fn with_enough_noise(&self, data: &Data) -> GaussianProcess<Self> {
        let mut kernel = self.clone();
        loop {
            match kernel.conditioned(data) {
                Some(process) => return process,
                None => kernel.noise *= 8.0,
            }
        }
    }

    /// The sum and the product of some columns, from eight points to the first known ones.
    fn parts(
        &self,
        known: &Matrix,
        points: &[Lanes],
        span: Range<usize>,
        parts: &mut [[Lanes; 2]],
    ) {
        parts.fill([Lanes::ZERO, Lanes::ONE]);
        vectorized! {
            for j in span {
                let (term, others) = (self.terms[j], known.as_slice()[j..].iter());
                for ([sum, product], &other) in parts.iter_mut().zip(others.step_by(known.columns())) {
                    let correlation = term.correlate(points[j] - other, self.is_smooth).0;
                    *sum += correlation * term.alone;
                    // The floor keeps it clear of slow subnormal numbers.
                    *product = (*product * term.factor(correlation)).at_least(1e-200);
                }
            }
        }
    }
}

impl Kernel for Anova {
    fn noise(&self) -> f64 {
        self.noise
    }

    /// A memo is the product.
    fn covariances(
        &self,
        known: &Matrix,
        places: &[Lanes],
        values: &mut [Lanes],
        memos: &mut [Lanes],
    ) {
        let mut parts = vec![[Lanes::ZERO; 2]; values.len()];
        self.parts(known, places, 0..places.len(), &mut parts);
        for ((value, memo), [sum, product]) in values.iter_mut().zip(memos).zip(parts) {
            (*value, *memo) = (sum + product, product);
        }
    }
}

impl GaussianProcess<Anova> {
    /// Minus the logarithm of the marginal likelihood (2.30), but for a constant.
    pub(super) fn misfit(&self) -> f64 {
        0.5 * self.weights.len() as f64 * ln(self.variance) + self.complexity()
    }

    /// The derivatives of that.
    pub(super) fn gradient(&self) -> Hyperparameters {
        let (Self { kernel, places, memos, .. }, (pulls, log_noise)) = (self, self.sensitivities());
        let (mut sums, mut points) = (vec![[Lanes::ZERO; 3]; kernel.terms.len()], Vec::new());
        for (first, (pulls, products)) in (0..).step_by(WIDTH).zip(pulls.iter().zip(memos)) {
            gather(places, first, &mut points);
            vectorized! {
                for (j, (sum, &term)) in sums.iter_mut().zip(&kernel.terms).enumerate() {
                    let [mut by_length, mut by_together, mut by_alone] = *sum;
                    let others = places.as_slice()[j..].iter().step_by(points.len());
                    for ((&pull, &product), &other) in pulls.iter().zip(products).zip(others) {
                        let (correlation, slope) = term.correlate(points[j] - other, kernel.is_smooth);
                        let rest = product / term.factor(correlation) * term.together;
                        by_length += pull * slope * (rest + term.alone);
                        by_together += pull * rest * (correlation - 1.0);
                        by_alone += pull * correlation;
                    }
                    *sum = [by_length, by_together, by_alone];
                }
            }
        }
        let of_kind = |kind: usize, chain: fn(&Term) -> f64| {
            let slopes = sums.iter().zip(&kernel.terms);
            slopes.map(|(sum, term)| sum[kind].0.iter().sum::<f64>() * chain(term)).collect()
        };
        Hyperparameters {
            log_lengths: of_kind(0, |_| 1.0),
            joint_logits: of_kind(1, |term| 1.0 - term.together),
            log_own_weights: of_kind(2, |term| term.alone),
            log_noise,
        }
    }

    /// The expected level at each place, and then, for each span, at the places that take those
    /// columns from the same row of `others`.
    pub(super) fn levels(
        &self,
        places: &Matrix,
        others: &Matrix,
        spans: &[Range<usize>],
    ) -> Vec<Vec<f64>> {
        let (kernel, known) = (&self.kernel, &self.places);
        let (mut own, mut other) = (Vec::new(), Vec::new());
        let [mut whole, mut old, mut new] = [(); 3].map(|()| vec![[Lanes::ZERO; 2]; known.rows()]);
        let mut levels = vec![Vec::new(); 1 + spans.len()];
        for first in (0..places.rows()).step_by(WIDTH) {
            gather(places, first, &mut own);
            gather(others, first, &mut other);
            kernel.parts(known, &own, 0..own.len(), &mut whole);
            for (span, levels) in std::iter::once(&(0..0)).chain(spans).zip(&mut levels) {
                kernel.parts(known, &own, span.clone(), &mut old);
                kernel.parts(known, &other, span.clone(), &mut new);
                let level = vectorized! {
                    let mut level = Lanes::all(self.mean);
                    for (i, &weight) in self.weights.iter().enumerate() {
                        let sum = whole[i][0] - old[i][0] + new[i][0];
                        level += (sum + whole[i][1] / old[i][1] * new[i][1]) * weight;
                    }
                    level
                };
                levels.extend(&level.0[..WIDTH.min(places.rows() - first)]);
            }
        }
        levels
    }

    /// The variance (2.26) of a level that is measured at each place.
    pub(super) fn variances(&self, places: &Matrix) -> Vec<f64> {
        let (kernel, known) = (&self.kernel, &self.places);
        let prior = 1.0 + kernel.noise + kernel.terms.iter().map(|term| term.alone).sum::<f64>();
        let (mut points, mut variances) = (Vec::new(), Vec::new());
        let [mut panel, mut memos] = [(); 2].map(|()| vec![Lanes::ZERO; known.rows()]);
        for first in (0..places.rows()).step_by(WIDTH) {
            gather(places, first, &mut points);
            kernel.covariances(known, &points, &mut panel, &mut memos);
            self.factor.forward(0, &mut panel);
            let left = panel.iter().fold(Lanes::all(prior), |left, solved| left - solved.square());
            variances.extend(left.0.map(|left| max(left, 0.0) * self.variance));
        }
        variances.truncate(places.rows());
        variances
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;

    fn random(rows: usize, rng: &mut Rng) -> Matrix {
        let cell = |at: usize| if at % 3 == 2 { rng.below(3) as f64 } else { rng.uniform() };
        Matrix::from_vec(rows, 3, (0..3 * rows).map(cell).collect()).unwrap()
    }

    #[test]
    fn the_gradient_is_that_of_the_cost_and_a_swap_is_a_prediction() {
        let rng = &mut Rng::new(3);
        let places = random(21, rng);
        let levels = places.iter().map(|x| x[0] * x[1] + x[2] + 0.1 * rng.normal()).collect();
        let data = Data { places, levels, doubts: (0..21).map(|_| 1.0 + rng.uniform()).collect() };
        for is_smooth in [false, true] {
            let vector = Vec::from_iter((0..10).map(|_| rng.normal() - 1.0));
            let fitted = |vector: &[f64]| {
                let axes = [Axis::Ordered(0.0), Axis::Ordered(0.0), Axis::Unordered(3)];
                let hyper = Hyperparameters::from_vector(vector);
                Anova::new(&axes, &hyper, is_smooth).conditioned(&data).unwrap()
            };
            let process = fitted(&vector);
            for (j, slope) in Vec::from(process.gradient()).into_iter().enumerate() {
                let cost = |step: f64| {
                    let mut moved = vector.clone();
                    moved[j] += step;
                    fitted(&moved).misfit()
                };
                assert!((slope - (cost(1e-5) - cost(-1e-5)) / 2e-5).abs() < 1e-6, "setting {j}");
            }
            let (mut own, others) = (random(11, rng), random(11, rng));
            let swapped = process.levels(&own, &others, &[0..1, 1..3]).remove(2);
            (0..11).for_each(|row| own[row][1..].copy_from_slice(&others[row][1..]));
            let direct = process.levels(&own, &own, &[]).remove(0);
            assert!(direct.iter().zip(&swapped).all(|(a, b)| (a - b).abs() < 1e-10));
        }
    }
}
