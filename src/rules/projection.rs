//! Moving a point as little as possible, so that it meets the text rules.
//!
//! Newton's method projects it onto the rules, made linear. What has no slope, such as a choice or
//! a remainder, is left to a local search on the rules that are broken.

use super::inequality::{Demand, Inequality, Input};
use super::region::Point;
use super::shortest_move::{Limit, shortest_move};
use crate::formula::Relation;
use crate::numeric::{Rng, positions};
use crate::simd::{clamp_unit, exp, ln, min};
use crate::space::{Compound, Space, Variable};
use crate::variation::move_gene;

const NEWTON_STEPS: usize = 12;
/// A point is put this far inside a rule, as a share of the size of its terms, so that it still
/// holds when the user computes it in another order.
const MARGIN: f64 = 4e-15;

pub(super) struct Projection<'a> {
    pub space: &'a Space,
    pub inequalities: Vec<&'a Inequality>,
}

/// A gene that a step may move.
struct Handle {
    column: usize,
    /// The least move that changes anything; 0 if the variable is continuous.
    cell: f64,
}

impl Projection<'_> {
    pub fn holds(&self, x: &[f64]) -> bool {
        let values = &mut Vec::new();
        self.inequalities.iter().all(|inequality| inequality.holds(x, values))
    }

    /// Says whether it succeeded, with up to `steps` of local search.
    pub fn mend(&self, point: &mut Point, steps: usize, rng: &mut Rng) -> bool {
        self.holds(&point.x) || self.mend_broken(point, steps, rng)
    }

    /// The same for a point that is known to break a rule.
    pub fn mend_broken(&self, point: &mut Point, steps: usize, rng: &mut Rng) -> bool {
        if self.project(point, rng) {
            return true;
        }
        let values = &mut Vec::new();
        let mut shortfalls =
            |x: &[f64]| Vec::from_iter(self.inequalities.iter().map(|c| c.shortfall(x, values)));
        let mut current = shortfalls(&point.x);
        for _ in 0..steps {
            let broken = positions(current.len(), |at| current[at] > 0.0);
            let columns = &self.inequalities[broken[rng.below(broken.len())]].columns;
            let Some(&column) = columns.get(rng.below(columns.len())) else { return false };
            let mut trial = point.clone();
            let gene = trial.genes[column] + exp(-4.0 * rng.uniform()) * rng.normal();
            move_gene(&mut trial.genes, column, clamp_unit(gene), self.space, rng);
            trial.decode(self.space);
            if rng.chance(0.1) {
                self.project(&mut trial, rng);
            }
            let after = shortfalls(&trial.x);
            // A step uphill, now and again, leads out of a local minimum.
            if after.iter().sum::<f64>() <= current.iter().sum() || rng.chance(0.02) {
                (*point, current) = (trial, after);
            }
            if current.iter().all(|&shortfall| shortfall == 0.0) {
                return true;
            }
        }
        false
    }

    fn project(&self, point: &mut Point, rng: &mut Rng) -> bool {
        let mut contradictions = 0;
        for round in 0..NEWTON_STEPS {
            let (mut demands, values) = (Vec::new(), &mut Vec::new());
            self.inequalities.iter().for_each(|c| c.demands(&point.x, values, &mut demands));
            let mut handles = self.handles(&demands, point);
            // Once the discrete genes are rounded, the continuous ones make up for it.
            if round % 4 > 0 && handles.iter().any(|handle| handle.cell == 0.0) {
                handles.retain(|handle| handle.cell == 0.0);
            }
            let limits = self.limits(&demands, &handles, point, MARGIN * f64::from(1 << round));
            let (step, meets_all) = shortest_move(&limits, handles.len());
            // With one threshold for all roundings, whole differences between genes are kept.
            let (offset, before) = (0.98 * (rng.uniform() - 0.5), point.x.clone());
            for (handle, step) in handles.iter().zip(step).filter(|(_, step)| step.is_normal()) {
                let gene = &mut point.genes[handle.column];
                *gene = clamp_unit(*gene + step + offset * handle.cell);
            }
            point.decode(self.space);
            if self.holds(&point.x) {
                self.prefer_bounds(point);
                return true;
            }
            contradictions += usize::from(
                !meets_all || (point.x == before && handles.iter().all(|h| h.cell > 0.0)),
            );
            if contradictions == 3 {
                break;
            }
        }
        false
    }

    /// Takes the margin back where it only parts a value from its bound.
    fn prefer_bounds(&self, point: &mut Point) {
        let is_near = |gene: f64| (f64::MIN_POSITIVE..1e-11).contains(&min(gene, 1.0 - gene));
        if point.genes.iter().any(|&gene| is_near(gene)) {
            let mut trial = point.clone();
            trial
                .genes
                .iter_mut()
                .filter(|gene| is_near(**gene))
                .for_each(|gene| *gene = gene.round());
            trial.decode(self.space);
            if self.holds(&trial.x) {
                *point = trial;
            }
        }
    }

    /// The column of an input's gene, and the input's rise over the gene's range at this point.
    fn rise(&self, input: Input, point: &Point) -> Option<(usize, f64)> {
        let (Input::Value(column) | Input::Place(column)) = input;
        let (variable, value) = (self.space.variables[column], point.x[column]);
        let (low, high) = variable.bounds();
        let rise = match (input, self.space.group_of(column).map(|group| group.kind)) {
            (Input::Place(_), _) => high + 1.0,
            (_, Some(Compound::Permutation | Compound::Subset(..))) => return None,
            _ => match (variable, self.space.grids[column]) {
                (Variable::Choice(_), _) => return None,
                (_, Some(grid)) => grid.step / grid.cell(point.genes[column]),
                (Variable::LogReal(..), _) => value * (ln(high) - ln(low)),
                _ => high - low,
            },
        };
        (low < high && !self.space.is_pinned(column)).then_some((column, rise))
    }

    /// In the order of their columns. All of some shares move if one does.
    fn handles(&self, demands: &[Demand], point: &Point) -> Vec<Handle> {
        let inputs = demands.iter().flat_map(|demand| &demand.slopes);
        let mut is_moved = vec![false; self.space.len()];
        inputs
            .filter_map(|&(input, _)| self.rise(input, point))
            .for_each(|(j, _)| is_moved[j] = true);
        for group in self.space.shares() {
            let has_any = is_moved[group.columns()].contains(&true);
            group.columns().for_each(|j| is_moved[j] = has_any && self.space.grids[j].is_none());
        }
        let cell = |column: usize| {
            self.space.grids[column].map_or(0.0, |grid| grid.cell(point.genes[column]))
        };
        let moved = positions(is_moved.len(), |column| is_moved[column]);
        moved.into_iter().map(|column| Handle { column, cell: cell(column) }).collect()
    }

    fn limits(
        &self,
        demands: &[Demand],
        handles: &[Handle],
        point: &Point,
        margin: f64,
    ) -> Vec<Limit> {
        let weights = |slopes: &mut dyn Iterator<Item = (Input, f64)>| {
            let mut weights = Vec::from_iter(slopes.filter_map(|(input, slope)| {
                let (column, rise) = self.rise(input, point)?;
                Some((handles.binary_search_by_key(&column, |h| h.column).ok()?, slope * rise))
            }));
            weights.sort_by_key(|(at, _)| *at);
            let sum = |run: &[(usize, f64)]| (run[0].0, run.iter().map(|(_, weight)| weight).sum());
            Vec::from_iter(weights.chunk_by(|a, b| a.0 == b.0).map(sum))
        };
        let both_ways = |weights: Vec<(usize, f64)>, room: f64| {
            let opposite = weights.iter().map(|&(at, weight)| (at, -weight)).collect();
            [Limit::new(weights, room), Limit::new(opposite, -room)]
        };
        let mut limits = Vec::new();
        for Demand { relation, excess, slopes, magnitude } in demands {
            let weights = weights(&mut slopes.iter().copied());
            if *relation == Relation::Equal {
                limits.extend(both_ways(weights, -excess));
                continue;
            }
            let effects = || weights.iter().filter(|(_, weight)| *weight != 0.0);
            let least_change =
                effects().map(|&(at, weight)| weight.abs() * handles[at].cell).fold(f64::MAX, min);
            // Shares are rounded far more coarsely than other reals.
            let grain = |&(at, weight): &(usize, f64)| {
                weight.abs() * self.space.group_of(handles[at].column).map_or(0.1, |_| 300.0)
            };
            let spare = match relation {
                _ if least_change == 0.0 => {
                    margin * (magnitude + effects().map(grain).sum::<f64>())
                }
                Relation::Less => least_change,
                _ => 0.0,
            };
            limits.push(Limit::new(weights, -excess - spare));
        }
        for group in self.space.shares() {
            limits.extend(both_ways(
                weights(&mut group.columns().map(|j| (Input::Value(j), 1.0))),
                0.0,
            ));
        }
        for (at, handle) in handles.iter().enumerate() {
            let (gene, edge) = (point.genes[handle.column], self.edges(handle.column));
            limits.push(Limit::new(vec![(at, 1.0)], edge.1 - gene));
            limits.push(Limit::new(vec![(at, -1.0)], gene - edge.0));
        }
        limits.into_iter().flatten().collect()
    }

    /// The genes of a column's lowest and highest value.
    fn edges(&self, column: usize) -> (f64, f64) {
        self.space.grids[column]
            .map_or((0.0, 1.0), |grid| (grid.gene(0.0), grid.gene(grid.levels - 1.0)))
    }
}
