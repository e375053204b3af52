//! Terms that have a number for each scenario, for each item of a list, or for both.

use serde::{Deserialize, Serialize};

use super::lookup::hint;
use super::terms::Builder;
use super::{Fold, Parsed, Step, mistake};

/// How many numbers a term has in one scenario.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Length {
    Number,
    List(usize),
    /// That of a result which has yet to come. One number stands in for it, and nothing is refused.
    Unknown,
}

impl Length {
    pub fn count(self) -> usize {
        if let Self::List(count) = self { count } else { 1 }
    }
}

/// The steps that give a term's numbers, scenario after scenario, or once if all have the same.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    pub steps: Vec<usize>,
    pub length: Length,
}

impl Table {
    pub fn number(step: usize) -> Self {
        Self { steps: vec![step], length: Length::Number }
    }

    pub fn scenarios(&self) -> usize {
        self.steps.len() / self.length.count()
    }

    pub fn row(&self, scenario: usize) -> &[usize] {
        let count = self.length.count();
        &self.steps[scenario % self.scenarios() * count..][..count]
    }

    fn at(&self, scenario: usize, item: usize) -> usize {
        self.row(scenario)[item % self.length.count()]
    }

    /// Its numbers in the scenario of this name. Each of `names` has the place of its scenario.
    pub fn in_scenario(&self, name: &str, names: &[(String, usize)], at: usize) -> Parsed<Self> {
        let Some(&(_, scenario)) = names.iter().find(|(known, _)| known == name) else {
            let hint = hint(name, names.iter().map(|(known, _)| known.as_str()));
            let hint = if names.is_empty() { "the problem has no scenarios" } else { &hint };
            return mistake(at, format!("there is no scenario {name}; {hint}"));
        };
        Ok(Self { steps: self.row(scenario).to_vec(), ..*self })
    }

    /// The items from `first` up to `end`, or with no `end` the one item. They count as in Python,
    /// but may not reach beyond the list, unless `end` is infinite.
    pub fn items(&self, first: f64, end: Option<f64>, at: usize) -> Parsed<Self> {
        let count = match self.length {
            Length::List(count) => count as f64,
            Length::Number => return mistake(at, "this is one number, and not a list"),
            Length::Unknown if end.is_some() => return Ok(self.clone()),
            Length::Unknown => return Ok(Self { length: Length::Number, ..self.clone() }),
        };
        let place = |index: f64| if index < 0.0 { index + count } else { index };
        let is_one = end.is_none();
        let end =
            end.map_or(place(first) + 1.0, |end| if end.is_finite() { place(end) } else { count });
        let first = place(first);
        if first < 0.0 || end > count || first >= end {
            let last = count - 1.0;
            return mistake(
                at,
                format!("the list has {count} items, which count from 0 to {last}"),
            );
        }
        let range = first as usize..end as usize;
        let rows = (0..self.scenarios()).flat_map(|scenario| &self.row(scenario)[range.clone()]);
        let length = if is_one { Length::Number } else { Length::List(range.len()) };
        Ok(Self { steps: rows.copied().collect(), length })
    }
}

impl Builder<'_> {
    pub fn each(&mut self, a: &Table, at: usize, step: impl Fn(usize) -> Step) -> Parsed<Table> {
        self.zip(a, a, at, |a, _| step(a))
    }

    pub fn zip(
        &mut self,
        a: &Table,
        b: &Table,
        at: usize,
        step: impl Fn(usize, usize) -> Step,
    ) -> Parsed<Table> {
        self.across(&[a, b], at, |operands| step(operands[0], operands[1]))
    }

    /// A step for each item and scenario. A single number serves every item, or every scenario.
    pub fn across(
        &mut self,
        tables: &[&Table],
        at: usize,
        step: impl Fn(&[usize]) -> Step,
    ) -> Parsed<Table> {
        let length =
            tables.iter().try_fold(Length::Number, |so_far, next| match (so_far, next.length) {
                (Length::List(one), Length::List(other)) if one != other => {
                    mistake(at, format!("a list of {one} items meets one of {other}"))
                }
                (Length::List(_), _) | (_, Length::Number) => Ok(so_far),
                (_, own) => Ok(own),
            })?;
        let (mut steps, mut operands) = (Vec::new(), Vec::new());
        for scenario in 0..tables.iter().map(|table| table.scenarios()).max().unwrap_or(1) {
            *self.spent += length.count() * tables.len().saturating_sub(2);
            self.within_limit(at)?;
            for item in 0..length.count() {
                operands.clear();
                operands.extend(tables.iter().map(|table| table.at(scenario, item)));
                steps.push(self.push(step(&operands)));
            }
        }
        Ok(Table { steps, length })
    }

    /// A list of some numbers.
    pub fn list(&mut self, items: &[Table], at: usize) -> Parsed<Table> {
        if items.iter().any(|item| matches!(item.length, Length::List(_))) {
            return mistake(at, "a list cannot hold another list");
        }
        let scenarios = items.iter().map(Table::scenarios).max().unwrap_or(1);
        *self.spent += scenarios * items.len();
        self.within_limit(at)?;
        let rows = (0..scenarios).flat_map(|row| items.iter().map(move |item| item.at(row, 0)));
        Ok(Table { steps: rows.collect(), length: Length::List(items.len()) })
    }

    /// One number for the items of each scenario, or if there are no items, for the scenarios.
    pub fn fold(&mut self, fold: Fold, a: &Table, at: usize) -> Parsed<Table> {
        *self.spent += a.steps.len();
        self.within_limit(at)?;
        let count = if a.length == Length::Number { a.steps.len() } else { a.length.count() };
        let steps = a.steps.chunks(count).map(|row| self.push(Step::Fold(fold, row.to_vec())));
        Ok(Table { steps: steps.collect(), length: Length::Number })
    }

    /// The step that says whether all of some truths hold.
    pub fn all(&mut self, truths: &[usize]) -> usize {
        truths[1..].iter().fold(truths[0], |before, &next| self.push(Step::And(before, next)))
    }
}
