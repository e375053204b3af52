//! Which points a model is fitted to, and where it is trusted.

use super::history::Observations;
use super::tuning::*;
use crate::gp::{Axis, distance, spread};
use crate::numeric::{Rng, order};
use crate::pareto::crowding_distance;
use crate::simd::{max, min};

pub(super) struct TrustRegion {
    /// The rows of the observed that the models see.
    pub rows: Vec<usize>,
    /// The best of those that lie in the region, which are cloned.
    pub parents: Vec<usize>,
    /// The range of each gene that is searched.
    pub region: Vec<(f64, f64)>,
    pub is_local: bool,
    /// Whether to look for points far beyond the ends of the front.
    pub is_wide: bool,
}

impl TrustRegion {
    /// The whole space. If there are too many points, half are of the front, and all are spread.
    pub fn global(axes: &[Axis], observed: &Observations, is_wide: bool) -> Self {
        let (mut rows, genes) = (Vec::new(), &observed.genes);
        spread(axes, genes, MOST_GLOBAL / 2, &mut observed.best.clone(), &mut rows);
        let mut rest = (0..genes.rows()).filter(|row| !rows.contains(row)).collect();
        spread(axes, genes, MOST_GLOBAL - rows.len(), &mut rest, &mut rows);
        rows.sort_unstable();
        let (parents, region) = (observed.best.clone(), vec![(0.0, 1.0); axes.len()]);
        Self { rows, parents, region, is_local: false, is_wide }
    }

    /// The neighbourhood of one of the best points, which is likelier the less it is crowded.
    /// There must be more points than a global model takes.
    pub fn local(axes: &[Axis], observed: &Observations, is_wide: bool, rng: &mut Rng) -> Self {
        let genes = &observed.genes;
        let centre = &genes[observed.best[rng.weighted(&appeal(observed, &observed.best))]];
        let distances: Vec<f64> = genes.iter().map(|other| distance(axes, centre, other)).collect();
        let mut rows = order::ascending(distances.len(), |row| distances[row]);
        let mut rest = rows.split_off(NEAREST);
        let radius = distances[rest[0]];
        let parents = observed.best.iter().copied().filter(|&row| distances[row] <= radius);
        rest.truncate(3 * MOST_LOCAL);
        spread(axes, genes, MOST_LOCAL - NEAREST, &mut rest, &mut rows);
        let reach = max(REACH * radius.sqrt(), 1e-6);
        let range = |(axis, gene): (&Axis, &f64)| match axis {
            Axis::Ordered(_) => (max(gene - reach, 0.0), min(gene + reach, 1.0)),
            Axis::Unordered(_) => (0.0, 1.0),
        };
        let region = axes.iter().zip(centre).map(range).collect();
        Self { rows, parents: parents.collect(), region, is_local: true, is_wide }
    }
}

/// How much each of some best rows deserves clones: the square of its crowding distance.
pub(super) fn appeal(observed: &Observations, rows: &[usize]) -> Vec<f64> {
    if observed.feasible.is_empty() {
        return vec![1.0; rows.len()];
    }
    let distances = crowding_distance(&observed.objectives(rows));
    let widest = distances.iter().copied().filter(|gap| gap.is_finite()).fold(1e-9, max);
    distances.into_iter().map(|gap| min(gap, widest)).map(|gap| gap * gap + 1e-30).collect()
}
