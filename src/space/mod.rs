//! Variables, and the map between their values and the genes that algorithms vary.
//!
//! Every gene lies in [0, 1]. A variable whose values can be counted splits that range into cells,
//! and its gene sits in the middle of one. Any genes at all decode to a valid point.

mod acceptance;
mod conditions;
mod counting;
mod grid;
pub(crate) mod group;
mod shares;
mod variable;

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};
use crate::limits;
use crate::numeric::{Matrix, Rng};
use crate::simd::{clamp_unit, exp2, ln, log2, min, vectorized};
pub(crate) use conditions::Conditions;
use counting::Branch;
pub(crate) use grid::Grid;
pub use group::{Compound, Group};
pub use variable::Variable;

/// The genes of points that a model may be given. Those of the space run from 0 to 1.
pub(crate) const MODELLED_GENES: std::ops::RangeInclusive<f64> = -3.0..=4.0;

/// Checked variables, laid out for the kernels.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(into = "Saved", try_from = "Saved")]
pub(crate) struct Space {
    /// One for each column.
    pub variables: Vec<Variable>,
    pub grids: Vec<Option<Grid>>,
    pub groups: Vec<Group>,
    /// The columns that hold unordered choices.
    pub choices: Vec<usize>,
    /// The columns that are neither plain reals nor in a group.
    special: Vec<usize>,
    /// They are not saved with it, as they need the variables' names.
    pub conditions: Option<Arc<Conditions>>,
    /// The columns that have one value for the length of an ask.
    pub pins: Vec<Pin>,
    /// Pins do not change it.
    size: Option<f64>,
    /// There are some if it has both conditions and a size.
    branches: Arc<[Branch]>,
    /// The bounds of several rows on end, so that short rows fill whole vectors. If all the
    /// variables have the same bounds, and a gene of 1 reaches the upper, they stand here once.
    lower: Vec<f64>,
    upper: Vec<f64>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Pin {
    pub column: usize,
    pub gene: f64,
    pub value: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Saved {
    Plain(Vec<Variable>),
    Grouped { variables: Vec<Variable>, groups: Vec<Group> },
}

impl Space {
    pub fn new(variables: Vec<Variable>, groups: Vec<Group>) -> Result<Self> {
        let count = variables.len();
        require!(
            (1..=limits::VARIABLES).contains(&count),
            "a problem must have 1 to {} variables, not {count}",
            limits::VARIABLES
        );
        let mut end = 0;
        for group in &groups {
            let name = format!("the group from variable {}", group.first);
            require!(group.first >= end, "{name} starts before the last one ends");
            group.check(&variables, &name)?;
            end = group.columns().end;
        }
        if let Some(j) = variables.iter().position(|variable| variable.check("").is_err()) {
            variables[j].check(&format!("variable {j}"))?;
        }
        let bits = |variable: &Variable| <[f64; 2]>::from(variable.bounds()).map(f64::to_bits);
        let (low, high) = variables[0].bounds();
        let is_uniform = variables.iter().all(|other| bits(other) == bits(&variables[0]));
        let bounded = match is_uniform && low + (high - low) >= high {
            true => vec![variables[0]],
            false => variables.repeat(if count < 128 { 16 } else { 1 }),
        };
        let (lower, upper) = bounded.into_iter().map(Variable::bounds).unzip();
        let grids = variables.iter().map(|&variable| Grid::of(variable)).collect();
        let (choices, special, conditions, pins, size, branches) = Default::default();
        let mut space = Self {
            variables,
            grids,
            groups,
            choices,
            special,
            conditions,
            pins,
            size,
            branches,
            lower,
            upper,
        };
        let columns = |test: fn(Variable) -> bool| {
            space.singles().filter(|&j| test(space.variables[j])).collect()
        };
        (space.choices, space.special) = (
            columns(|variable| matches!(variable, Variable::Choice(_))),
            columns(|variable| !matches!(variable, Variable::Real(..))),
        );
        Ok(space.counted())
    }

    pub fn with_conditions(&self, conditions: Conditions) -> Self {
        Self { conditions: Some(Arc::new(conditions)), ..self.clone() }.counted()
    }

    pub fn len(&self) -> usize {
        self.variables.len()
    }

    /// Whether every variable is a real on a linear scale.
    pub fn is_plain(&self) -> bool {
        self.special.is_empty() && self.groups.is_empty()
    }

    /// Whether every variable is a real, on any scale, and none is in a group.
    pub fn is_continuous(&self) -> bool {
        self.groups.is_empty() && self.special.iter().all(|&j| self.variables[j].step().is_none())
    }

    /// How many points there are, if they can be counted.
    pub fn size(&self) -> Option<f64> {
        self.size
    }

    pub fn group_of(&self, column: usize) -> Option<&Group> {
        let before = self.groups.partition_point(|group| group.first <= column);
        self.groups[..before].last().filter(|group| group.columns().contains(&column))
    }

    /// The columns of the variable that has a column.
    pub fn span_of(&self, column: usize) -> Range<usize> {
        self.group_of(column).map_or(column..column + 1, Group::columns)
    }

    /// The columns of each variable, from left to right.
    pub fn spans(&self) -> Vec<Range<usize>> {
        (0..self.len())
            .map(|j| self.span_of(j))
            .enumerate()
            .filter_map(|(j, span)| (span.start == j).then_some(span))
            .collect()
    }

    pub fn is_pinned(&self, column: usize) -> bool {
        self.pins.iter().any(|pin| pin.column == column)
    }

    /// Whether each pinned column of a point has its value, or is idle.
    pub fn keeps_pins(&self, x: &[f64]) -> bool {
        let is_idle = |column| self.idle_columns(x).contains(&column);
        self.pins.iter().all(|pin| x[pin.column] == pin.value || is_idle(pin.column))
    }

    /// Whether a column is an item of an order or a subset, which cannot change on its own.
    pub fn is_item(&self, column: usize) -> bool {
        self.group_of(column).is_some_and(Group::has_items)
    }

    pub fn item_count(&self) -> usize {
        self.groups.iter().filter(|group| group.has_items()).map(|group| group.count).sum()
    }

    /// The groups of shares.
    pub fn shares(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().filter(|group| !group.has_items())
    }

    /// The columns that are in no group.
    pub fn singles(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&j| self.group_of(j).is_none())
    }

    /// The genes of accepted points.
    pub fn encode(&self, x: &Matrix) -> Matrix {
        let mut genes = x.clone();
        (0..x.rows()).for_each(|row| self.encode_point(&x[row], &mut genes[row]));
        genes
    }

    pub fn encode_point(&self, point: &[f64], genes: &mut [f64]) {
        for (j, (gene, &value)) in genes.iter_mut().zip(point).enumerate() {
            *gene = clamp_unit(match &self.grids[j] {
                Some(grid) => grid.gene(grid.nearest(value)),
                None => self.gene_of_real(j, value),
            });
        }
        for group in self.groups.iter().filter(|group| group.kind == Compound::Permutation) {
            let order = point[group.columns()].iter().map(|&item| item as usize);
            group::encode_order(order, &mut genes[group.columns()]);
        }
        self.rest_genes(point, genes);
    }

    fn gene_of_real(&self, column: usize, value: f64) -> f64 {
        let (lower, upper) = self.variables[column].bounds();
        match self.variables[column] {
            Variable::LogReal(..) => (log2(value) - log2(lower)) / (log2(upper) - log2(lower)),
            _ => (value - lower) / (upper - lower),
        }
    }

    /// The genes, for a model, of a point that may lie beyond the bounds or between steps. It has
    /// none if it lies so far out that it says nothing of the space, or has an unknown option.
    pub fn encode_beyond(&self, point: &[f64]) -> Option<Vec<f64>> {
        let mut genes = point.to_vec();
        self.rest(&mut genes);
        let point = &genes.clone();
        for (j, &value) in point.iter().enumerate() {
            let is_a_number = !self.is_item(j) && !matches!(self.variables[j], Variable::Choice(_));
            let is_usable = is_a_number && self.variables[j].width() > 0.0;
            (is_usable || self.accepted_value(j, value).is_some()).then_some(())?;
        }
        self.encode_point(point, &mut genes);
        for (j, &value) in point.iter().enumerate() {
            if self.accepted_value(j, value).is_none() {
                let grid = self.grids[j].map(|grid| grid.gene_between(value));
                genes[j] = grid.unwrap_or_else(|| self.gene_of_real(j, value));
            }
        }
        genes.iter().all(|gene| MODELLED_GENES.contains(gene)).then_some(genes)
    }

    /// The value of a special column's gene, which is moved to the middle of its cell if it has one.
    fn decode_special(&self, column: usize, gene: &mut f64) -> f64 {
        if let Some(grid) = &self.grids[column] {
            let level = grid.level(*gene);
            *gene = grid.gene(level);
            return grid.value(level);
        }
        let (lower, upper) = self.variables[column].bounds();
        match *gene {
            0.0 => lower,
            1.0 => upper,
            gene => exp2(log2(lower) + gene * (log2(upper) - log2(lower))).clamp(lower, upper),
        }
    }

    /// For a model, the values of genes that may lie between steps or beyond the bounds, and the
    /// slope of each by its gene. Options and items have none.
    pub fn decode_between(&self, genes: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut valid, mut x) =
            (Vec::from_iter(genes.iter().map(|&gene| clamp_unit(gene))), genes.to_vec());
        self.decode_rows(&mut valid, &mut x);
        let (mut slopes, idle) = (vec![0.0; genes.len()], self.idle_columns(&x));
        for (j, &variable) in self.variables.iter().enumerate() {
            let (lower, upper) = variable.bounds();
            slopes[j] = match (variable, &self.grids[j]) {
                (Variable::Choice(_) | Variable::OrderedChoice(_), _) => 0.0,
                _ if self.is_item(j) || lower == upper || idle.contains(&j) => 0.0,
                (_, Some(grid)) => grid.step / grid.cell(valid[j]),
                (Variable::LogReal(..), _) => x[j] * ln(upper / lower),
                _ => upper - lower,
            };
            if self.group_of(j).is_none() {
                x[j] += (genes[j] - valid[j]) * slopes[j];
            }
        }
        (x, slopes)
    }

