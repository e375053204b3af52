//! A normal distribution that learns its centre, size and shape from ranked samples. This is
//! CMA-ES, with the equation numbers of Hansen, "The CMA Evolution Strategy: A Tutorial", 2023. A
//! Cholesky factor stands for the root of the covariance, as in Krause, Arbonès and Igel, 2016.

use serde::{Deserialize, Serialize};

use super::algebra::{
    BLOCK, TOGETHER, add_outer_products, add_scaled, dot, over_triangle, set_at_right_angles,
    times_triangle, zeros,
};
use super::tuning::*;
use crate::numeric::{Matrix, Rng};
use crate::simd::{clamp_unit, exp, ln, max, min, rows, vectorized};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Gaussian {
    centre: Vec<f64>,
    /// σ. The covariance's largest variance is kept at 1, so this is the widest deviation.
    pub step: f64,
    /// C, with a row for each variable. A row is kept from its diagonal on.
    covariance: Matrix,
    /// The upper triangle U of C = Uᵀ·U.
    factor: Matrix,
    step_path: Vec<f64>,
    shape_path: Vec<f64>,
    unfactored: f64,
    #[serde(skip)]
    workspace: Scratch,
}

/// What is kept from one generation to the next only to save time.
#[derive(Debug, Clone, Default)]
struct Scratch {
    rates: Rates,
    numbers: Vec<f64>,
}

/// A step that ends on a bound was cut short there. This is about what it was on average, by the
/// mean of a truncated normal. Without it, the centre is slow to reach an optimum on a bound.
#[inline(always)]
fn unclamped(step: f64, gene: f64, deviation: f64) -> f64 {
    let outwards = 2.0 * gene - 1.0;
    let beyond = max(outwards * step, 0.0) + max(0.8 * deviation - 0.4 * step.abs(), 0.0);
    if ((gene == 0.0) | (gene == 1.0)) & (deviation > 0.0) { outwards * beyond } else { step }
}

/// The weights of the ranks and the learning rates, from table 1 of the tutorial.
#[derive(Debug, Clone, Default)]
struct Rates {
    weights: Vec<f64>,
    /// μ_eff.
    mass: f64,
    step_path: f64,
    damping: f64,
    shape_path: f64,
    rank_one: f64,
    rank_many: f64,
}

impl Rates {
    fn new(variables: usize, samples: usize) -> Self {
        let (n, middle) = (variables as f64, ln((samples as f64 + 1.0) / 2.0));
        let mut weights: Vec<f64> = (1..=samples).map(|rank| middle - ln(rank as f64)).collect();
        let (good, bad) = weights.split_at_mut(samples / 2);
        let sum_and_mass = |weights: &[f64]| {
            let sum = weights.iter().sum::<f64>().abs();
            (sum, sum * sum / weights.iter().map(|w| w * w).sum::<f64>())
        };
        let ((good_sum, mass), (bad_sum, bad_mass)) = (sum_and_mass(good), sum_and_mass(bad));
        let rank_one = 2.0 / ((n + 1.3) * (n + 1.3) + mass);
        let rank_many = 2.0 * (0.25 + mass + 1.0 / mass - 2.0) / ((n + 2.0) * (n + 2.0) + mass);
        let rank_many = min(rank_many, 0.9 - rank_one);
        let negative = min(1.0 + rank_one / rank_many, 1.0 + 2.0 * bad_mass / (mass + 2.0));
        let negative = min(negative, (1.0 - rank_one - rank_many) / (n * rank_many));
        good.iter_mut().for_each(|weight| *weight /= good_sum);
        bad.iter_mut().for_each(|weight| *weight *= negative / bad_sum);
        let step_path = (mass + 2.0) / (n + mass + 5.0);
        let damping = 1.0 + 2.0 * max(((mass - 1.0) / (n + 1.0)).sqrt() - 1.0, 0.0) + step_path;
        let shape_path = (4.0 + mass / n) / (n + 4.0 + 2.0 * mass / n);
        Self { weights, mass, step_path, damping, shape_path, rank_one, rank_many }
    }
}

impl Gaussian {
    /// One with the same deviation in every direction.
    pub fn round(centre: &[f64], step: f64) -> Self {
        let (n, zeros) = (centre.len(), vec![0.0; centre.len().next_multiple_of(BLOCK)]);
        let mut covariance = Matrix::filled(n, zeros.len(), 0.0);
        (0..n).for_each(|i| covariance[i][i] = 1.0);
        let (centre, step_path) = ([centre, &zeros[n..]].concat(), zeros.clone());
        let (factor, workspace) = (covariance.clone(), Scratch::default());
        Self {
            centre,
            step,
            factor,
            covariance,
            step_path,
            shape_path: zeros,
            unfactored: 0.0,
            workspace,
        }
    }

    /// Keeps the shape, and widens to a tenth of the distance gone if it is narrower.
    pub fn move_to(&mut self, centre: &[f64]) {
        let squares = self.centre.iter().zip(centre).map(|(old, new)| (new - old) * (new - old));
        self.step = max(self.step, 0.1 * (squares.sum::<f64>() / centre.len() as f64).sqrt());
        self.centre[..centre.len()].copy_from_slice(centre);
    }

