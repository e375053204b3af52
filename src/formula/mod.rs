//! A small arithmetic language, with the grammar of Python's expressions. docs/how-to/modelling.md
//! describes it. A formula reads a row of numbers, and can do nothing else.

mod guarding;
mod lookup;
mod parser;
mod rounding;
mod table;
mod terms;
mod tokens;

use std::collections::BTreeMap;

use crate::simd::{max, min};
pub(crate) use guarding::Totals;
pub(crate) use lookup::{ABSOLUTE, ADD, MULTIPLY, NEGATE, hint};
use lookup::{Binary, Unary};
pub(crate) use parser::{Scope, names_in, parse_condition, parse_numbers};
pub(crate) use table::{Length, Table};
pub(crate) use terms::{Builder, Meaning, Symbol};

pub(crate) fn is_a_constant(name: &str) -> bool {
    lookup::find(&lookup::CONSTANTS, name).is_some()
}

/// What is wrong with a text, and at which character.
#[derive(Debug)]
pub(crate) struct Mistake {
    at: usize,
    why: String,
}

pub(crate) type Parsed<T> = Result<T, Mistake>;

fn mistake<T>(at: usize, why: impl Into<String>) -> Parsed<T> {
    Err(Mistake { at, why: why.into() })
}

impl Mistake {
    /// The reason, and under it the text with a mark at the place.
    pub fn shown_in(&self, text: &str) -> String {
        const AROUND: usize = 40;
        let skipped = self.at.saturating_sub(AROUND);
        let near = text.chars().skip(skipped).take(2 * AROUND);
        let near: String = near.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let (place, indent) = (self.at + 1, " ".repeat(self.at - skipped));
        format!("at character {place}, {}\n    {near}\n    {indent}^", self.why)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Relation {
    Less,
    AtMost,
    Equal,
}

impl Relation {
    fn holds(self, a: f64, b: f64) -> bool {
        match self {
            Self::Less => a < b,
            Self::AtMost => a <= b,
            Self::Equal if a.fract() == 0.0 && b.fract() == 0.0 => a == b,
            // Two sums that are equal on paper seldom are to the last bit.
            Self::Equal => (a - b).abs() <= 1e-12 * a.abs(),
        }
    }
}

/// What makes one number of many.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Fold {
    Sum,
    Mean,
    Min,
    Max,
}

impl Fold {
    fn of(self, parts: &[usize], values: &[f64]) -> f64 {
        let (first, parts) = (values[parts[0]], parts.iter().map(|&a| values[a]));
        match self {
            Self::Sum => parts.sum(),
            Self::Mean => parts.clone().sum::<f64>() / parts.len() as f64,
            _ if parts.clone().any(f64::is_nan) => f64::NAN,
            Self::Min => parts.fold(first, min),
            Self::Max => parts.fold(first, max),
        }
    }
}

/// One step of a formula. Its operands are the places of earlier steps.
#[derive(Debug, Clone)]
pub(crate) enum Step {
    Number(f64),
    Column(usize),
    /// The entry of a table at the index that a column holds.
    Entry(usize, Vec<f64>),
    /// Where among some columns, which hold an order, an item stands.
    Place(std::ops::Range<usize>, usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Compare(Relation, usize, usize),
    And(usize, usize),
    Or(usize, usize),
    Not(usize),
    /// Whether a variable is active: 1 if its operand is, and else 0.
    Guard(usize),
    /// The second operand if the first is true, and else the third.
    Select(usize, usize, usize),
    Fold(Fold, Vec<usize>),
}

impl Step {
    /// The column that it reads, if any. For an order that is the first.
    fn column(&self) -> Option<usize> {
        match *self {
            Self::Column(column) | Self::Entry(column, _) => Some(column),
            Self::Place(ref columns, _) => Some(columns.start),
            _ => None,
        }
    }

    /// The fold that it takes of its operands, if any. An addition is a sum.
    fn as_fold(&self) -> Option<Fold> {
        match *self {
            Self::Fold(fold, _) => Some(fold),
            Self::Binary(function, ..) if function.0(2.0, 3.0) == 5.0 => Some(Fold::Sum),
            _ => None,
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Unary(_, a) | Self::Not(a) | Self::Guard(a) => vec![a],
            Self::Binary(_, a, b) | Self::Compare(_, a, b) | Self::And(a, b) | Self::Or(a, b) => {
                vec![a, b]
            }
            Self::Select(a, b, c) => vec![a, b, c],
            Self::Fold(_, operands) => operands.iter_mut().collect(),
            _ => Vec::new(),
        }
    }
}

/// Steps, of which the last gives the result. True is 1, false is 0, and undefined is NaN.
#[derive(Debug, Clone)]
pub(crate) struct Formula {
    pub steps: Vec<Step>,
}

impl Formula {
    /// Whether the sum of some columns, times their weights, is at most `limit`.
    pub fn linear(weights: &[(usize, f64)], limit: f64) -> Self {
        let mut steps = vec![Step::Number(limit), Step::Number(0.0)];
        for &(column, weight) in weights {
            let sum = steps.len() - 1;
            steps.extend([Step::Column(column), Step::Number(weight)]);
            steps.extend([
                Step::Binary(MULTIPLY, sum + 1, sum + 2),
                Step::Binary(ADD, sum, sum + 3),
            ]);
        }
        steps.push(Step::Compare(Relation::AtMost, steps.len() - 1, 0));
        Self { steps }
    }