    /// Decodes whole rows.
    #[inline(always)]
    pub fn decode_rows(&self, genes: &mut [f64], values: &mut [f64]) {
        let value = |gene: f64, lower: f64, upper: f64| {
            if gene < 1.0 { min(lower + gene * (upper - lower), upper) } else { upper }
        };
        if let (&[lower], &[upper]) = (&self.lower[..], &self.upper[..]) {
            for (to, &gene) in values.iter_mut().zip(&*genes) {
                *to = min(lower + gene * (upper - lower), upper);
            }
        } else {
            let span = self.lower.len();
            for (values, genes) in values.chunks_mut(span).zip(genes.chunks(span)) {
                let bounds = self.lower.iter().zip(&self.upper);
                for ((to, &gene), (&lower, &upper)) in values.iter_mut().zip(genes).zip(bounds) {
                    *to = value(gene, lower, upper);
                }
            }
        }
        for &j in &self.special {
            for at in (j..genes.len()).step_by(self.len()) {
                values[at] = self.decode_special(j, &mut genes[at]);
            }
        }
        for group in &self.groups {
            for (genes, values) in genes.chunks_mut(self.len()).zip(values.chunks_mut(self.len())) {
                group.decode(
                    &self.variables,
                    &mut genes[group.columns()],
                    &mut values[group.columns()],
                );
            }
        }
        for &Pin { column, gene, value } in &self.pins {
            for at in (column..genes.len()).step_by(self.len()) {
                (genes[at], values[at]) = (gene, value);
            }
        }
        self.rest_rows(genes, values);
    }

