//! The working population: the best point so far in each of some directions.

use serde::{Deserialize, Serialize};

use super::memory::Memory;
use crate::matrix::Matrix;
use crate::pareto::kdtree::KdTree;
use crate::pareto::order::sort_key;
use crate::pareto::tchebycheff::{MOST, Tchebycheff};
use crate::pareto::weights::{Neighbourhoods, lattice};
use crate::population::{Population, Shape};
use crate::simd::{max, min, vectorized};

pub(super) const MOST_TILES: usize = 500;
/// Directions start this far beyond the best values, so that the outer tiles pull the front wider.
const MARGIN: f64 = 0.05;
/// Every objective counts this much on every tile, so that ties go to the better point.
const AUGMENTATION: f64 = 1e-3;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Tiles {
    /// Their violations are the relaxed ones.
    pub members: Population,
    weights: Matrix,
    #[serde(skip)]
    pub neighbourhoods: Neighbourhoods,
    /// Missing after the weights have changed or been loaded.
    #[serde(skip)]
    table: Option<Tchebycheff>,
    #[serde(skip)]
    frame: Frame,
}

/// Per objective, half the best value, and what scales half the range to 1. Halves cannot overflow.
#[derive(Debug, Clone, Default)]
struct Frame(Vec<(f64, f64)>);

impl Frame {
    fn new<'a>(memory: &Memory, points: impl Iterator<Item = &'a [f64]>) -> Self {
        let mut spans: Vec<_> = memory.ideal.iter().map(|&best| (best, f64::MIN)).collect();
        for point in points {
            for ((best, worst), &value) in spans.iter_mut().zip(point) {
                (*best, *worst) = (min(value, *best), max(value, *worst));
            }
        }
        let axis = |((best, worst), nadir): ((f64, f64), &f64)| {
            let (of_front, of_points) = (0.5 * nadir - 0.5 * best, 0.5 * worst - 0.5 * best);
            // A front of one point has no range of its own.
            let has_range = memory.has_penalties || of_front > 1e-6 * of_points;
            let range = if has_range && of_front > 0.0 { of_front } else { of_points };
            (0.5 * best, 1.0 / max(range, 1e-300))
        };
        Self(spans.into_iter().zip(&memory.nadir).map(axis).collect())
    }

    #[inline(always)]
    fn measure(&self, objectives: &[f64], gaps: &mut [f64]) {
        let mut sum = 0.0;
        for ((gap, value), (origin, scale)) in gaps.iter_mut().zip(objectives).zip(&self.0) {
            *gap = max(min((0.5 * value - origin) * scale, MOST), 0.0) + MARGIN;
            sum += *gap;
        }
        gaps.iter_mut().for_each(|gap| *gap += AUGMENTATION * sum);
    }
}

impl Tiles {
    pub fn new(shape: Shape) -> Self {
        let weights = Matrix::new(shape.objectives);
        Self { members: Population::new(shape), weights, ..Self::default() }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        self.members.is_sound(shape)
            && self.members.len() <= MOST_TILES
            && self.weights.has_shape(self.members.len(), shape.objectives)
            && self.weights.as_slice().iter().all(|weight| (0.0..=1.0).contains(weight))
    }

    pub fn prepare(&mut self) -> &mut Tchebycheff {
        self.table.get_or_insert_with(|| {
            let near = (self.weights.rows() / 10).max(6);
            self.neighbourhoods = Neighbourhoods::new(&self.weights, near);
            Tchebycheff::new(&self.weights, |weight| 1.0 / weight.max(1e-4))
        })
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

    /// The tile in whose direction a point lies, as `absorb` last saw the objectives.
    pub fn home(&self, objectives: &[f64]) -> usize {
        let mut gaps = vec![0.0; objectives.len()];
        self.frame.measure(objectives, &mut gaps);
        self.table.as_ref().map_or(0, |table| table.best_fit(&gaps))
    }

    /// Each child takes the tile that it improves most. Returns the fraction by which each did.
    pub fn absorb(
        &mut self,
        memory: &Memory,
        children: &Population,
        violations: &[f64],
    ) -> Vec<f64> {
        let mut table = std::mem::take(self.prepare());
        let Self { members, frame, .. } = self;
        let held = members.feasible().map(|row| &members.objectives[row]);
        // Children that are only forgiven may be better than anything in the memory.
        let forgiven =
            (0..children.len()).filter(|&i| violations[i] == 0.0 && children.violations[i] > 0.0);
        *frame = Frame::new(memory, held.chain(forgiven.map(|row| &children.objectives[row])));

        let (mut gaps, mut values) = (vec![0.0; frame.0.len()], vec![MOST; members.len()]);
        for tile in members.feasible() {
            frame.measure(&members.objectives[tile], &mut gaps);
            values[tile] = table.value(tile, gaps.iter().copied());
        }
        table.set_all(&values);
        let mut gains = vec![0.0; children.len()];
        vectorized! {
            for (row, &violation) in violations.iter().enumerate() {
                let tile = if violation > 0.0 {
                    let worst = (0..members.len()).max_by_key(|&i| sort_key(members.violations[i]));
                    let Some(tile) = worst.filter(|&i| members.violations[i] > violation) else { continue };
                    gains[row] = 1.0 - violation / members.violations[tile];
                    tile
                } else {
                    frame.measure(&children.objectives[row], &mut gaps);
                    let Some(tile) = table.most_improved(&gaps) else { continue };
                    gains[row] = 1.0 - table.ratio(tile, &gaps);
                    table.set(tile, table.value(tile, gaps.iter().copied()));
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
