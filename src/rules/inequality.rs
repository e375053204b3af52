//! A text rule as a solver sees it: how far it is from being true, and which way to go.

use crate::formula::{Fold, Formula, Relation, Step};
use crate::simd::{ln, max, min};

/// The distance from a truth that is undefined.
const FAR: f64 = 1000.0;

#[derive(Debug, Clone)]
pub(crate) struct Inequality {
    /// Its place among all rules.
    pub rule: usize,
    pub formula: Formula,
    /// The columns whose genes it depends on. In an order, those are the items'.
    pub columns: Vec<usize>,
}

/// What a side of a comparison depends on.
#[derive(Debug, Clone, Copy)]
pub(super) enum Input {
    /// The value in a column.
    Value(usize),
    /// The place of the item whose gene is in a column.
    Place(usize),
}

/// A comparison that should come true, made linear: `excess` must fall to 0, or below.
pub(super) struct Demand {
    pub relation: Relation,
    pub excess: f64,
    pub slopes: Vec<(Input, f64)>,
    /// The size of the terms that it is made of, which sets that of its rounding errors.
    pub magnitude: f64,
}

impl Inequality {
    pub fn new(rule: usize, formula: Formula) -> Self {
        let mut columns = Vec::from_iter(formula.steps.iter().filter_map(|step| match step {
            Step::Column(column) | Step::Entry(column, _) => Some(*column),
            Step::Place(columns, item) => Some(columns.start + item),
            _ => None,
        }));
        columns.sort_unstable();
        columns.dedup();
        Self { rule, formula, columns }
    }

    pub fn holds(&self, x: &[f64], values: &mut Vec<f64>) -> bool {
        self.formula.evaluate(x, values) == 1.0
    }

    /// For each step, how far it is from being false, and from being true.
    fn distances(&self, values: &[f64]) -> Vec<[f64; 2]> {
        let mut distances: Vec<[f64; 2]> = Vec::with_capacity(values.len());
        for (step, &value) in self.formula.steps.iter().zip(values) {
            let of = |a: usize, b: usize, truth: usize| (distances[a][truth], distances[b][truth]);
            let (both, either) = (|(a, b): (f64, f64)| a + b, |(a, b): (f64, f64)| min(a, b));
            let away = |far: f64| if value == 1.0 { [far, 0.0] } else { [0.0, far] };
            distances.push(match *step {
                _ if value.is_nan() => [FAR; 2],
                Step::And(a, b) => [either(of(a, b, 0)), both(of(a, b, 1))],
                Step::Or(a, b) => [both(of(a, b, 0)), either(of(a, b, 1))],
                Step::Not(a) => [distances[a][1], distances[a][0]],
                // Making a variable idle is the last way to meet a rule that reads it.
                Step::Guard(a) => [FAR * value, distances[a][1]],
                Step::Compare(_, a, b) => {
                    away(1.0 + ln(1.0 + min((values[a] - values[b]).abs(), 1e300)))
                }
                _ => away(1.0),
            });
        }
        distances
    }

    /// It is 0 if the rule holds, and grows with each comparison that fails, and with its gap.
    pub fn shortfall(&self, x: &[f64], values: &mut Vec<f64>) -> f64 {
        if self.holds(x, values) { 0.0 } else { self.distances(values)[values.len() - 1][1] }
    }