    pub fn is_sound(&self, variables: usize) -> bool {
        let width = variables.next_multiple_of(BLOCK);
        let is_vector = |part: &Vec<f64>| part.len() == width && part.iter().all(|v| v.is_finite());
        let is_square = |part: &Matrix| part.has_shape(variables, width) && part.is_finite();
        [&self.covariance, &self.factor].into_iter().all(is_square)
            && [&self.centre, &self.step_path, &self.shape_path].into_iter().all(is_vector)
            && (LEAST_STEP..=1.0).contains(&self.step)
            && (0.0..MOST_UNFACTORED).contains(&self.unfactored)
    }

    /// Appends mirrored pairs of points, by eqs. 38 to 40, clamped to the bounds.
    pub fn draw(&mut self, pairs: usize, rng: &mut Rng, points: &mut Matrix) {
        let (n, width) = (self.factor.rows(), self.factor.columns());
        let (mut words, size) = (vec![1; pairs * width], pairs.next_multiple_of(TOGETHER) * width);
        let (normals, steps) = zeros(&mut self.workspace.numbers, 2 * size).split_at_mut(size);
        // The sum of four bytes is near enough to normal, and far quicker.
        let normal = |word: &u32| {
            let halves = (word & 0x00ff_00ff) + ((word >> 8) & 0x00ff_00ff);
            f64::from(((halves & 0xffff) + (halves >> 16)) as i32 - 510) * (1.0 / 147.8)
        };
        vectorized! {
            rng.fill(&mut words);
            normals.iter_mut().zip(&words).for_each(|(z, word)| *z = normal(word));
            let drawn = &mut normals[..pairs * width];
            drawn.chunks_mut(width).for_each(|z| z[n..].fill(0.0));
            for vectors in drawn.chunks_mut(n * width) {
                set_at_right_angles(vectors, width);
            }
            times_triangle(normals, &self.factor, steps);
        }
        vectorized! { simd =>
            for (at, point) in points.grow(2 * pairs).enumerate() {
                let (step, scale) = (&steps[at / 2 * width..], [self.step, -self.step][at % 2]);
                rows::map(simd, point, [&self.centre, step], #[inline(always)] |[gene, step]| {
                    rows::clamp_unit(gene + step * scale)
                });
            }
        }
    }

    /// Learns from at least four points, the best first. Steps count as `unclamped` only in the
    /// variables that `may_reach_bound`.
    pub fn learn<'a>(
        &mut self,
        ranked: impl ExactSizeIterator<Item = &'a [f64]>,
        may_reach_bound: impl Fn(usize) -> bool,
    ) {
        let (n, width) = (self.factor.rows() as f64, self.factor.columns());
        let Scratch { mut rates, mut numbers } = std::mem::take(&mut self.workspace);
        if rates.weights.len() != ranked.len() {
            rates = Rates::new(self.factor.rows(), ranked.len());
        }
        let kept = 1.0 - rates.rank_one - rates.rank_many * rates.weights.iter().sum::<f64>();
        // The steps have a spare last row for the path, and the whitened ones for their mean.
        let (size, inverse) = (ranked.len() * width, 1.0 / self.step);
        let (steps, rest) = zeros(&mut numbers, 2 * size + 3 * width).split_at_mut(size + width);
        let (mean, whites) = rest.split_at_mut(width);
        let (white, white_mean) = whites.split_at_mut(size);
        let mut weights = [&rates.weights[..], &[rates.rank_one]].concat();
        let deviation =
            |i| if may_reach_bound(i) { max(self.covariance.at(i, i), 0.0).sqrt() } else { 0.0 };
        let mut deviations = Vec::from_iter((0..self.factor.rows()).map(deviation));
        deviations.resize(width, 0.0);
        // Points that come late, or that a rule has moved, may lie where none would be drawn.
        let longest = n.sqrt() + 2.0 * n / (n + 2.0);
        vectorized! {
            for (step, point) in steps.chunks_mut(width).zip(ranked) {
                step[..point.len()].copy_from_slice(point);
            }
            for step in steps[..size].chunks_exact_mut(width) {
                for ((y, centre), &deviation) in step.iter_mut().zip(&self.centre).zip(&deviations) {
                    *y = unclamped((*y - centre) * inverse, *y, deviation);
                }
            }
        }
        // U⁻ᵀ·y is round if y was drawn.
        vectorized!(simd => over_triangle(simd, &steps[..size], &self.factor, white));
        vectorized! {
            let samples = white.chunks(width).zip(steps.chunks(width));
            for ((white, step), weight) in samples.zip(&mut weights) {
                let length = max(dot(white, white), 1e-20);
                if *weight > 0.0 {
                    let cut = min(longest / length.sqrt(), 1.0);
                    add_scaled(mean, *weight * cut, step, 0);
                    add_scaled(white_mean, *weight * cut, white, 0);
                    *weight *= rates.rank_many * cut * cut;
                } else {
                    *weight *= rates.rank_many * n / length; // Eq. 46
                }
            }
        }
        add_scaled(&mut self.centre, self.step, mean, 0); // Eq. 42
        self.centre.iter_mut().for_each(|gene| *gene = clamp_unit(*gene));
        let follow = |path: &mut [f64], rate: f64, step: &[f64], counts: bool| {
            path.iter_mut().for_each(|value| *value *= 1.0 - rate);
            let scale = f64::from(counts) * (rate * (2.0 - rate) * rates.mass).sqrt();
            add_scaled(path, scale, step, 0);
        };
        follow(&mut self.step_path, rates.step_path, white_mean, true); // Eq. 43
        let expected = n.sqrt() * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n));
        let stretch = dot(&self.step_path, &self.step_path).sqrt() / expected;
        self.step *= exp(min(rates.step_path / rates.damping * (stretch - 1.0), 1.0)); // Eq. 44
        let is_steady = stretch < 1.4 + 2.0 / (n + 1.0);
        follow(&mut self.shape_path, rates.shape_path, mean, is_steady); // Eq. 45

        // Eq. 47, with the path as one more step.
        steps[size..].copy_from_slice(&self.shape_path);
        vectorized! {
            for ((scaled, y), weight) in whites.chunks_exact_mut(width).zip(steps.chunks_exact(width)).zip(&weights) {
                scaled.iter_mut().zip(y).for_each(|(scaled, y)| *scaled = weight * y);
            }
            add_outer_products(&mut self.covariance, kept, whites, steps);
        }
        self.unfactored += rates.rank_one + rates.rank_many;
        if self.unfactored >= MOST_UNFACTORED {
            self.factorise();
        }
        self.step = min(max(self.step, LEAST_STEP), 1.0);
        self.workspace = Scratch { rates, numbers };
    }

    fn factorise(&mut self) {
        let (n, width) = (self.factor.rows(), self.factor.columns());
        let widest = (0..n).map(|i| self.covariance.at(i, i)).fold(1e-300, max);
        let (inverse, root) = (1.0 / widest, widest.sqrt());
        self.shape_path.iter_mut().for_each(|value| *value /= root);
        (self.step, self.unfactored) = (self.step * root, 0.0);
        vectorized! {
            self.covariance.as_mut_slice().iter_mut().for_each(|value| *value *= inverse);
            self.factor.as_mut_slice().copy_from_slice(self.covariance.as_slice());
            for i in 0..n {
                let (row, below) = self.factor.as_mut_slice()[i * width..].split_at_mut(width);
                let (pivot, least) = (row[i], max(LEAST_PIVOT * self.covariance.at(i, i), 1e-30));
                let scale = if pivot > least { 1.0 / pivot.sqrt() } else { 0.0 };
                for (j, value) in row.iter_mut().enumerate() {
                    *value *= if j < i { 0.0 } else { scale };
                }
                if pivot <= least {
                    // Rounding has flattened this direction, so it gets a little width again.
                    self.covariance[i][i] += least - pivot;
                    row[i] = least.sqrt();
                }
                for j in i + 1..n {
                    add_scaled(&mut below[(j - i - 1) * width..][..width], -row[j], row, j);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::order;

    /// An ellipsoid of condition 10⁶, turned by a reflection. Its least value is 0.
    fn ellipsoid(x: &[f64]) -> f64 {
        let along = 2.0 * x.iter().map(|x| x - 0.4).sum::<f64>() / x.len() as f64;
        let weight = |j: usize| 1e6f64.powf(j as f64 / (x.len() - 1) as f64);
        x.iter().enumerate().map(|(j, x)| weight(j) * (x - 0.4 - along).powi(2)).sum()
    }

    #[test]
    fn it_solves_a_turned_ellipsoid_in_5000_evaluations() {
        let (mut rng, mut gaussian) = (Rng::new(1), Gaussian::round(&[0.6; 10], 0.1));
        for _ in 0..500 {
            let mut points = Matrix::new(10);
            gaussian.draw(5, &mut rng, &mut points);
            let ranking = order::ascending(10, |row| ellipsoid(&points[row]));
            gaussian.learn(ranking.iter().map(|&row| &points[row]), |_| true);
        }
        assert!(ellipsoid(&gaussian.centre[..10]) < 1e-10);
    }

    #[test]
    fn it_stays_sound_when_ranks_say_nothing_or_every_point_is_the_same() {
        for (n, is_stuck) in [(1, false), (3, false), (9, false), (1, true), (9, true)] {
            let (mut rng, mut gaussian) = (Rng::new(2), Gaussian::round(&vec![1.0; n], 0.1));
            for _ in 0..5000 {
                let mut points = Matrix::new(n);
                gaussian.draw(3, &mut rng, &mut points);
                if is_stuck {
                    points.as_mut_slice().fill(0.0);
                }
                gaussian.learn(points.iter(), |_| true);
                assert!(gaussian.is_sound(n), "{n} variables, stuck: {is_stuck}");
            }
        }
    }
}
