//! One solution per weight vector: the population of MOIA-DCSS and MOEA/D.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::numeric::extent;
use crate::objectives::penalties;
use crate::pareto::tchebycheff::{MOST, Tchebycheff};
use crate::pareto::weights::{Neighbourhoods, lattice, lattice_rows};
use crate::population::{Population, SUPPLIED, Shape};
use crate::simd::{max, min};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Subproblems {
    pub members: Population,
    /// z: the best value of each objective among feasible points; infinite before the first.
    ideal: Vec<f64>,
    #[serde(skip)]
    pub neighbourhoods: Neighbourhoods,
    #[serde(skip)]
    pub table: Tchebycheff,
    /// What half of each objective's distance from z is multiplied by.
    #[serde(skip)]
    scales: Vec<f64>,
    /// g of each member.
    #[serde(skip)]
    pub values: Vec<f64>,
}

pub(crate) fn check_population(shape: Shape, population: usize) -> Result<()> {
    require!(
        population >= shape.objectives,
        "this algorithm needs a population of at least one per objective ({}), not {population}",
        shape.objectives
    );
    Ok(())
}

impl Subproblems {
    pub fn new(shape: Shape) -> Self {
        let ideal = vec![f64::INFINITY; shape.objectives];
        Self { members: Population::new(shape), ideal, ..Self::default() }
    }

    pub fn count(&self, population: usize) -> usize {
        lattice_rows(self.ideal.len(), population)
    }

    pub fn is_sound(&self, shape: Shape, population: usize) -> bool {
        self.members.is_sound(shape)
            && self.ideal.len() == shape.objectives
            && [0, self.count(population)].contains(&self.members.len())
    }

    /// Lays out the weights, which are not saved, unless that is done.
    pub fn prepare(&mut self, population: usize, neighbours: usize, factor: fn(f64) -> f64) {
        if self.values.is_empty() {
            let weights = lattice(self.ideal.len(), population);
            self.neighbourhoods = Neighbourhoods::new(&weights, neighbours);
            self.table = Tchebycheff::new(&weights, factor);
            self.values = vec![MOST; weights.rows()];
        }
    }

    /// Gets ready for `children`, and returns the rows that must compete for a place. The first
    /// points are dealt out as they come, and only spare and supplied ones compete.
    pub fn open(&mut self, children: &Population, normalize: bool) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..children.len()).collect();
        if self.members.is_empty() {
            let count = self.values.len();
            let dealt: Vec<usize> = (0..count).map(|i| i % children.len()).collect();
            self.members = children.select(&dealt);
            for row in children.feasible() {
                self.lower_ideal(&children.objectives[row]);
            }
            rows.retain(|&row| row >= count || children.tags[row] == SUPPLIED);
        }
        let scales =
            if normalize { self.range_scales(children) } else { vec![2.0; self.ideal.len()] };
        if scales != self.scales {
            self.scales = scales;
            self.revalue();
        }
        rows
    }

    /// Children that set a new best count too: by the members alone, a front that has shrunk
    /// would rescale to look whole, and never grow back.
    fn range_scales(&self, children: &Population) -> Vec<f64> {
        let sets_best = |f: &&[f64]| f.iter().zip(&self.ideal).any(|(value, best)| value < best);
        let Population { objectives, violations, .. } = &self.members;
        let mut points = match violations.iter().fold(true, |all, &v| all & (v == 0.0)) {
            true => objectives.clone(),
            false => objectives.select(&self.members.feasible().collect::<Vec<_>>()),
        };
        let records = children.feasible().map(|row| &children.objectives[row]).filter(sets_best);
        records.for_each(|record| points.push(record));
        let mut spans: Vec<_> = (0..points.columns()).map(|k| extent(&points, k)).collect();
        if spans.iter().enumerate().any(|(k, &span)| penalties::has_gap(&points, k, span)) {
            let ceilings = penalties::ceilings(&points).unwrap_or_default();
            spans.iter_mut().zip(ceilings).for_each(|((_, high), top)| *high = min(top, *high));
        }
        let scale = |((low, high), &best): ((f64, f64), &f64)| {
            1.0 / max(0.5 * high - 0.5 * min(low, best), 1e-300)
        };
        spans.into_iter().zip(&self.ideal).map(scale).collect()
    }

    #[inline(always)]
    fn lower_ideal(&mut self, objectives: &[f64]) -> bool {
        let mut lowered = false;
        for (best, &value) in self.ideal.iter_mut().zip(objectives) {
            lowered |= value < *best;
            *best = min(value, *best);
        }
        lowered
    }

    #[inline(always)]
    fn gaps<'a>(&'a self, objectives: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        let terms = objectives.iter().zip(&self.ideal).zip(&self.scales);
        terms.map(|((value, best), scale)| min((0.5 * value - 0.5 * best) * scale, MOST))
    }

    /// g of a point on a subproblem: Eq. 6 of the MOIA-DCSS paper, for its factors.
    /// Any feasible point beats an infeasible one.
    #[inline(always)]
    pub fn value(&self, subproblem: usize, objectives: &[f64], violation: f64) -> f64 {
        if violation > 0.0 { MOST } else { self.table.value(subproblem, self.gaps(objectives)) }
    }

    fn revalue(&mut self) {
        for i in 0..self.values.len() {
            self.values[i] = self.value(i, &self.members.objectives[i], self.members.violations[i]);
        }
        self.table.set_all(&self.values);
    }

    /// Updates z with a feasible child, and gives the child's distances from it.
    #[inline(always)]
    pub fn measure(&mut self, objectives: &[f64], gaps: &mut [f64]) {
        if self.lower_ideal(objectives) {
            self.revalue();
        }
        gaps.iter_mut().zip(self.gaps(objectives)).for_each(|(slot, gap)| *slot = gap);
    }

    #[inline(always)]
    pub fn replace(&mut self, subproblem: usize, children: &Population, row: usize) {
        self.members.replace(subproblem, children, row);
        let value = self.value(subproblem, &children.objectives[row], children.violations[row]);
        self.values[subproblem] = value;
        self.table.set(subproblem, value);
    }
}
