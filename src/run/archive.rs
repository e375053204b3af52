//! The evaluations that a result is drawn from, however old, and whatever the algorithm has kept.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};

use super::Definition;
use super::evaluation::Evaluation;
use super::repeats::{ByKey, key};
use crate::numeric::{Matrix, order, scaling};
use crate::objectives::penalties;
use crate::pareto::{distinct_front, nondominated, thin};
use crate::population::Shape;
use crate::problem::{Constraint, Goal, violation};

/// How many of the least violating points an outcome holds.
const CLOSEST: usize = 10;
/// Nothing is dropped until there are this many rows, unless they are very wide.
const SLACK: usize = 2048;
/// The most numbers, and on a curve the most rows, that outlast a pruning. They keep memory flat.
const MOST_VALUES: usize = 1 << 20;
const MOST_ON_A_CURVE: usize = 16_000;

/// Every point that was told, less those that a pruning found to be beaten.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Archive {
    pub ids: Vec<u64>,
    pub x: Matrix,
    /// The objectives and then the constraints, as they were told.
    pub values: Matrix,
    /// How many evaluations each row is the mean of.
    pub counts: Vec<u64>,
    /// Whether a point may have been told twice.
    pub may_repeat: bool,
    /// Whether every non-dominated point stays, however many there are.
    #[serde(rename = "is_archive", default)]
    pub keeps_all: bool,
    /// Whether some point gave different values, so that a beaten one may yet come back.
    is_noisy: bool,
    /// How many more results there will be before the next pruning.
    due_in: usize,
    #[serde(rename = "tidyings")]
    pub prunings: u64,
}

pub(super) struct Feasible<'a> {
    /// The archive's row for each row of `objectives`, unless they are the same.
    rows: Option<Vec<usize>>,
    pub objectives: Cow<'a, Matrix>,
}

impl Feasible<'_> {
    /// The archive's rows for some rows of `objectives`.
    pub fn rows(&self, mut places: Vec<usize>) -> Vec<usize> {
        if let Some(rows) = &self.rows {
            places.iter_mut().for_each(|place| *place = rows[*place]);
        }
        places
    }
}

impl Archive {
    pub fn new(shape: Shape, may_repeat: bool) -> Self {
        let values = Matrix::new(shape.outputs());
        let mut archive = Self { x: Matrix::new(shape.variables), values, ..Self::default() };
        (archive.may_repeat, archive.due_in) = (may_repeat, archive.slack());
        archive
    }

    pub fn is_sound(&self, shape: Shape, limits: &[Constraint]) -> bool {
        let rows = self.ids.len();
        self.x.has_shape(rows, shape.variables)
            && self.values.has_shape(rows, shape.outputs())
            && self.values.iter().all(|row| violation(row, shape.objectives, limits).is_some())
            && self.counts.len() == rows
            && self.counts.iter().all(|&count| count > 0)
    }

    /// Whether some point gave different values. It is up to date once the archive is in order.
    pub fn is_noisy(&self) -> bool {
        self.is_noisy
    }

    pub fn has_repeats(&self) -> bool {
        self.counts.iter().any(|&count| count > 1)
    }

    /// Notes a result, unless it is a failure that says nothing.
    pub fn push(&mut self, Evaluation { label, x, values }: Evaluation, limits: &[Constraint]) {
        if violation(values, values.len() - limits.len(), limits).is_some() {
            self.ids.push(label.id);
            self.x.push(x);
            self.values.push(values);
            self.counts.push(1);
            self.due_in = self.due_in.saturating_sub(1);
        }
    }

    /// Notes results that are all finite, and have no constraints.
    pub fn extend(&mut self, ids: &[u64], x: &Matrix, values: &Matrix) {
        self.ids.extend_from_slice(ids);
        self.x.append(x);
        self.values.append(values);
        self.counts.resize(self.ids.len(), 1);
        self.due_in = self.due_in.saturating_sub(ids.len());
    }

