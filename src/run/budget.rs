//! How much of its budget a run has used.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::evaluation::Source;
use crate::error::{Result, require};
use crate::limits;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Budget {
    #[serde(rename = "budget")]
    pub cap: u64,
    /// Points that were asked for, and not cancelled.
    pub asked: u64,
    pub told: u64,
    pub failures: u64,
    /// The ids of results that cost nothing. A run from before format 3 lacks its older ones.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    added: Vec<Range<u64>>,
}

impl Budget {
    pub fn set_cap(&mut self, evaluations: u64) -> Result<()> {
        let (asked, most) = (self.asked, limits::EVALUATIONS);
        require!(
            (1..=most).contains(&evaluations),
            "evaluations must be from 1 to {most}, not {evaluations}"
        );
        require!(
            evaluations >= asked,
            "evaluations is {evaluations}, but this run has asked for {asked}; give at least that"
        );
        self.cap = evaluations;
        Ok(())
    }

    pub fn is_sound(&self, pending: usize) -> bool {
        (self.asked.max(1)..=limits::EVALUATIONS).contains(&self.cap)
            && self.failures <= self.told
            && self.told.checked_add(pending as u64) == Some(self.asked)
    }

    pub fn unasked(&self) -> u64 {
        self.cap - self.asked
    }

    pub fn successes(&self) -> u64 {
        self.told - self.failures
    }

    pub fn source_of(&self, id: u64) -> Source {
        if self.added.iter().any(|ids| ids.contains(&id)) { Source::Added } else { Source::Asked }
    }

    pub fn note_added(&mut self, ids: Range<u64>) {
        match self.added.last_mut() {
            Some(last) if last.end == ids.start => last.end = ids.end,
            _ => self.added.push(ids),
        }
    }
}
