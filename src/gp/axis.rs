//! How a model sees each column of a space.

use crate::simd::{ln, min};
use crate::space::{Compound, Space, Variable};

/// What the model knows of a variable beforehand.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Axis {
    /// Near values are alike. It holds the bend that would put the variable on a log scale.
    Ordered(f64),
    /// One of this many options, which are all equally unlike.
    Unordered(usize),
}

impl Axis {
    pub fn all(space: &Space) -> Vec<Self> {
        let mut axes = Vec::from_iter(space.variables.iter().map(|&variable| Self::of(variable)));
        for group in space.groups.iter().filter(|group| matches!(group.kind, Compound::Subset(..)))
        {
            axes[group.columns()].fill(Self::Unordered(2));
        }
        axes
    }

    pub fn is_ordered(self) -> bool {
        matches!(self, Self::Ordered(_))
    }

    fn of(variable: Variable) -> Self {
        const SHARPEST: f64 = 8.0;
        let (low, high) = variable.bounds();
        match variable {
            Variable::Choice(count) => Self::Unordered(count),
            _ if variable.is_logarithmic() || low <= 0.0 => Self::Ordered(0.0),
            _ => Self::Ordered(min(ln(min(high / low, 1e300)), SHARPEST)),
        }
    }
}
