//! A small arithmetic language, with the grammar of Python's expressions. docs/how-to/modelling.md
//! describes it. A formula reads a row of numbers, and can do nothing else.

mod lookup;
mod parser;
mod rounding;
mod terms;
mod tokens;

use crate::simd::max;
use lookup::{ADD, Binary, MULTIPLY, Unary};
pub(crate) use parser::{parse_condition, parse_number};
pub(crate) use terms::{Meaning, Symbol};

/// What is wrong with a text, and at which character.
#[derive(Debug)]
pub(crate) struct Mistake {
    at: usize,
    why: String,
}

type Parsed<T> = Result<T, Mistake>;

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

    /// Each step that `a` less `b` is made of, with the slope by it. This is the chain rule, from
    /// the last step back.
    pub fn slopes(&self, [a, b]: [usize; 2], values: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        let mut open = vec![(a, 1.0), (b, -1.0)];
        std::iter::from_fn(move || {
            let (at, slope) = open.pop()?;
            let mut follow = |operand: usize, own: f64| {
                open.extend(own.is_normal().then_some((operand, slope * own)));
            };
            match self.steps[at] {
                Step::Unary(function, a) => follow(a, function.1(values[a])),
                Step::Binary(function, a, b) => {
                    let slopes = function.1(values[a], values[b]);
                    follow(a, slopes[0]);
                    follow(b, slopes[1]);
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
                Step::Entry(column, ref table) => table[row[column] as usize],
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
            };
            largest = max(value.abs(), largest);
            values.push(if value.is_finite() { value } else { f64::NAN });
        }
        values.last().copied().unwrap_or(f64::NAN)
    }
}
