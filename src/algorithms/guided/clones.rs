//! The ways in which the search on the models varies a clone.

use crate::matrix::Matrix;
use crate::random::Rng;
use crate::simd::double::exp;
use crate::simd::max;
use crate::space::Space;
use crate::surrogate::Axis;
use crate::surrogate::subset::distance;

/// The share of clones that have no parent, and are drawn from the whole region.
const STRANGERS: f64 = 0.1;

/// Clones may leave the region, and need not lie on values that the variables can take.
pub(super) struct Cloner<'a> {
    pub space: &'a Space,
    pub axes: &'a [Axis],
    pub region: &'a [(f64, f64)],
    /// The best evaluated points, and how much each deserves clones.
    pub parents: Matrix,
    pub appeal: Vec<f64>,
}

impl Cloner<'_> {
    fn anywhere(&self, j: usize, rng: &mut Rng) -> f64 {
        let (low, high) = self.region[j];
        // Engineering optima often lie on the bounds, and these ends are clamped onto them.
        let share = if matches!(self.axes[j], Axis::Ordered(_)) {
            1.4 * rng.uniform() - 0.2
        } else {
            rng.uniform()
        };
        low + share * (high - low)
    }

    /// Moves some genes, by a step of any size from a three-hundredth of the region to a half.
    pub fn mutate(&self, genes: &mut [f64], rng: &mut Rng) {
        let (step, sure) = (0.5 * exp(-5.0 * rng.uniform()), rng.below(genes.len()));
        let rate = rng.uniform() * rng.uniform();
        for (j, gene) in genes.iter_mut().enumerate() {
            if j != sure && !rng.chance(rate) {
                continue;
            }
            let (low, high) = self.region[j];
            let least = self.space.variables[j].levels().map_or(0.0, |levels| 0.7 / levels);
            match self.axes[j] {
                Axis::Ordered(_) => *gene += max(step * (high - low), least) * rng.normal(),
                Axis::Unordered(_) if j == sure || rng.chance(step) => *gene = rng.uniform(),
                Axis::Unordered(_) => {}
            }
        }
    }

    /// A parent that is blended or crossed with another, has a gene or two drawn afresh, or mutates.
    pub fn vary_a_parent(&self, rng: &mut Rng) -> Vec<f64> {
        let (parents, count) = (&self.parents, self.axes.len());
        if parents.rows() == 0 || rng.chance(STRANGERS) {
            return (0..count).map(|j| self.anywhere(j, rng)).collect();
        }
        let mut genes = parents[rng.weighted(&self.appeal)].to_vec();
        // The nearest of a few others, which is often a neighbour on the front.
        let others =
            (0..1 + rng.below(parents.rows().min(24))).map(|_| &parents[rng.below(parents.rows())]);
        let gaps = others.map(|other| (distance(self.axes, &genes, other), other));
        let mate = gaps.filter(|pair| pair.0 > 0.0).min_by(|a, b| a.0.total_cmp(&b.0));
        match (rng.below(10), mate) {
            (0..3, Some((_, mate))) => {
                let share =
                    if rng.chance(0.7) { 0.3 + 0.4 * rng.uniform() } else { -rng.uniform() };
                for j in (0..count).filter(|&j| matches!(self.axes[j], Axis::Ordered(_))) {
                    genes[j] += share * (mate[j] - genes[j]);
                }
            }
            (3, Some((_, mate))) => {
                genes
                    .iter_mut()
                    .zip(mate)
                    .for_each(|(gene, &other)| *gene = if rng.chance(0.5) { other } else { *gene });
            }
            (4..7, _) => {
                for _ in 0..1 + rng.below(2) {
                    let j = rng.below(count);
                    genes[j] = self.anywhere(j, rng);
                }
            }
            _ => self.mutate(&mut genes, rng),
        }
        genes
    }
}
