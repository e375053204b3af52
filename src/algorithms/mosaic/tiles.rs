//! The working population: the best point so far in each of some directions.

use fearless_simd::Simd;
use serde::{Deserialize, Serialize};

use super::memory::Memory;
use super::relaxation::Prices;
use super::tuning::*;
use crate::numeric::{KdTree, Matrix, extents, positions, sort_key};
use crate::pareto::tchebycheff::{MOST, Tchebycheff};
use crate::pareto::weights::{Neighbourhoods, lattice};
use crate::population::{Population, Shape};
use crate::simd::{Lanes, WIDTH, max, min, side_by_side, vectorized};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Tiles {
    /// Their violations are the scaled ones.
    pub members: Population,
    pub weights: Matrix,
    /// What is added to every weight, which draws the directions away from the edges of the front.
    #[serde(default)]
    inset: f64,
    #[serde(skip)]
    pub neighbourhoods: Neighbourhoods,
    /// Missing after the weights have changed or been loaded.
    #[serde(skip)]
    table: Option<Tchebycheff>,
    #[serde(skip)]
    pub frame: Frame,
}

/// Per objective, half the best value, and what scales half the range to 1. Halves cannot overflow.
#[derive(Debug, Clone, Default)]
pub(super) struct Frame(Vec<(f64, f64)>);

impl Frame {
    /// `newcomers` may lower the best values, but do not stretch the ranges.
    fn new(memory: &Memory, points: &Matrix, newcomers: &Matrix) -> Self {
        let spans = extents(points).into_iter().zip(&memory.ideal).enumerate();
        let spans = spans.map(|(k, ((best, worst), &ideal))| {
            let best = newcomers.iter().fold(min(best, ideal), |best, point| min(point[k], best));
            (best, max(worst, f64::MIN))
        });
        let axis = |((best, worst), nadir): ((f64, f64), &f64)| {
            let (of_front, of_points) = (0.5 * nadir - 0.5 * best, 0.5 * worst - 0.5 * best);
            // A front of one point has no range of its own.
            let has_range = memory.has_penalties || of_front > 1e-6 * of_points;
            let range = if has_range && of_front > 0.0 { of_front } else { of_points };
            (0.5 * best, 1.0 / max(range, 1e-300))
        };
        Self(spans.zip(&memory.nadir).map(axis).collect())
    }

    /// By how much of its range each objective rises from one point to another.
    pub fn changes(&self, from: &[f64], to: &[f64]) -> impl Iterator<Item = f64> {
        from.iter().zip(to).zip(&self.0).map(|((a, b), (_, scale))| (0.5 * b - 0.5 * a) * scale)
    }

    /// The points' distances from the best values, side by side.
    pub fn measure(&self, objectives: &Matrix) -> Vec<Lanes> {
        let augmentation = if self.0.len() >= MANY { 4.0 * AUGMENTATION } else { AUGMENTATION };
        let mut gaps = side_by_side(objectives);
        vectorized! {
            for eight in gaps.chunks_exact_mut(self.0.len()) {
                let mut sum = Lanes::ZERO;
                for (gap, &(origin, scale)) in eight.iter_mut().zip(&self.0) {
                    *gap = ((0.5 * *gap - origin) * scale).min(Lanes::all(MOST)).at_least(0.0) + MARGIN;
                    sum += *gap;
                }
                for gap in eight {
                    *gap += augmentation * sum;
                }
            }
        }
        gaps
    }
}

/// Copies one point's gaps out of those that lie side by side.
#[inline(always)]
pub(super) fn pick(all: &[Lanes], row: usize, gaps: &mut [f64]) {
    let eight = &all[row / WIDTH * gaps.len()..];
    gaps.iter_mut().zip(eight).for_each(|(gap, lanes)| *gap = lanes.0[row % WIDTH]);
}

/// The tile whose fined score, in `values`, a child improves most, and the ratio of new to old.
#[inline(always)]
fn most_improved<S: Simd>(
    simd: S,
    table: &mut Tchebycheff,
    members: &Population,
    values: &[f64],
    gaps: &[f64],
    violation: f64,
    prices: &Prices,
) -> Option<(usize, f64)> {
    // Else the first point to come near the feasible region would take every tile.
    let home = (prices.are_pulling && gaps.len() > 1).then(|| table.best_fit(gaps));
    let is_contested = |tile: usize| {
        max(violation, members.violations[tile]) > 0.0 && members.has_objectives(tile)
    };
    let (mut least, mut best) = (1.0, None);
    table.scan(simd, gaps, |tile, mut ratio| {
        if home.is_some_and(|home| home != tile && is_contested(tile)) {
            return least;
        }
        if violation > 0.0 {
            ratio = prices.fined(ratio * values[tile], Some(tile), violation) / values[tile];
        }
        if ratio < least {
            (least, best) = (ratio, Some(tile));
        }
        least
    });
    best.map(|tile| (tile, least))
}

impl Tiles {
    pub fn new(shape: Shape) -> Self {
        let weights = Matrix::new(shape.objectives);
        Self { members: Population::new(shape), weights, ..Self::default() }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        self.members.is_sound(shape)
            && self.members.len() <= MOST_TILES
            && (0.0..1.0).contains(&self.inset)
            && self.weights.has_shape(self.members.len(), shape.objectives)
            && self.weights.as_slice().iter().all(|weight| (0.0..=1.0).contains(weight))
    }