    pub fn decode(&self, genes: &mut Matrix, values: &mut Matrix) {
        values.resize(genes.rows());
        vectorized!(self.decode_rows(genes.as_mut_slice(), values.as_mut_slice()));
    }

    /// Moves each ordered gene that lies midway between two values to either one, by chance.
    /// Half a difference often ends there, and always rounding up would drag the search upwards.
    pub fn break_ties(&self, genes: &mut Matrix, rng: &mut Rng) {
        for &j in &self.special {
            let (variable, Some(Grid { levels, .. })) = (self.variables[j], self.grids[j]) else {
                continue;
            };
            if matches!(variable, Variable::Choice(_)) || variable.is_logarithmic() {
                continue;
            }
            for gene in genes.as_mut_slice().iter_mut().skip(j).step_by(self.len()) {
                let edge = (*gene * levels + 0.5).floor();
                if (*gene - edge / levels).abs() < 1e-15 && 0.0 < edge && edge < levels {
                    *gene = (edge + if rng.chance(0.5) { 0.5 } else { -0.5 }) / levels;
                }
            }
        }
    }

    /// Turns whole rows of uniform genes into those of evenly spread designs.
    pub fn scatter(&self, genes: &mut [f64], rng: &mut Rng) {
        for group in &self.groups {
            for genes in genes.chunks_mut(self.len()) {
                group.scatter(&self.variables, &mut genes[group.columns()], rng);
            }
        }
    }

    /// Sets one point's genes to those of a random design.
    pub fn draw(&self, genes: &mut [f64], rng: &mut Rng) {
        genes.fill_with(|| rng.uniform());
        self.scatter(genes, rng);
    }

    /// The same, but where conditions make some designs of a finite space rare, all are as likely.
    pub fn draw_evenly(&self, genes: &mut [f64], rng: &mut Rng) {
        match self.size.filter(|_| self.conditions.is_some()) {
            Some(size) if size < 1e15 => self.nth_point((rng.uniform() * size) as u64, genes),
            _ => self.draw(genes, rng),
        }
    }
}

impl TryFrom<Saved> for Space {
    type Error = Error;

    fn try_from(saved: Saved) -> Result<Self> {
        match saved {
            Saved::Plain(variables) => Self::new(variables, Vec::new()),
            Saved::Grouped { variables, groups } => Self::new(variables, groups),
        }
    }
}

impl From<Space> for Saved {
    fn from(Space { variables, groups, .. }: Space) -> Self {
        if groups.is_empty() { Self::Plain(variables) } else { Self::Grouped { variables, groups } }
    }
}
