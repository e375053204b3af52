//! Variables, and the map between their values and the genes that algorithms vary.
//!
//! Every gene lies in [0, 1]. An integer or a choice splits that range into equal cells, and its
//! gene sits at the centre of one.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};
use crate::limits;
use crate::matrix::Matrix;
use crate::random::Rng;
use crate::simd::double::{exp2, log2};
use crate::simd::{clamp_unit, min, vectorized};

/// One variable. Bounds are inclusive, and may be equal.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Variable {
    /// A real number from a lower to an upper bound.
    Real(f64, f64),
    /// A positive real number, searched evenly in its logarithm.
    LogReal(f64, f64),
    /// A whole number from a lower to an upper bound.
    Integer(i64, i64),
    /// One of this many unordered options; its value is the option's index.
    Choice(usize),
}

impl Variable {
    /// The lowest and highest value.
    pub fn bounds(self) -> (f64, f64) {
        match self {
            Self::Real(lower, upper) | Self::LogReal(lower, upper) => (lower, upper),
            Self::Integer(lower, upper) => (lower as f64, upper as f64),
            Self::Choice(count) => (0.0, count as f64 - 1.0),
        }
    }

    /// How many values the variable can take, if they can be counted.
    pub(crate) fn levels(self) -> Option<f64> {
        let (lower, upper) = self.bounds();
        (self.is_whole() || lower == upper).then_some(upper - lower + 1.0)
    }

    fn is_whole(self) -> bool {
        matches!(self, Self::Integer(..) | Self::Choice(_))
    }

    /// Checks the bounds, and calls the variable `name` in the error.
    pub fn check(self, name: &str) -> Result<()> {
        let (lower, upper) = self.bounds();
        require!(self != Self::Choice(0), "{name} has no options; give at least one");
        require!(
            (upper - lower).is_finite(),
            "{name} has bounds ({lower:?}, {upper:?}); both, and their difference, must be finite"
        );
        require!(
            lower <= upper,
            "{name} has reversed bounds ({lower}, {upper}); put the lower first"
        );
        require!(
            !matches!(self, Self::LogReal(..)) || lower >= f64::MIN_POSITIVE,
            "{name} is log-scaled, so its lower bound must be above 0, not {lower}"
        );
        require!(
            !self.is_whole() || lower.abs().max(upper.abs()) <= limits::INTEGER as f64,
            "{name} has bounds ({lower}, {upper}); the limit for integers is ±{}",
            limits::INTEGER
        );
        Ok(())
    }

    /// The value of a gene, which is moved to the centre of its cell if it has one.
    fn decode(self, gene: &mut f64) -> f64 {
        let (lower, upper) = self.bounds();
        if let Some(levels) = self.levels() {
            let level = min((*gene * levels).floor(), levels - 1.0);
            *gene = (level + 0.5) / levels;
            return lower + level;
        }
        match *gene {
            0.0 => lower,
            1.0 => upper,
            gene => exp2(log2(lower) + gene * (log2(upper) - log2(lower))).clamp(lower, upper),
        }
    }

    fn encode(self, value: f64) -> f64 {
        let (lower, upper) = self.bounds();
        clamp_unit(match (self, self.levels()) {
            (_, Some(levels)) => (value - lower + 0.5) / levels,
            (Self::LogReal(..), _) => (log2(value) - log2(lower)) / (log2(upper) - log2(lower)),
            _ => (value - lower) / (upper - lower),
        })
    }

    fn admits(self, value: f64) -> bool {
        let (lower, upper) = self.bounds();
        (lower..=upper).contains(&value) && (!self.is_whole() || value.fract() == 0.0)
    }
}

