//! The benchmarks' true fronts, computed from their definitions.

use super::benchmark::{Benchmark, Family};
use super::wfg;
use crate::algorithms::Algorithm;
use crate::error::{Result, require};
use crate::numeric::{Matrix, Rng, squared_distance};
use crate::pareto::weights::lattice;
use crate::pareto::{cut_nearest, distinct_front};
use crate::problem::{Options, Problem};
use crate::simd::Lanes;

/// Steps in which a curve is traced. It divides by 20, so that UF5's and UF6's ends are hit.
const STEPS: usize = 100_000;
const MOST_POINTS: usize = 20_000;

impl Benchmark {
    /// Up to `points` attainable, non-dominated points, spread evenly over the true front.
    ///
    /// Car side impact has no closed form: its front is that of a long run. Above three objectives
    /// DTLZ5 and DTLZ6, and above two WFG3, give the degenerate curve that their authors intended,
    /// which is only part of the front.
    pub fn front(&self, points: usize) -> Result<Matrix> {
        let fewest = self.objectives;
        require!(
            (fewest..=MOST_POINTS).contains(&points),
            "points must be from {fewest} to {MOST_POINTS}, not {points}"
        );
        Ok(match (self.family, self.number) {
            (Family::Car, _) => {
                let options = Options::new(300_000).population(points);
                crate::run(self, Algorithm::auto(), &options)?.front.objectives
            }
            (Family::Uf, 5) => evenly(&self.trace(20), points),
            (Family::Dtlz, 5 | 6) | (Family::Wfg, 3) => evenly(&self.trace(STEPS), points),
            _ if self.objectives == 2 => evenly(&self.trace(STEPS), points),
            (Family::Dtlz, 7) | (Family::Wfg, 1 | 2) | (Family::Uf, 9) => self.scatter(points),
            _ => self.project(lattice(self.objectives, points)),
        })
    }

    /// The objectives at a position, with the distance variables at their best.
    fn surface(&self, position: &[f64]) -> Vec<f64> {
        let t = position[0];
        match (self.family, self.number) {
            (Family::Uf, 4) | (Family::Lz, 9) => vec![t, 1.0 - t * t],
            (Family::Uf, 5..=7) => vec![t, 1.0 - t],
            (Family::Uf, 9) => {
                // A uniform position in the triangle, moved to its outer quarters.
                let (share, size) = (0.5 * t + if t < 0.5 { 0.0 } else { 0.5 }, position[1].sqrt());
                vec![share * size, (1.0 - share) * size, 1.0 - size]
            }
            (Family::Uf | Family::Lz, _) => vec![t * t, 1.0 - t],
            (Family::Wfg, _) => {
                let mut position: Vec<Lanes> = position.iter().copied().map(Lanes::all).collect();
                let mut f = vec![Lanes::ZERO; self.objectives];
                wfg::shape(self.number, &mut position, Lanes::ZERO, &mut f);
                f.iter().map(|lanes| lanes.0[0]).collect()
            }
            (family, number) => {
                let best = if family == Family::Dtlz && number < 6 { 0.5 } else { 0.0 };
                let number = if (family, number) == (Family::Dtlz, 4) { 2 } else { number };
                let (mut x, mut f) = (position.to_vec(), vec![0.0; self.objectives]);
                x.push(best);
                let mut smallest = self.clone();
                (smallest.number, smallest.variables) = (number, x.len());
                smallest.evaluate(&x, &mut f);
                f
            }
        }
    }

    /// The non-dominated part of the curve along the first position, in order.
    fn trace(&self, steps: usize) -> Matrix {
        let (mut curve, mut position) =
            (Matrix::new(self.objectives), vec![0.5; self.objectives - 1]);
        let is_uf6 = (self.family, self.number) == (Family::Uf, 6);
        for t in (0..=steps).map(|step| step as f64 / steps as f64) {
            position[0] = t;
            if !is_uf6 || t == 0.0 || (0.25..=0.5).contains(&t) || t >= 0.75 {
                curve.push(&self.surface(&position));
            }
        }
        curve.select(&distinct_front(&curve))
    }

    /// Lattice points, moved along their rays onto a plane or a sphere.
    fn project(&self, mut rays: Matrix) -> Matrix {
        for row in 0..rays.rows() {
            let length = rays[row].iter().map(|value| value * value).sum::<f64>().sqrt();
            for (i, value) in rays[row].iter_mut().enumerate() {
                *value *= match (self.family, self.number) {
                    (Family::Dtlz, 1) => 0.5,
                    (Family::Wfg, _) => wfg::upper_bound(i) / length,
                    _ => 1.0 / length,
                };
            }
        }
        rays
    }

    /// Many random points of an irregular front, thinned to an even few.
    fn scatter(&self, points: usize) -> Matrix {
        // Along a position that is in pieces, only a new low in the last objective is efficient.
        let (mut position, mut lowest) = (vec![0.0; self.objectives - 1], f64::INFINITY);
        let mut efficient: Vec<f64> = (0..=STEPS).map(|step| step as f64 / STEPS as f64).collect();
        efficient.retain(|&t| {
            position[0] = t;
            let (before, last) = (lowest, self.surface(&position)[self.objectives - 1]);
            lowest = lowest.min(last);
            self.family == Family::Uf || last < before
        });
        let (mut cloud, mut rng) = (Matrix::new(self.objectives), Rng::new(0));
        for _ in 0..(16 * points).min(4 * MOST_POINTS) {
            for (i, x) in position.iter_mut().enumerate() {
                // A little of the sample lands on the edges.
                let share = (1.04 * rng.uniform() - 0.02).clamp(0.0, 1.0);
                let in_pieces = i == 0 || self.family == Family::Dtlz;
                *x = if in_pieces {
                    efficient[(share * (efficient.len() - 1) as f64) as usize]
                } else {
                    share
                };
            }
            cloud.push(&self.surface(&position));
        }
        let cloud = cloud.select(&distinct_front(&cloud));
        cloud.select(&cut_nearest(&cloud, points))
    }
}

/// Points of a curve at equal steps of its length. A break in the curve counts as one step.
fn evenly(curve: &Matrix, points: usize) -> Matrix {
    if curve.rows() <= points {
        return curve.clone();
    }
    let gaps: Vec<f64> =
        (1..curve.rows()).map(|i| squared_distance(&curve[i - 1], &curve[i]).sqrt()).collect();
    let longest = gaps.iter().sum::<f64>() / points as f64;
    let mut lengths = vec![0.0];
    gaps.iter().for_each(|gap| lengths.push(lengths[lengths.len() - 1] + gap.min(longest)));
    let at = |i: usize| {
        let target = lengths[gaps.len()] * (i as f64 / (points - 1) as f64);
        lengths.partition_point(|&length| length < target)
    };
    let mut rows: Vec<usize> = (0..points).map(at).collect();
    rows.dedup();
    curve.select(&rows)
}
