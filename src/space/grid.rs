//! The values of a variable that can be counted. Each is a *level*, from 0 up, and has a cell of
//! the genes' range.

use super::Variable;
use crate::simd::{clamp_unit, min};

/// Whole numbers up to this are exact as floats.
const EXACT: f64 = (1u64 << 53) as f64;
/// So are the powers of ten up to this one.
const EXACT_POWER: i32 = 22;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Grid {
    pub levels: f64,
    pub step: f64,
    lower: f64,
    upper: f64,
    /// The lower bound and the step, in units of ten to the `exponent`.
    first: f64,
    stride: f64,
    exponent: i32,
    /// The logarithm of the ratio of the outer cells' far edges, if the scale is logarithmic.
    log_span: Option<f64>,
}

/// The shortest decimal that gives a number back: its digits, and the power of ten of the last.
fn decimal(value: f64) -> Option<(f64, i32)> {
    let text = format!("{value:e}");
    let (digits, exponent) = text.split_once('e')?;
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len()) as i32;
    Some((digits.replace('.', "").parse().ok()?, exponent.parse::<i32>().ok()? - places))
}

pub(super) fn power_of_ten(exponent: i32) -> f64 {
    (0..exponent).fold(1.0, |power, _| power * 10.0)
}

impl Grid {
    pub fn of(variable: Variable) -> Option<Self> {
        let (lower, upper) = variable.bounds();
        let step = variable.step().or((lower == upper).then_some(1.0))?;
        let levels = ((upper - lower) / step).floor() + 1.0;
        let log_span = matches!(variable, Variable::LogInteger(..))
            .then(|| libm::log1p(levels / (lower - 0.5)));
        let mut grid =
            Self { levels, step, lower, upper, first: lower, stride: step, exponent: 0, log_span };
        if matches!(variable, Variable::SteppedReal(..)) && lower < upper {
            grid = grid.in_decimal().unwrap_or(grid);
            // The division may have fallen just short of a whole number.
            let slack = min(4.0 * f64::EPSILON * lower.abs().max(upper.abs()), 0.5 * step);
            grid.levels += f64::from(grid.unbounded_value(levels) <= upper + slack);
        }
        Some(grid)
    }

    fn in_decimal(self) -> Option<Self> {
        let (lower, step) = (decimal(self.lower)?, decimal(self.step)?);
        let lower = if self.lower == 0.0 { (0.0, step.1) } else { lower };
        let exponent = lower.1.min(step.1);
        let [first, stride] =
            [lower, step].map(|(digits, own)| digits * power_of_ten(own - exponent));
        let is_exact = first.abs() + self.levels * stride < EXACT;
        is_exact.then_some(Self { first, stride, exponent, ..self })
    }

    fn unbounded_value(&self, level: f64) -> f64 {
        let digits = self.first + level * self.stride;
        match self.exponent {
            0 => digits,
            up @ 1..=EXACT_POWER => digits * power_of_ten(up),
            down if down.abs() <= EXACT_POWER => digits / power_of_ten(-down),
            far => format!("{digits}e{far}").parse().unwrap_or(self.upper),
        }
    }

    pub fn value(&self, level: f64) -> f64 {
        min(self.unbounded_value(level), self.upper)
    }

    /// The level whose value is nearest.
    pub fn nearest(&self, value: f64) -> f64 {
        ((value - self.lower) / self.step).round().clamp(0.0, self.levels - 1.0)
    }

    /// The level of the cell in which a gene lies.
    pub fn level(&self, gene: f64) -> f64 {
        let place = match self.log_span {
            None => gene * self.levels,
            Some(span) => (self.lower - 0.5) * libm::expm1(gene * span),
        };
        min(place.floor(), self.levels - 1.0)
    }

    /// The gene in the middle of a level's cell.
    pub fn gene(&self, level: f64) -> f64 {
        match self.log_span {
            None => (level + 0.5) / self.levels,
            Some(span) => clamp_unit(libm::log1p((level + 0.5) / (self.lower - 0.5)) / span),
        }
    }

    /// The gene that any value would have, on a step or not, and within the bounds or not.
    pub fn gene_between(&self, value: f64) -> f64 {
        let level = (value - self.lower) / self.step;
        match self.log_span {
            None => (level + 0.5) / self.levels,
            Some(span) => libm::log1p((level + 0.5) / (self.lower - 0.5)) / span,
        }
    }

    /// The width of the cell in which a gene lies.
    pub fn cell(&self, gene: f64) -> f64 {
        match self.log_span {
            None => 1.0 / self.levels,
            Some(span) => 1.0 / (self.value(self.level(gene)) * span),
        }
    }
}
