//! Several outputs that share one kernel, as the items of a list can. Each further one then costs
//! a sum over the points, and not a factorisation.

use super::likelihood::inner_shares;
use super::process::Kernel;
use super::warp::{Levels, Warp};
use super::{Posterior, Scratch, Surrogate, TrainingData};
use crate::numeric::Matrix;
use crate::simd::{Lanes, WIDTH, ln, max, vectorized};

/// One output of a family.
#[derive(Debug, Clone)]
pub(crate) struct Member {
    pub levels: Levels,
    mean: f64,
    /// The deviation of its signal.
    spread: f64,
    /// L⁻¹ times its levels less the mean: what each point adds to those before it.
    pub innovations: Vec<f64>,
    /// What each of its values is taken for, if that is left out.
    pub left_out: Vec<f64>,
}

/// The kernel is that of its first member, which was fitted.
#[derive(Debug, Clone)]
pub(crate) struct Family {
    leader: Surrogate,
    pub members: Vec<Member>,
}

impl Family {
    /// Every member has a value at each of the leader's points.
    pub fn new<'a>(
        leader: Surrogate,
        others: impl Iterator<Item = &'a TrainingData>,
        warps: bool,
    ) -> Self {
        let (precisions, bend) = (leader.process.precisions(), leader.levels().bend());
        let bends = |data: &TrainingData| {
            let (usual, ratio) = (data.gentle_bend(), data.highest / data.lowest);
            let logarithm = if ratio > 0.0 { ln(ratio).clamp(-20.0, 20.0) } else { -usual };
            [0.0, bend, -bend, usual, 0.5 * usual, logarithm, 0.5 * logarithm, 1.5 * logarithm]
                .map(|bend| bend * f64::from(warps))
        };
        let first = Member::new(&leader, &leader.data, [bend; WIDTH], &precisions);
        let others = others.map(|data| Member::new(&leader, data, bends(data), &precisions));
        let members = [first].into_iter().chain(others).collect();
        Self { leader, members }
    }

    pub fn believe(&mut self, genes: &Matrix) {
        self.leader.believe(genes);
    }

    /// Appends each member's posterior. What the kernel takes for noise counts if it is `detail`.
    pub fn predict(
        &self,
        genes: &[Lanes],
        detail: bool,
        scratch: &mut Scratch,
        into: &mut Vec<Posterior>,
    ) {
        let process = &self.leader.process;
        let own = self.leader.predict(genes, scratch).deviation.square() / process.variance;
        let doubt = (own + process.kernel.noise() * f64::from(detail)).sqrt();
        for member in &self.members {
            let mean = vectorized! {
                let mut sum = Lanes::all(member.mean);
                for (&solved, &innovation) in scratch.panel.iter().zip(&member.innovations) {
                    sum += solved * innovation;
                }
                sum
            };
            into.push(Posterior { mean, deviation: doubt * member.spread });
        }
    }

    /// The derivative by the genes of some function of the last `posteriors`, given those `by` them.
    pub fn pull_back(
        &self,
        genes: &[Lanes],
        posteriors: &[Posterior],
        by: &[Posterior],
        scratch: &mut Scratch,
    ) -> Vec<Lanes> {
        let parts = || self.members.iter().zip(by).zip(posteriors);
        let by_known = parts().fold(Lanes::ZERO, |sum, ((member, by), own)| {
            sum + by.deviation * (member.spread * member.spread) / own.deviation
        });
        vectorized! {
            scratch.panel.iter_mut().for_each(|solved| *solved = *solved * (0.0 - by_known));
            for ((member, by), _) in parts() {
                for (solved, &innovation) in scratch.panel.iter_mut().zip(&member.innovations) {
                    *solved += by.mean * innovation;
                }
            }
        }
        self.leader.process.factor.backward(0, &mut scratch.panel);
        self.leader.through_kernel(genes, scratch)
    }
}

impl Member {
    /// It takes the likeliest of some bends, which are tried side by side.
    fn new(
        leader: &Surrogate,
        data: &TrainingData,
        bends: [f64; WIDTH],
        precisions: &[f64],
    ) -> Self {
        let (factor, warps, count) =
            (&leader.process.factor, bends.map(Warp::new), data.len() as f64);
        let mut ones = vec![Lanes::ONE; data.len()];
        let mut panel =
            Vec::from_iter(data.shares.iter().map(|&u| Lanes(warps.map(|warp| warp.apply(u)))));
        factor.forward(0, &mut ones);
        factor.forward(0, &mut panel);
        let dot = |a: &[Lanes], b: &[Lanes]| {
            a.iter().zip(b).fold(Lanes::ZERO, |sum, (&a, &b)| sum + a * b)
        };
        let means = dot(&panel, &ones) / dot(&ones, &ones);
        panel.iter_mut().zip(&ones).for_each(|(row, &one)| *row = *row - means * one);
        let variances = (dot(&panel, &panel) / count).at_least(1e-30);
        let inner = Vec::from_iter(inner_shares(data));
        let cost = |lane: usize| {
            let stretch: f64 = inner.iter().map(|&u| ln(warps[lane].slope(u))).sum();
            0.5 * count * ln(variances.0[lane]) - stretch + bends[lane] * bends[lane] / 18.0
        };
        let costs: [f64; WIDTH] = std::array::from_fn(cost);
        let lane =
            (1..WIDTH).fold(0, |best, lane| if costs[lane] < costs[best] { lane } else { best });
        let (levels, innovations) =
            (Levels::new(data, bends[lane]), panel.iter().map(|row| row.0[lane]).collect());
        factor.backward(0, &mut panel);
        let left_out = (0..data.len()).map(|row| {
            levels.value(warps[lane].apply(data.shares[row]) - panel[row].0[lane] / precisions[row])
        });
        let (mean, spread) = (means.0[lane], max(variances.0[lane], 1e-30).sqrt());
        Self { left_out: left_out.collect(), levels, mean, spread, innovations }
    }
}