/// Checked variables, laid out for the kernels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(into = "Vec<Variable>", try_from = "Vec<Variable>")]
pub(crate) struct Space {
    pub variables: Vec<Variable>,
    /// The columns that hold choices.
    pub choices: Vec<usize>,
    /// The columns that are not plain reals.
    special: Vec<usize>,
    /// The bounds of several rows on end, so that short rows fill whole vectors.
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Space {
    pub fn len(&self) -> usize {
        self.variables.len()
    }

    /// Whether every variable is a real on a linear scale.
    pub fn is_plain(&self) -> bool {
        self.special.is_empty()
    }

    /// How many points there are, if they can be counted.
    pub fn size(&self) -> Option<f64> {
        self.variables.iter().map(|variable| variable.levels()).product()
    }

    /// Refuses rows of the wrong length, and values that a variable cannot take.
    pub fn check_points(&self, x: &Matrix) -> Result<()> {
        let (seen, wanted) = (x.columns(), self.len());
        require!(
            x.rows() == 0 || seen == wanted,
            "a point has {seen} values, but the problem has {wanted} variables"
        );
        for (row, point) in x.iter().enumerate() {
            for (j, (variable, &value)) in self.variables.iter().zip(point).enumerate() {
                require!(
                    variable.admits(value),
                    "row {row}: variable {j} is {value}, outside {variable:?}"
                );
            }
        }
        Ok(())
    }

    pub fn encode(&self, x: &Matrix) -> Matrix {
        let mut genes = x.clone();
        let pairs = genes.as_mut_slice().iter_mut().zip(self.variables.iter().cycle());
        pairs.for_each(|(value, variable)| *value = variable.encode(*value));
        genes
    }

    /// Decodes whole rows.
    #[inline(always)]
    pub fn decode_rows(&self, genes: &mut [f64], values: &mut [f64]) {
        let span = self.lower.len();
        for (values, genes) in values.chunks_mut(span).zip(genes.chunks(span)) {
            let bounds = self.lower.iter().zip(&self.upper);
            for ((value, &gene), (&lower, &upper)) in values.iter_mut().zip(genes).zip(bounds) {
                let inside = min(lower + gene * (upper - lower), upper);
                *value = if gene < 1.0 { inside } else { upper };
            }
        }
        for &j in &self.special {
            for at in (j..genes.len()).step_by(self.len()) {
                values[at] = self.variables[j].decode(&mut genes[at]);
            }
        }
    }

    /// Moves each integer's gene that lies midway between two values to either one, by chance.
    /// Half a difference often ends there, and always rounding up would drag the search upwards.
    pub fn break_ties(&self, genes: &mut Matrix, rng: &mut Rng) {
        for &j in &self.special {
            let Variable::Integer(lower, upper) = self.variables[j] else { continue };
            let levels = (upper - lower + 1) as f64;
            for gene in genes.as_mut_slice().iter_mut().skip(j).step_by(self.len()) {
                let edge = (*gene * levels + 0.5).floor();
                if (*gene - edge / levels).abs() < 1e-15 && 0.0 < edge && edge < levels {
                    *gene = (edge + if rng.chance(0.5) { 0.5 } else { -0.5 }) / levels;
                }
            }
        }
    }

    pub fn decode(&self, genes: &mut Matrix, values: &mut Matrix) {
        values.resize(genes.rows());
        vectorized!(self.decode_rows(genes.as_mut_slice(), values.as_mut_slice()));
    }
}

impl TryFrom<Vec<Variable>> for Space {
    type Error = Error;

    fn try_from(variables: Vec<Variable>) -> Result<Self> {
        let count = variables.len();
        require!(
            (1..=limits::VARIABLES).contains(&count),
            "a problem must have 1 to {} variables, not {count}",
            limits::VARIABLES
        );
        if let Some(j) = variables.iter().position(|variable| variable.check("").is_err()) {
            variables[j].check(&format!("variable {j}"))?;
        }
        let columns =
            |test: fn(Variable) -> bool| (0..count).filter(|&j| test(variables[j])).collect();
        let choices = columns(|variable| matches!(variable, Variable::Choice(_)));
        let special = columns(|variable| !matches!(variable, Variable::Real(..)));
        let (lower, upper) = variables
            .repeat(if count < 128 { 16 } else { 1 })
            .into_iter()
            .map(Variable::bounds)
            .unzip();
        Ok(Self { variables, choices, special, lower, upper })
    }
}

impl From<Space> for Vec<Variable> {
    fn from(space: Space) -> Self {
        space.variables
    }
}
