//! The best that a model expects of one objective, as a limit stands and as it might be relaxed.

use std::cell::Cell;

use super::limits::{Hold, neighbours};
use super::{End, Limit, Review};
use crate::gp::{Axis, distance};
use crate::numeric::lagrangian::{Optimum, minimise};
use crate::numeric::{Matrix, dot, positions, sort_key};
use crate::prediction::Model;
use crate::problem::Definition;
use crate::simd::{clamp_unit, max};

/// A search also starts from the best evaluated point that breaks little, and that breaks nothing.
const PENALTIES: [f64; 2] = [10.0, 1e9];
/// The most work for one question: points, times their columns, times the outputs that are asked.
const MOST_WORK: usize = 8_000_000;
/// With a larger deviation, as a share of the objective's range, no small gain could be told.
const HOPELESS: f64 = 0.05;
/// A limit that seems to be met may be broken by this share of its scale, if a variable can mend it.
const BREACH: f64 = 0.1;
/// A move to other steps or options must gain this share of the objective's range.
const LEAST_GAIN: f64 = 1e-6;
/// How far around an optimum the model's doubt is looked at, as a share of each range.
const PROBE: f64 = 0.02;

/// How good one objective can be made.
pub(super) struct Question<'a> {
    pub review: &'a Review<'a>,
    pub model: &'a Model,
    pub holds: &'a [Hold],
    pub objective: usize,
    /// The row of the front that the search starts from.
    pub design: usize,
    /// Whether the other objectives must stay as good as they are there.
    pub keeps_others: bool,
    pub work: Cell<usize>,
}

/// All are shares of the objective's range.
pub(super) struct Answer {
    pub gain: f64,
    pub deviation: f64,
    /// A model may expect no gain only because it knows nothing of the limit's other side.
    pub unseen: f64,
}

/// A limit, and how far it is moved. For a bound that is a share of the variable's range.
type Relaxed = (Limit, f64);

/// One of the inequalities that a point must meet, but for the rules.
struct Demand {
    output: usize,
    /// The excess is the output times this factor, less the offset.
    factor: f64,
    offset: f64,
}

