//! The record of what was guessed about a user's results, so that the user can be told.

use serde::{Deserialize, Serialize};

/// The most that a run records.
const MOST: usize = 200;

/// A value that models leave out. [`Penalties`](crate::Penalties) says whether any may be.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Guess {
    /// The evaluation that gave it. If several did, it is the first.
    pub id: u64,
    /// Its place among the objectives and then the constraints.
    pub output: usize,
    /// The value as it was told.
    pub value: f64,
    /// What it is taken for.
    pub kind: GuessKind,
}

/// Why models leave a value out.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum GuessKind {
    /// It means that the evaluation failed, and so do all worse values.
    Penalty,
    /// It is a wild reading, and this is what the other results suggest.
    Wild(f64),
    /// Failed evaluations give it in place of a measurement.
    Filler,
}

impl Guess {
    /// A penalty that grows with a violation has no two values alike, and is still one guess.
    pub(crate) fn repeats(&self, other: &Self) -> bool {
        let is_alike =
            self.value == other.value || (0.1..10.0).contains(&(self.value / other.value));
        self.output == other.output
            && match (self.kind, other.kind) {
                (GuessKind::Penalty, GuessKind::Penalty) => is_alike,
                (GuessKind::Filler, GuessKind::Filler) => self.value == other.value,
                _ => self.id == other.id && self.value == other.value,
            }
    }

    pub(crate) fn add_to(self, guesses: &mut Vec<Self>) {
        if guesses.len() < MOST && !guesses.iter().any(|known| self.repeats(known)) {
            guesses.push(self);
        }
    }
}
