//! The record of what was guessed about a user's results, so that the user can be told.

use serde::{Deserialize, Serialize};

/// The most that a run records.
const MOST: usize = 200;

/// A value that models leave out. [`Penalties`](crate::Penalties) says whether any may be.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Guess {
    /// The evaluation that gave it. For a penalty, it is the first that did.
    pub id: u64,
    /// Its place among the objectives and then the constraints.
    pub output: usize,
    /// The value as it was told.
    pub value: f64,
    /// For a wild reading, what the other results suggest. It is `None` for a penalty, which stands
    /// for all worse values too.
    pub expected: Option<f64>,
}

impl Guess {
    /// A penalty that grows with a violation has no two values alike, and is still one guess.
    pub(crate) fn repeats(&self, other: &Self) -> bool {
        let is_alike =
            self.value == other.value || (0.1..10.0).contains(&(self.value / other.value));
        self.output == other.output
            && match (self.expected, other.expected) {
                (None, None) => is_alike,
                _ => self.id == other.id && self.value == other.value,
            }
    }

    pub(crate) fn add_to(self, guesses: &mut Vec<Self>) {
        if guesses.len() < MOST && !guesses.iter().any(|known| self.repeats(known)) {
            guesses.push(self);
        }
    }
}