impl Question<'_> {
    /// It is `None` if the search found no answer in time.
    pub fn answer(&self, limit: Limit, step: f64) -> Option<Answer> {
        let (strict, relaxed) = ((limit, 0.0), (limit, step));
        let own = self.review.front_genes[self.design].to_vec();
        let before = self.best(strict, [own].into_iter().chain(self.starts(strict)))?;
        (self.variance([(strict, &before); 2], 1.0) < HOPELESS * HOPELESS).then_some(())?;
        let after =
            self.best(relaxed, [before.point.clone()].into_iter().chain(self.starts(relaxed)))?;
        // The second search may have found a better part of the space, which is no limit's doing.
        let before = self.best(strict, [before.point, after.point.clone()].into_iter())?;
        let variance = self.variance([(strict, &before), (relaxed, &after)], 0.0);
        self.may_go_on().then(|| Answer {
            gain: max(before.cost - after.cost, 0.0),
            deviation: variance.sqrt(),
            unseen: self.deviation_around(relaxed, &after.point),
        })
    }

    /// The objective's largest deviation a little way from a point, were that point's result known.
    fn deviation_around(&self, relaxed: Relaxed, point: &[f64]) -> f64 {
        let (space, mut probes) = (&self.review.problem.space, Matrix::new(point.len()));
        probes.push(point);
        for j in (0..point.len()).filter(|&j| space.grids[j].is_none()) {
            for side in [-PROBE, PROBE] {
                let probe = probes.push_zeros();
                probe.copy_from_slice(point);
                probe[j] += side;
            }
        }
        let (genes, _) = self.decoded(&probes, relaxed);
        let deviations = self.model.deviations_given(self.objective, &genes.select(&[0]), &genes);
        0.5 * deviations.into_iter().fold(0.0, max) / self.review.half_ranges[self.objective]
    }

    fn may_go_on(&self) -> bool {
        self.work.get() < MOST_WORK && !(self.review.is_interrupted)()
    }

    /// The objective, and then what the other objectives and the constraints must meet.
    fn demands(&self, (relaxed, step): Relaxed) -> Vec<Demand> {
        let Review { problem: Definition { goals, constraints, .. }, front, .. } = self.review;
        let of_objective = |k: usize| {
            let factor = goals[k].orient(0.5 / self.review.half_ranges[k]);
            Demand { output: k, factor, offset: factor * front.objectives.at(self.design, k) }
        };
        let others = (0..goals.len()).filter(|&k| k != self.objective && self.keeps_others);
        let mut demands =
            Vec::from_iter([self.objective].into_iter().chain(others).map(of_objective));
        for (j, (limit, hold)) in constraints.iter().zip(self.holds).enumerate() {
            let (sign, (low, high)) = limit.oriented();
            let (scale, more) = (scale_of(hold), step * f64::from(hold.limit == relaxed));
            for (sign, end) in
                [(sign, high), (-sign, -low)].into_iter().filter(|end| end.1.is_finite())
            {
                let (factor, offset) = (sign / scale, (end + more) / scale);
                demands.push(Demand { output: goals.len() + j, factor, offset });
            }
        }
        demands
    }

    /// The genes as the model takes them, and the values that they stand for.
    fn decoded(&self, given: &Matrix, (relaxed, _): Relaxed) -> (Matrix, Matrix) {
        let (space, mut genes, mut x) = (&self.review.problem.space, given.clone(), given.clone());
        genes.as_mut_slice().iter_mut().for_each(|gene| *gene = clamp_unit(*gene));
        space.decode(&mut genes, &mut x);
        if let Limit::Bound(column, _) = relaxed {
            for row in positions(x.rows(), |row| {
                given.at(row, column) != clamp_unit(given.at(row, column))
            }) {
                genes[row][column] = given.at(row, column);
                x[row].copy_from_slice(&space.decode_between(&genes[row]).0);
            }
        }
        (genes, x)
    }

    /// For each point, a value for each demand and then for each comparison of the rules.
    fn evaluate(&self, genes: &Matrix, demands: &[Demand], relaxed: Relaxed) -> Matrix {
        self.work.set(self.work.get() + genes.as_slice().len() * demands.len());
        let ((genes, x), buffer) = (self.decoded(genes, relaxed), &mut Vec::new());
        let medians = |demand: &Demand| self.model.medians(demand.output, &genes, &x);
        let medians = Vec::from_iter(demands.iter().map(medians));
        let rules = &self.holds[self.review.problem.constraints.len()..];
        let values = |row: usize| {
            let own = demands.iter().zip(&medians).map(|(d, of)| d.factor * of[row] - d.offset);
            let mut values = Vec::from_iter(own);
            for (rule, hold) in self.review.rule_set.texts().zip(rules) {
                let more = relaxed.1 * f64::from(hold.limit == relaxed.0);
                let scaled = |excess: f64| ((excess - more) / scale_of(hold)).clamp(-100.0, 100.0);
                let mut excesses =
                    Vec::from_iter(rule.excesses(&x[row], buffer).into_iter().map(scaled));
                // Whole steps can land right on a border that a strict rule leaves out.
                if more == 0.0 && excesses.contains(&0.0) && !rule.holds(&x[row], buffer) {
                    excesses[0] = 1.0;
                }
                values.append(&mut excesses);
            }
            values
        };
        Matrix::from_rows(&Vec::from_iter((0..x.rows()).map(values))).expect("all are as long")
    }

    /// The genes of the evaluated points that answer the question best.
    fn starts(&self, relaxed: Relaxed) -> Vec<Vec<f64>> {
        let (Review { genes, values, .. }, demands) = (self.review, self.demands(relaxed));
        let best = |penalty: f64| {
            let merit = |&row: &usize| {
                let mut own =
                    demands.iter().map(|d| d.factor * values.at(row, d.output) - d.offset);
                let cost = own.next().unwrap_or(0.0);
                sort_key(cost + penalty * own.map(|excess| max(excess, 0.0)).sum::<f64>())
            };
            (0..genes.rows()).min_by_key(merit).map(|row| genes[row].to_vec())
        };
        PENALTIES.into_iter().filter_map(best).collect()
    }

    /// The best with the same steps and options as a point has.
    fn polished(&self, start: &[f64], relaxed: Relaxed) -> Option<Optimum> {
        let space = &self.review.problem.space;
        let range = |j: usize| match relaxed {
            _ if space.grids[j].is_some() || space.is_item(j) => (start[j], start[j]),
            (Limit::Bound(column, End::Low), step) if column == j => (-step, 1.0),
            (Limit::Bound(column, End::High), step) if column == j => (0.0, 1.0 + step),
            _ => (0.0, 1.0),
        };
        let (bounds, demands) =
            (Vec::from_iter((0..space.len()).map(range)), self.demands(relaxed));
        self.may_go_on()
            .then(|| minimise(|genes| self.evaluate(genes, &demands, relaxed), start, &bounds))?
    }

    /// From the best of some starts it moves to better steps and options, as long as there are any.
    fn best(&self, relaxed: Relaxed, starts: impl Iterator<Item = Vec<f64>>) -> Option<Optimum> {
        let space = &self.review.problem.space;
        let best_of = |starts: Vec<Vec<f64>>| {
            let found = starts.iter().filter_map(|start| self.polished(start, relaxed));
            found.min_by(|a, b| a.cost.total_cmp(&b.cost))
        };
        let around = |genes: &[f64]| Vec::from_iter(neighbours(space, genes).iter().map(Vec::from));
        let mut best = best_of(starts.collect())?;
        loop {
            let mut moves = around(&best.point);
            // With no real variable to make up for a step, another step has to.
            if space.size().is_some() {
                moves.extend(moves.clone().iter().flat_map(|genes| around(genes)));
            }
            match best_of(moves) {
                Some(better) if better.cost < best.cost - LEAST_GAIN => best = better,
                _ => return Some(best),
            }
        }
    }

    /// That of the difference of two optima's costs, and of the share `own` of the first one's.
    /// Each output's doubt counts at its price. The points are near, so much of it cancels.
    fn variance(&self, optima: [(Relaxed, &Optimum); 2], own: f64) -> f64 {
        let points = optima.map(|(relaxed, optimum)| {
            self.decoded(&Matrix::from_rows(&[&optimum.point]).expect("it is one row"), relaxed)
        });
        let demands = optima.map(|(relaxed, _)| self.demands(relaxed));
        let gap =
            distance(&Axis::all(&self.review.problem.space), &points[0].0[0], &points[1].0[0])
                .sqrt();
        let term = |at: usize| {
            let Demand { output, factor, .. } = demands[0][at];
            let moments =
                points.each_ref().map(|(genes, x)| self.model.moments(output, genes, x)[0]);
            let at_worst = |side: usize| {
                let (mean, deviation) = moments[side];
                factor * mean - demands[side][at].offset + 2.0 * (factor * deviation).abs()
            };
            let [a, b] = optima.map(|(_, own)| if at == 0 { 1.0 } else { own.multipliers[at - 1] });
            // What has no price may yet be broken, and then the whole answer is in doubt.
            let room = if self.review.problem.space.size().is_some() { 1e-3 } else { BREACH };
            if (a == 0.0 && at_worst(0) > room) || (b == 0.0 && at_worst(1) > room) {
                return 1.0;
            }
            let apart = self.model.deviations_given(output, &points[0].0, &points[1].0)[0];
            let on_the_way = b * self.review.doubts_by_distance[output] * gap;
            let parts = [b * apart, on_the_way, (a - b) * moments[0].1, own * a * moments[0].1];
            dot(&parts, &parts) * factor * factor
        };
        let errors = optima.map(|(_, optimum)| optimum.error);
        (0..demands[0].len()).map(term).sum::<f64>() + dot(&errors, &errors)
    }
}

fn scale_of(hold: &Hold) -> f64 {
    if hold.usual > 0.0 { hold.usual } else { 1.0 }
}