    /// Keeps the given rows, which ascend.
    fn retain(&mut self, rows: &[usize]) {
        self.x.retain(rows);
        self.values.retain(rows);
        for column in [&mut self.ids, &mut self.counts] {
            rows.iter().enumerate().for_each(|(place, &row)| column[place] = column[row]);
            column.truncate(rows.len());
        }
    }

    /// The same with a row for each point, in id order, so that the order of telling is forgotten.
    pub fn in_order(&self) -> Cow<'_, Self> {
        let mut archive = Cow::Borrowed(self);
        if self.may_repeat || !self.ids.is_sorted() {
            archive.to_mut().put_in_order();
        }
        archive
    }

    fn put_in_order(&mut self) {
        if !self.ids.is_sorted() {
            let mut rows: Vec<usize> = (0..self.ids.len()).collect();
            rows.sort_by_key(|&row| self.ids[row]);
            (self.x, self.values) = (self.x.select(&rows), self.values.select(&rows));
            for column in [&mut self.ids, &mut self.counts] {
                *column = rows.iter().map(|&row| column[row]).collect();
            }
        }
        if self.may_repeat {
            self.average_repeats();
        }
    }

    /// The first row of each point takes the mean of all its rows.
    fn average_repeats(&mut self) {
        let mut firsts = HashMap::with_capacity_and_hasher(self.ids.len(), ByKey::default());
        let mut kept = Vec::with_capacity(self.ids.len());
        for row in 0..self.ids.len() {
            let first = *firsts.entry(key(&self.x[row])).or_insert(row);
            let is_finite = |row: usize| self.values[row].iter().all(|value| value.is_finite());
            if first == row || self.x[first] != self.x[row] {
                kept.push(row);
            } else if is_finite(first) && is_finite(row) {
                self.merge(first, row);
            } else if is_finite(row) {
                firsts.insert(key(&self.x[row]), row);
                kept.push(row);
            }
        }
        if kept.len() < self.ids.len() {
            self.retain(&kept);
        }
    }

    fn merge(&mut self, first: usize, row: usize) {
        self.counts[first] = self.counts[first].saturating_add(self.counts[row]);
        let share = self.counts[row] as f64 / self.counts[first] as f64;
        for column in 0..self.values.columns() {
            let (mean, value) = (self.values.at(first, column), self.values.at(row, column));
            if mean != value {
                let between = (1.0 - share) * mean + share * value;
                self.values[first][column] = between.clamp(mean.min(value), mean.max(value));
                self.is_noisy = true;
            }
        }
    }

    /// The feasible rows, and their objectives, all to be minimised.
    pub(super) fn feasible(&self, problem: &Definition) -> Feasible<'_> {
        let (goals, limits) = (&problem.goals, &problem.constraints);
        let is_met = |row: usize| violation(&self.values[row], goals.len(), limits) == Some(0.0);
        if limits.is_empty() && !goals.contains(&Goal::Max) {
            return Feasible { rows: None, objectives: Cow::Borrowed(&self.values) };
        }
        let rows = order::positions(self.ids.len(), is_met);
        let mut objectives = Matrix::filled(rows.len(), goals.len(), 0.0);
        for (at, &row) in rows.iter().enumerate() {
            let values = goals.iter().zip(&self.values[row]).map(|(goal, &v)| goal.orient(v));
            objectives[at].iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
        }
        Feasible { rows: Some(rows), objectives: Cow::Owned(objectives) }
    }

    /// The feasible rows that none dominates. Of equal rows, there is one, unless it keeps all.
    pub fn front(&self, problem: &Definition) -> Vec<usize> {
        let feasible = self.feasible(problem);
        feasible.rows(self.front_of(&feasible.objectives))
    }

    /// Rows in dictionary order.
    fn front_of(&self, objectives: &Matrix) -> Vec<usize> {
        if !self.keeps_all {
            return distinct_front(objectives);
        }
        let marks = nondominated(objectives);
        let rows = order::positions(marks.len(), |row| marks[row]);
        order::lexicographic(&objectives.select(&rows)).into_iter().map(|at| rows[at]).collect()
    }

    /// The least violating rows.
    pub fn closest(&self, problem: &Definition) -> Vec<usize> {
        let (goals, limits) = (&problem.goals, &problem.constraints);
        let violation = |row| violation(&self.values[row], goals.len(), limits).unwrap_or(0.0);
        order::ascending(self.ids.len(), violation).into_iter().take(CLOSEST).collect()
    }

    fn slack(&self) -> usize {
        SLACK.min(MOST_VALUES / 4 / (self.x.columns() + self.values.columns()))
    }

    /// The most rows that outlast a pruning, besides the algorithm's own members.
    fn capacity(&self, objectives: usize, population: usize) -> usize {
        let rows = MOST_VALUES / (self.x.columns() + self.values.columns());
        rows.min(if objectives <= 2 { MOST_ON_A_CURVE } else { rows }).max(4 * population)
    }

    /// Room that is never written to costs nothing, and spares the copies of growing.
    pub fn make_room(&mut self, evaluations: u64) {
        let values = evaluations.saturating_mul(self.x.columns() as u64);
        self.x.reserve(values.min((MOST_VALUES + MOST_VALUES / 2) as u64) as usize);
    }

    pub fn is_overgrown(&self) -> bool {
        self.due_in == 0
    }

    /// Drops what is beaten, and thins a front that is past the capacity. `members` are ids that
    /// the algorithm may repeat or return.
    pub fn prune(&mut self, problem: &Definition, keep: usize, members: &[u64]) {
        let goals = &problem.goals;
        self.put_in_order();
        let (count, mut capacity) = (self.ids.len(), self.capacity(goals.len(), keep));
        if self.keeps_all {
            capacity = capacity.max(count);
        }
        if !self.is_noisy || count > capacity {
            let feasible = self.feasible(problem);
            let mut front = self.front_of(&feasible.objectives);
            let is_thinned = front.len() > capacity;
            if is_thinned {
                let points = feasible.objectives.select(&front);
                let scaled = scaling::normalize(penalties::brought_near(points));
                front = thin(&scaled, capacity).into_iter().map(|i| front[i]).collect();
            }
            let mut rows = feasible.rows(front);
            if rows.is_empty() {
                rows = self.closest(problem);
            }
            if is_thinned || self.may_repeat {
                rows.extend(members.iter().filter_map(|id| self.ids.binary_search(id).ok()));
            }
            if self.is_noisy {
                rows.extend(
                    (0..count).rev().filter(|&row| self.counts[row] > 1).take(capacity / 2),
                );
            }
            let mut is_kept = vec![false; count];
            rows.into_iter().for_each(|row| is_kept[row] = true);
            self.retain(&order::positions(count, |row| is_kept[row]));
        }
        // Waiting for growth keeps the cost per point flat. More objectives are dearer to sort.
        let growth = match goals.len() {
            ..=2 => 8,
            3 => 32,
            _ => 128,
        };
        let left = self.ids.len();
        let room = (capacity + capacity / 2).saturating_sub(left).max(capacity / 2);
        self.due_in = (growth * left).min(room).max(self.slack());
        self.prunings = self.prunings.wrapping_add(1);
    }

    /// Notes results that were told before, but for those that it has.
    pub fn recall<'a>(
        &mut self,
        told: impl Iterator<Item = Evaluation<'a>>,
        limits: &[Constraint],
    ) {
        let mut known: HashSet<u64> = self.ids.iter().copied().collect();
        for evaluation in told.filter(|told| told.label.counts() && known.insert(told.label.id)) {
            self.push(evaluation, limits);
        }
    }

    /// The same archive with no rows.
    pub fn emptied(&self, shape: Shape) -> Self {
        let Self { may_repeat, keeps_all, is_noisy, .. } = *self;
        Self { keeps_all, is_noisy, ..Self::new(shape, may_repeat) }
    }
}
