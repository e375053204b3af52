//! The ways in which the search on the models varies a clone.

use super::proposer::Occasion;
use super::trust_region::{TrustRegion, appeal};
use super::tuning::*;
use crate::gp::{Axis, distance};
use crate::numeric::{Matrix, Rng};
use crate::parallel::Interrupt;
use crate::rules::{Point, Region, Sampling};
use crate::simd::{clamp_unit, exp, max, min};
use crate::space::{Compound, Space};
use crate::variation::{compound, move_gene, reset_gene};

/// Clones may leave the region, and need not lie on values that the variables can take.
pub(super) struct Cloner<'a> {
    pub space: &'a Space,
    pub rules: Option<&'a Region>,
    pub is_interrupted: Interrupt<'a>,
    pub axes: &'a [Axis],
    pub region: &'a [(f64, f64)],
    /// The best evaluated points, and how much each deserves clones.
    pub parents: Matrix,
    pub appeal: Vec<f64>,
}

impl<'a> Cloner<'a> {
    pub fn new(
        (space, rules): (&'a Space, Option<&'a Region>),
        Occasion { observed, axes, demand, .. }: Occasion<'a>,
        trust: &'a TrustRegion,
    ) -> Self {
        let (parents, appeal) =
            (observed.genes.select(&trust.parents), appeal(observed, &trust.parents));
        let (region, is_interrupted) = (&trust.region[..], demand.is_interrupted);
        Self { space, rules, is_interrupted, axes, region, parents, appeal }
    }

    /// Moves genes onto a valid point that meets the rules, and says whether it could.
    pub fn make_valid(&self, genes: &mut [f64], rng: &mut Rng) -> bool {
        self.space.wake(genes, rng);
        let Some(rules) = self.rules else {
            self.space.decode_rows(genes, &mut genes.to_vec());
            return true;
        };
        let (mut point, is_interrupted) = (Point::new(genes), self.is_interrupted);
        let sampling = &mut Sampling { space: self.space, rng, is_interrupted };
        let is_allowed = !is_interrupted() && rules.admit(&mut point, &self.parents, sampling);
        genes.copy_from_slice(&point.genes);
        is_allowed
    }

    /// Moves genes into the region, and then makes them valid.
    pub fn settle(&self, genes: &mut [f64], rng: &mut Rng) -> bool {
        for (gene, &(low, high)) in genes.iter_mut().zip(self.region) {
            *gene = min(max(*gene, low), high);
        }
        self.make_valid(genes, rng)
    }

    fn anywhere(&self, j: usize, rng: &mut Rng) -> f64 {
        let (low, high) = self.region[j];
        // Engineering optima often lie on the bounds, and these ends are clamped onto them.
        let share = if self.axes[j].is_ordered() {
            (1.0 + 2.0 * OVERHANG) * rng.uniform() - OVERHANG
        } else {
            rng.uniform()
        };
        low + share * (high - low)
    }

    /// Moves some genes, by a step of any size from a three-hundredth of the region to a half.
    pub fn mutate(&self, genes: &mut [f64], rng: &mut Rng) {
        let (step, sure) = (0.5 * exp(-5.0 * rng.uniform()), rng.below(genes.len()));
        let rate = rng.uniform() * rng.uniform();
        for j in 0..genes.len() {
            if j != sure && !rng.chance(rate) {
                continue;
            }
            if self.space.is_item(j) {
                if j == sure || rng.chance(2.0 / genes.len() as f64) {
                    move_gene(genes, j, 0.5, self.space, rng);
                }
                continue;
            }
            let ((low, high), gene) = (self.region[j], &mut genes[j]);
            let least = self.space.grids[j].map_or(0.0, |grid| 0.7 * grid.cell(clamp_unit(*gene)));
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
            let mut genes = Vec::from_iter((0..count).map(|j| self.anywhere(j, rng)));
            self.space.scatter(&mut genes, rng);
            return genes;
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
                for j in (0..count).filter(|&j| self.axes[j].is_ordered()) {
                    genes[j] += share * (mate[j] - genes[j]);
                }
                for group in
                    self.space.groups.iter().filter(|g| matches!(g.kind, Compound::Subset(..)))
                {
                    move_gene(
                        &mut genes,
                        group.first + rng.below(group.count),
                        0.5,
                        self.space,
                        rng,
                    );
                }
            }
            (3, Some((_, mate))) => {
                let parent = genes.clone();
                genes
                    .iter_mut()
                    .zip(mate)
                    .for_each(|(gene, &other)| *gene = if rng.chance(0.5) { other } else { *gene });
                compound::cross(&mut genes, [&parent, mate], self.space, rng);
            }
            (4..7, _) => {
                for _ in 0..1 + rng.below(2) {
                    let j = rng.below(count);
                    let gene = self.anywhere(j, rng);
                    reset_gene(&mut genes, j, gene, self.space, rng);
                }
            }
            _ => self.mutate(&mut genes, rng),
        }
        genes
    }
}
