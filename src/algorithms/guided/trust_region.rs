//! Which points a model is fitted to, and where it is trusted.

use super::observations::Observations;
use super::tuning::*;
use crate::gp::{Axis, by_distance, spread};
use crate::pareto::crowding_distance;
use crate::simd::{max, min};
use crate::space::{Pin, Space};

pub(super) struct TrustRegion {
    /// The rows of the observed that the models see.
    pub rows: Vec<usize>,
    /// The best of those that lie in the region, which are cloned.
    pub parents: Vec<usize>,
    /// The range of each gene that is searched.
    pub region: Vec<(f64, f64)>,
    /// Whether the rows are those around one point, and not from all over.
    pub is_local: bool,
}

/// The most points in a local model, and in one of the whole space.
fn model_sizes(axes: &[Axis]) -> (usize, usize) {
    let local = (POINTS_PER_VARIABLE * axes.len()).clamp(MOST_LOCAL, MOST_IF_WIDE);
    (local, local.max(MOST_GLOBAL))
}

impl TrustRegion {
    /// The whole space. If there are too many points, half are of the front, and all are spread.
    pub fn global(axes: &[Axis], observed: &Observations) -> Self {
        let (mut rows, genes, (_, most)) = (Vec::new(), &observed.genes, model_sizes(axes));
        spread(axes, genes, most / 2, &mut observed.best.clone(), &mut rows);
        let mut rest = (0..genes.rows()).filter(|row| !rows.contains(row)).collect();
        spread(axes, genes, most - rows.len(), &mut rest, &mut rows);
        rows.sort_unstable();
        let (parents, region) = (observed.best.clone(), vec![(0.0, 1.0); axes.len()]);
        Self { rows, parents, region, is_local: false }
    }

    /// A box around one row. It always reaches the next step, and has every option of a choice.
    pub fn around(
        centre: usize,
        radius: f64,
        space: &Space,
        axes: &[Axis],
        observed: &Observations,
    ) -> Self {
        let (genes, (most, most_global)) = (&observed.genes, model_sizes(axes));
        let mut rows = Vec::from_iter(0..genes.rows());
        let is_local = rows.len() > most_global;
        if is_local {
            rows = by_distance(axes, genes, &rows, &genes[centre]);
            let mut rest = rows.split_off(most - most / FAR_SHARE);
            rest.truncate(3 * most);
            spread(axes, genes, most / FAR_SHARE, &mut rest, &mut rows);
        }
        let idle = space.idle_genes(&genes[centre]);
        let range = |(j, &gene): (usize, &f64)| {
            let reach = max(radius, space.grids[j].map_or(0.0, |grid| grid.cell(gene)));
            let is_free = !axes[j].is_ordered() || space.is_item(j) || idle.contains(&j);
            if is_free { (0.0, 1.0) } else { (max(gene - reach, 0.0), min(gene + reach, 1.0)) }
        };
        let region = Vec::from_iter(genes[centre].iter().enumerate().map(range));
        let is_inside = |&row: &usize| {
            let mut ranges = genes[row].iter().zip(&region);
            row == centre || rows.contains(&row) && ranges.all(|(g, r)| (r.0..=r.1).contains(g))
        };
        let parents = observed.best.iter().copied().filter(is_inside).collect();
        Self { rows, parents, region, is_local }
    }

    pub fn pinned(mut self, pins: &[Pin]) -> Self {
        pins.iter().for_each(|pin| self.region[pin.column] = (pin.gene, pin.gene));
        self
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