    /// Appends the comparisons that together would make it true. Of two ways, it takes the nearer.
    pub(super) fn demands(&self, x: &[f64], values: &mut Vec<f64>, demands: &mut Vec<Demand>) {
        self.formula.evaluate(x, values);
        let (distances, mut open) = (self.distances(values), vec![(values.len() - 1, true)]);
        while let Some((at, truth)) = open.pop() {
            let far = |step: usize| distances[step][usize::from(truth)];
            match (&self.formula.steps[at], truth) {
                (&Step::And(a, b), true) | (&Step::Or(a, b), false) => {
                    open.extend([(a, truth), (b, truth)])
                }
                (&Step::And(a, b) | &Step::Or(a, b), _) => {
                    open.push((if far(a) <= far(b) { a } else { b }, truth))
                }
                (&Step::Not(a), _) => open.push((a, !truth)),
                (&Step::Guard(a), _) => open.push((a, truth)),
                (&Step::Compare(relation, a, b), _) if !values[at].is_nan() => {
                    let (relation, sides) = match (relation, truth) {
                        (_, true) => (relation, [a, b]),
                        (Relation::Less, _) => (Relation::AtMost, [b, a]),
                        (Relation::AtMost, _) => (Relation::Less, [b, a]),
                        (Relation::Equal, _) => continue,
                    };
                    demands.push(self.linearised(relation, sides, x, values));
                }
                _ => {}
            }
        }
    }

    /// For each of the comparisons that must all hold, how far one side is beyond the other. One
    /// that has no such measure is infinitely far, either way.
    pub fn excesses(&self, x: &[f64], values: &mut Vec<f64>) -> Vec<f64> {
        self.formula.evaluate(x, values);
        self.excesses_of((values.len() - 1, true), values, true)
    }

    fn excesses_of(&self, root: (usize, bool), values: &[f64], is_whole: bool) -> Vec<f64> {
        let (steps, mut open, mut found) = (&self.formula.steps, vec![root], Vec::new());
        let terms = |at: usize, wanted: Fold| match &steps[at] {
            Step::Fold(fold, parts) if *fold == wanted => parts.clone(),
            _ => vec![at],
        };
        while let Some((at, truth)) = open.pop() {
            let worst =
                |at| self.excesses_of((at, truth), values, false).into_iter().fold(f64::MIN, max);
            match (&steps[at], truth) {
                (&Step::And(a, b), true) | (&Step::Or(a, b), false) => {
                    open.extend([(a, truth), (b, truth)])
                }
                (&Step::And(a, b) | &Step::Or(a, b), _) => found.push(min(worst(a), worst(b))),
                (&Step::Not(a), _) => open.push((a, !truth)),
                (&Step::Compare(Relation::Equal, a, b), true) if is_whole => {
                    found.extend([values[a] - values[b], values[b] - values[a]])
                }
                (&Step::Compare(Relation::Less | Relation::AtMost, a, b), _) => {
                    let (low, high) = if truth { (a, b) } else { (b, a) };
                    match (&terms(low, Fold::Max)[..], &terms(high, Fold::Min)[..]) {
                        (&[low], highs) => {
                            found.extend(highs.iter().map(|&b| values[low] - values[b]))
                        }
                        (lows, _) => found.extend(lows.iter().map(|&a| values[a] - values[high])),
                    }
                }
                _ => found.push(if values[at] == f64::from(truth) { f64::MIN } else { f64::MAX }),
            }
        }
        found.into_iter().map(|excess| if excess.is_nan() { f64::MAX } else { excess }).collect()
    }

    /// The slopes of `a` less `b`, by each of its inputs.
    fn linearised(
        &self,
        relation: Relation,
        [a, b]: [usize; 2],
        x: &[f64],
        values: &[f64],
    ) -> Demand {
        let mut demand =
            Demand { relation, excess: values[a] - values[b], slopes: Vec::new(), magnitude: 0.0 };
        for (at, slope) in self.formula.slopes([a, b], values) {
            demand.magnitude += (slope * values[at]).abs();
            match self.formula.steps[at] {
                Step::Column(column) => demand.slopes.push((Input::Value(column), slope)),
                Step::Entry(column, ref table) => {
                    let index = x[column] as usize;
                    let (before, after) =
                        (index.saturating_sub(1), (index + 1).min(table.len() - 1));
                    let rise = (table[after] - table[before]) / (after - before).max(1) as f64;
                    demand.slopes.push((Input::Value(column), slope * rise));
                }
                Step::Place(ref columns, item) => {
                    demand.slopes.push((Input::Place(columns.start + item), slope))
                }
                _ => {}
            }
        }
        demand
    }
}
