//! A process whose kernel has a term for each variable alone, and one for all together.
//!
//! With a correlation kⱼ for each variable, it is Σ tⱼ·kⱼ + Π (1 − sⱼ + sⱼ·kⱼ). What a variable does
//! near the front is thus taken to hold elsewhere too, as far as the data allow.

use std::ops::Range;

use crate::numeric::Matrix;
use crate::numeric::cholesky::Factor;
use crate::simd::double::{exp, ln};
use crate::simd::lanes::{Lanes, WIDTH, each_lane, gather};
use crate::simd::{max, min, vectorized};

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
pub(super) struct Kernel {
    terms: Vec<Term>,
    noise: f64,
    is_smooth: bool,
}

impl Kernel {
    /// The settings are the logarithms of each length scale, the logits of each s, the logarithms
    /// of each t, and that of the noise's variance.
    pub fn new(settings: &[f64], is_ordered: &[bool], is_smooth: bool) -> Self {
        let count = is_ordered.len();
        let term = |j: usize| Term {
            scale: if is_ordered[j] { exp(-settings[j]) } else { 1e100 },
            together: 1.0 / (1.0 + exp(-settings[count + j])),
            alone: exp(settings[2 * count + j]),
        };
        Self { terms: (0..count).map(term).collect(), noise: exp(settings[3 * count]), is_smooth }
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

/// A process that is conditioned on data, with the likeliest constant mean and variance.
#[derive(Debug, Clone)]
pub(super) struct Effects {
    kernel: Kernel,
    data: Data,
    factor: Factor,
    /// The kernel's product, as panels on end.
    products: Vec<Lanes>,
    weights: Vec<f64>,
    mean: f64,
    variance: f64,
}

impl Effects {
    /// It is `None` if the noise is too small for the factorisation to stand.
    pub fn new(kernel: &Kernel, data: &Data) -> Option<Self> {
        let (count, mut factor) = (data.levels.len(), Factor::default());
        let (mut points, mut parts, mut products) = (Vec::new(), Vec::new(), Vec::new());
        for first in (0..count).step_by(WIDTH) {
            let end = count.min(first + WIDTH);
            gather(&data.places, first, &mut points);
            parts.resize(end, [Lanes::ZERO; 2]);
            kernel.parts(&data.places, &points, 0..points.len(), &mut parts);
            products.extend(parts.iter().map(|part| part[1]));
            let mut panel = Vec::from_iter(parts.iter().map(|&[sum, product]| sum + product));
            (first..end).for_each(|i| panel[i].0[i - first] += kernel.noise * data.doubts[i]);
            factor.extend(&mut panel, 0.5 * kernel.noise).then_some(())?;
        }
        let (mean, variance, weights) = factor.solve_about_mean(data.levels.iter().copied());
        Some(Self {
            kernel: kernel.clone(),
            data: data.clone(),
            factor,
            products,
            weights,
            mean,
            variance,
        })
    }

    /// The noise is raised if the factorisation needs it.
    pub fn with_enough_noise(kernel: &Kernel, data: &Data) -> Self {
        let mut kernel = kernel.clone();
        loop {
            match Self::new(&kernel, data) {
                Some(effects) => return effects,
                None => kernel.noise *= 8.0,
            }
        }
    }

    /// Minus the logarithm of the marginal likelihood (2.30), but for a constant.
    pub fn cost(&self) -> f64 {
        0.5 * self.weights.len() as f64 * ln(self.variance)
            + self.factor.diagonal().map(ln).sum::<f64>()
    }

    /// The derivative (5.9) of the cost by each of the settings.
    pub fn gradient(&self) -> Vec<f64> {
        let (Self { kernel, data, weights, .. }, count) = (self, self.weights.len());
        let mut sums = vec![[Lanes::ZERO; 3]; kernel.terms.len()];
        let (mut points, mut pulls) = (Vec::new(), Vec::new());
        let (mut products, mut trace) = (&self.products[..], 0.0);
        for (first, inverse) in (0..count).step_by(WIDTH).zip(self.factor.inverse().chunks(count)) {
            let (end, mut scaled) = (count.min(first + WIDTH), Lanes::ZERO);
            (first..end).for_each(|i| scaled.0[i - first] = weights[i] / self.variance);
            let surprise = |i: usize| inverse[i] - scaled * weights[i];
            trace += (first..end).map(|i| surprise(i).0[i - first] * data.doubts[i]).sum::<f64>();
            pulls.clear();
            // A diagonal block holds each of its pairs twice.
            pulls.extend((0..end).map(|i| surprise(i) * if i < first { 1.0 } else { 0.5 }));
            gather(&data.places, first, &mut points);
            vectorized! {
                for (j, (sum, &term)) in sums.iter_mut().zip(&kernel.terms).enumerate() {
                    let [mut by_length, mut by_together, mut by_alone] = *sum;
                    let others = data.places.as_slice()[j..].iter().step_by(points.len());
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
            products = &products[end..];
        }
        let chain = |kind: usize, term: &Term| [1.0, 1.0 - term.together, term.alone][kind];
        let of_kind = |kind: usize| {
            let slopes = sums.iter().zip(&kernel.terms);
            slopes.map(move |(sum, term)| sum[kind].0.iter().sum::<f64>() * chain(kind, term))
        };
        (0..3).flat_map(of_kind).chain([0.5 * trace * kernel.noise]).collect()
    }

    /// The expected level at each place, and then, for each span, at the places that take those
    /// columns from the same row of `others`.
    pub fn levels(
        &self,
        places: &Matrix,
        others: &Matrix,
        spans: &[Range<usize>],
    ) -> Vec<Vec<f64>> {
        let (kernel, known) = (&self.kernel, &self.data.places);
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
    pub fn variances(&self, places: &Matrix) -> Vec<f64> {
        let (kernel, known) = (&self.kernel, &self.data.places);
        let prior = 1.0 + kernel.noise + kernel.terms.iter().map(|term| term.alone).sum::<f64>();
        let (mut points, mut variances) = (Vec::new(), Vec::new());
        let mut parts = vec![[Lanes::ZERO; 2]; known.rows()];
        for first in (0..places.rows()).step_by(WIDTH) {
            gather(places, first, &mut points);
            kernel.parts(known, &points, 0..points.len(), &mut parts);
            let mut panel = Vec::from_iter(parts.iter().map(|&[sum, product]| sum + product));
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
            let settings = Vec::from_iter((0..10).map(|_| rng.normal() - 1.0));
            let fitted = |settings: &[f64]| {
                Effects::new(&Kernel::new(settings, &[true, true, false], is_smooth), &data)
                    .unwrap()
            };
            let effects = fitted(&settings);
            for (j, slope) in effects.gradient().into_iter().enumerate() {
                let cost = |step: f64| {
                    let mut moved = settings.clone();
                    moved[j] += step;
                    fitted(&moved).cost()
                };
                assert!((slope - (cost(1e-5) - cost(-1e-5)) / 2e-5).abs() < 1e-6, "setting {j}");
            }
            let (mut own, others) = (random(11, rng), random(11, rng));
            let swapped = effects.levels(&own, &others, &[0..1, 1..3]).remove(2);
            (0..11).for_each(|row| own[row][1..].copy_from_slice(&others[row][1..]));
            let direct = effects.levels(&own, &own, &[]).remove(0);
            assert!(direct.iter().zip(&swapped).all(|(a, b)| (a - b).abs() < 1e-10));
        }
    }
}
