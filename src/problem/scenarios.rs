//! The conditions under which each design is evaluated: load cases, and the corners of tolerances.

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::limits;

/// How far a variable is moved from a design's own value.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Shift {
    /// By this amount.
    Absolute(f64),
    /// By this share of the value's size.
    Relative(f64),
}

impl Shift {
    fn times(self, factor: f64) -> Self {
        match self {
            Self::Absolute(amount) => Self::Absolute(factor * amount),
            Self::Relative(share) => Self::Relative(factor * share),
        }
    }
}

/// One of the conditions in which every design is evaluated. See [`Formulas`](crate::Formulas).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Scenario {
    pub(super) name: String,
    pub(super) settings: Vec<(String, f64)>,
    pub(super) shifts: Vec<(usize, Shift)>,
    /// Further names by which formulas may call it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) aliases: Vec<String>,
}

impl Scenario {
    /// One that sets nothing, and moves no variable.
    pub fn new(name: impl Into<String>) -> Self {
        let (settings, shifts, aliases) = Default::default();
        Self { name: name.into(), settings, shifts, aliases }
    }

    /// The same with one more setting. All the scenarios of a problem must set the same names.
    pub fn with_setting(mut self, name: impl Into<String>, value: f64) -> Self {
        self.settings.push((name.into(), value));
        self
    }

    /// The same with the variable of a column moved, perhaps beyond its bounds.
    pub fn with_shift(mut self, column: usize, shift: Shift) -> Self {
        self.shifts.push((column, shift));
        self
    }

    /// Every combination of moving some columns down and up, named like `"+-+"`. If those are more
    /// than `most`, it is a fraction of them in which any three columns still have all theirs.
    pub fn corners(tolerances: &[(usize, Shift)], most: usize) -> Result<Vec<Self>> {
        let corner = |are_high: Vec<bool>| {
            let name = String::from_iter(are_high.iter().map(|&high| if high { '+' } else { '-' }));
            tolerances.iter().zip(are_high).fold(
                Self::new(name),
                |own, (&(column, shift), high)| {
                    own.with_shift(column, shift.times(if high { 1.0 } else { -1.0 }))
                },
            )
        };
        Ok(two_level_design(tolerances.len(), most)?.into_iter().map(corner).collect())
    }

    /// What formulas call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value of one of its settings.
    pub fn setting(&self, name: &str) -> Option<f64> {
        self.settings.iter().find(|(own, _)| own == name).map(|&(_, value)| value)
    }

    /// The variables that are evaluated in this scenario, for a design with the variables `x`.
    pub fn shifted(&self, x: &[f64]) -> Vec<f64> {
        let mut x = x.to_vec();
        for &(column, shift) in &self.shifts {
            x[column] += match shift {
                Shift::Absolute(amount) => amount,
                Shift::Relative(share) => share * x[column].abs(),
            };
        }
        x
    }
}

/// Which factors are high in each run: the full factorial design if it has at most `most` runs, and
/// else a regular fraction of resolution IV, which needs twice as many runs as factors.
pub(crate) fn two_level_design(factors: usize, most: usize) -> Result<Vec<Vec<bool>>> {
    let limit = limits::SCENARIOS;
    require!(
        (1..=limit / 2).contains(&factors),
        "corners need from 1 to {} tolerances, not {factors}",
        limit / 2
    );
    require!((2..=limit).contains(&most), "most must be from 2 to {limit}, not {most}");
    let fewest = (2 * factors).next_power_of_two();
    let base = factors.min(most.max(fewest).ilog2() as usize);
    // A further factor is the parity of an odd number of the first. Then no three are dependent.
    let mut masks = Vec::from_iter((1..1usize << base).filter(|mask| mask.count_ones() % 2 == 1));
    masks.sort_by_key(|mask| (mask.count_ones() > 1, mask.count_zeros(), usize::MAX - mask));
    let run = |run: usize| {
        masks[..factors].iter().map(|mask| (run & mask).count_ones() % 2 == 1).collect()
    };
    Ok((0..1 << base).map(run).collect())
}