    pub fn prepare(&mut self) -> &mut Tchebycheff {
        self.table.get_or_insert_with(|| {
            let near = (self.weights.rows() / 16).max(5);
            self.neighbourhoods = Neighbourhoods::new(&self.weights, near);
            Tchebycheff::new(&self.weights, |weight| 1.0 / (weight + self.inset).max(1e-4))
        })
    }

    /// With many objectives nearly every direction lies on an edge of the front, where only those
    /// of weight 0 count. That spreads the front at first, but does not bring it forward.
    pub fn turn_inwards(&mut self, progress: f64) {
        let extra = self.weights.columns().saturating_sub(2).min(3) as f64;
        let inset = if progress < INSET_FROM { 0.0 } else { INSET * extra };
        if inset != self.inset {
            (self.inset, self.table) = (inset, None);
        }
    }

    /// Lays a lattice. A tile takes the nearest old tile's point, or at first any of `children`.
    pub fn lay(&mut self, children: &Population, count: usize) {
        let weights = lattice(self.weights.columns(), count);
        if self.members.is_empty() {
            let dealt: Vec<usize> = (0..weights.rows()).map(|i| i % children.len()).collect();
            self.members = children.select(&dealt);
        } else if weights != self.weights {
            let (old, mut found) = (KdTree::new(&self.weights), Vec::new());
            let nearest = |weight| {
                old.nearest(weight, 1, &mut found);
                found[0].1
            };
            self.members = self.members.select(&weights.iter().map(nearest).collect::<Vec<_>>());
        } else {
            return;
        }
        (self.weights, self.table) = (weights, None);
    }

    /// Whether all of a curve lies near one bound of a variable, to judge by its ends and middle.
    /// A lineage that took to a bound which only part of the front lies on would be trapped there.
    pub fn share_a_bound(&self, variable: usize) -> bool {
        let (genes, last) = (&self.members.genes, self.members.len() - 1);
        let [a, b, c] = [0, last / 2, last].map(|tile| genes.at(tile, variable));
        let is_near = max(a, max(b, c)) < NEAR_A_BOUND || min(a, min(b, c)) > 1.0 - NEAR_A_BOUND;
        is_near && self.weights.columns() <= 2
    }

    /// Each row with the tile in whose direction it lies, as `absorb` last saw the objectives.
    pub fn homes(&mut self, objectives: &Matrix, rows: Vec<usize>) -> Vec<(usize, usize)> {
        let gaps = self.frame.measure(&objectives.select(&rows));
        rows.into_iter().zip(self.prepare().best_fits(&gaps)).collect()
    }

    /// Scales the objectives afresh, for children that are about to be absorbed.
    pub fn reframe(
        &mut self,
        memory: &Memory,
        children: &Population,
        violations: &[f64],
        prices: &Prices,
    ) {
        let Self { members, frame, .. } = self;
        // Children with a small fine may be better than anything in the memory.
        let is_small = |violation: f64| violation > 0.0 && prices.fine(None, violation) <= 2.0;
        let fined =
            (0..children.len()).filter(|&i| is_small(violations[i]) && children.has_objectives(i));
        let fined = children.objectives.select(&Vec::from_iter(fined));
        *frame = if members.is_all_feasible() {
            Frame::new(memory, &members.objectives, &fined)
        } else {
            let held = positions(members.len(), |row| members.has_objectives(row));
            Frame::new(memory, &members.objectives.select(&held), &fined)
        };
    }

    /// Each child takes the tile that it improves most. Returns the fraction by which each did.
    pub fn absorb(
        &mut self,
        children: &Population,
        violations: &[f64],
        prices: &Prices,
    ) -> Vec<f64> {
        let mut table = std::mem::take(self.prepare());
        let Self { members, frame, .. } = self;
        let mut values = table.values(&frame.measure(&members.objectives));
        for (tile, value) in values.iter_mut().enumerate() {
            let fined = prices.fined(*value, Some(tile), members.violations[tile]);
            *value = if members.has_objectives(tile) { fined } else { MOST };
        }
        table.set_all(&values);
        let (mut gains, mut gaps) = (vec![0.0; children.len()], vec![MARGIN; frame.0.len()]);
        let measured = frame.measure(&children.objectives);
        vectorized! { simd =>
            for (row, &violation) in violations.iter().enumerate() {
                let tile = if children.has_objectives(row) {
                    pick(&measured, row, &mut gaps);
                    let won = most_improved(simd, &mut table, members, &values, &gaps, violation, prices);
                    let Some((tile, ratio)) = won else { continue };
                    gains[row] = 1.0 - ratio;
                    let value = table.value(tile, gaps.iter().copied());
                    values[tile] = prices.fined(value, Some(tile), violation);
                    table.set(tile, values[tile]);
                    tile
                } else {
                    // It competes on its violation alone, and only with its like.
                    let unknown = (0..members.len()).filter(|&i| !members.has_objectives(i));
                    let worst = unknown.max_by_key(|&i| sort_key(members.violations[i]));
                    let Some(tile) = worst.filter(|&i| members.violations[i] > violation) else { continue };
                    gains[row] = 1.0 - violation / members.violations[tile];
                    tile
                };
                members.replace(tile, children, row);
                members.violations[tile] = violation;
            }
        }
        self.table = Some(table);
        gains
    }
}