    /// The steps that some are made of, in their order, and where those now stand.
    pub fn part(&self, roots: &[usize]) -> (Self, Vec<usize>) {
        let (mut kept, mut open) = (BTreeMap::new(), roots.to_vec());
        while let Some(at) = open.pop() {
            kept.entry(at).or_insert_with(|| {
                let mut step = self.steps[at].clone();
                open.extend(step.operands_mut().into_iter().map(|operand| *operand));
                step
            });
        }
        let (old, mut steps): (Vec<usize>, Vec<Step>) = kept.into_iter().unzip();
        let place = |at: usize| old.partition_point(|&other| other < at);
        steps.iter_mut().flat_map(Step::operands_mut).for_each(|at| *at = place(*at));
        (Self { steps }, roots.iter().map(|&root| place(root)).collect())
    }

    /// For each step, whether it is made of any of the columns that are wanted.
    pub fn reading(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut reads: Vec<bool> = Vec::new();
        for step in &self.steps {
            let own = matches!(*step, Step::Column(column) if is_wanted(column));
            reads.push(own || step.clone().operands_mut().into_iter().any(|a| reads[*a]));
        }
        reads
    }

    /// The columns that it reads.
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().filter_map(Step::column)
    }

    /// Each step that `a` less `b` is made of, with the slope by it.
    pub fn slopes(&self, [a, b]: [usize; 2], values: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        self.slopes_of(b, -1.0, values).chain(self.slopes_of(a, 1.0, values))
    }

    /// The same for one step times a factor. This is the chain rule, from the last step back.
    pub fn slopes_of(
        &self,
        root: usize,
        factor: f64,
        values: &[f64],
    ) -> impl Iterator<Item = (usize, f64)> {
        // In order of their steps, so that one which several others use is followed only once.
        let mut open = vec![(root, factor)];
        std::iter::from_fn(move || {
            let (at, slope) = open.pop()?;
            let mut follow = |operand: usize, own: f64| match open
                .binary_search_by_key(&operand, |other| other.0)
            {
                _ if !own.is_normal() => {}
                Ok(place) => open[place].1 += slope * own,
                Err(place) => open.insert(place, (operand, slope * own)),
            };
            match self.steps[at] {
                Step::Unary(function, a) => follow(a, function.1(values[a])),
                Step::Binary(function, a, b) => {
                    let slopes = function.1(values[a], values[b]);
                    follow(a, slopes[0]);
                    follow(b, slopes[1]);
                }
                Step::Fold(Fold::Sum, ref parts) => parts.iter().for_each(|&a| follow(a, 1.0)),
                Step::Fold(Fold::Mean, ref parts) => {
                    parts.iter().for_each(|&a| follow(a, 1.0 / parts.len() as f64))
                }
                Step::Select(a, b, c) => follow(if values[a] == 1.0 { b } else { c }, 1.0),
                Step::Fold(_, ref parts) => {
                    let extreme = parts.iter().find(|&&a| values[a] == values[at]);
                    extreme.into_iter().for_each(|&a| follow(a, 1.0));
                }
                _ => {}
            }
            Some((at, slope))
        })
    }

    /// Sets `values` to the value of each step, and returns the last.
    pub fn evaluate(&self, row: &[f64], values: &mut Vec<f64>) -> f64 {
        values.clear();
        let mut largest = 0.0;
        for step in &self.steps {
            let value = match *step {
                Step::Number(number) => number,
                Step::Column(column) => row[column],
                Step::Entry(column, ref table) => table
                    .get(row[column] as usize)
                    .map_or(f64::NAN, |entry| entry + 0.0 * row[column]),
                Step::Place(ref columns, item) => {
                    row[columns.clone()].iter().take_while(|&&at| at != item as f64).count() as f64
                }
                Step::Binary(_, a, b) | Step::Compare(_, a, b)
                    if values[a].is_nan() || values[b].is_nan() =>
                {
                    f64::NAN
                }
                Step::Unary(function, a) => function.0(values[a]),
                Step::Binary(function, a, b) => function.0(values[a], values[b]),
                Step::Compare(relation, a, b) => {
                    let gap = (values[a] - values[b]).abs();
                    let is_tie = 0.0 < gap
                        && gap <= 1e-9 * largest
                        && rounding::are_equal_on_paper(self, values, [a, b]);
                    f64::from(relation.holds(values[a], values[if is_tie { a } else { b }]))
                }
                // The second operand counts only if the first leaves the answer open.
                Step::And(a, b) => values[if values[a] == 1.0 { b } else { a }],
                Step::Or(a, b) => values[if values[a] == 0.0 { b } else { a }],
                Step::Not(a) => 1.0 - values[a],
                Step::Guard(a) => f64::from(values[a] == 1.0),
                Step::Select(a, b, c) => values[if values[a] == 1.0 { b } else { c }],
                Step::Fold(fold, ref parts) => fold.of(parts, values),
            };
            largest = max(value.abs(), largest);
            values.push(if value.is_finite() { value } else { f64::NAN });
        }
        values.last().copied().unwrap_or(f64::NAN)
    }
}
