//! The latest evaluations of a run, failures included. Corrections and models start from these.

use std::collections::VecDeque;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::evaluation::{Evaluation, Evaluations};
use crate::population::Shape;

/// A log holds at least this many evaluations, unless they would have more numbers than this.
const MOST_ROWS: usize = 10_000;
const MOST_VALUES: usize = 2_000_000;
/// The same for a page, which is what is forgotten at a time.
const PAGE_ROWS: usize = 512;
const PAGE_VALUES: usize = 1 << 14;

/// It forgets by one rule, the oldest first, so that memory stays flat.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Log {
    pages: VecDeque<Evaluations>,
    /// With 0, nothing is logged.
    pub capacity: usize,
    /// How many evaluations it has taken since it began, or was last marked.
    pub position: usize,
}

impl Log {
    pub fn new(shape: Shape) -> Self {
        let capacity = MOST_ROWS.min(MOST_VALUES / shape.width());
        Self { pages: VecDeque::new(), capacity, position: 0 }
    }

    /// The same log with other evaluations, which come before its first position.
    pub fn starting_with(&self, evaluations: Evaluations) -> Self {
        Self { pages: [evaluations].into(), capacity: self.capacity, position: 0 }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        self.pages.iter().all(|page| page.has_shape(shape) && page.len() < 1 << 32)
            && self.position < 1 << 62
    }

    pub fn len(&self) -> usize {
        self.pages.iter().map(Evaluations::len).sum()
    }

    /// The latest `count` evaluations, or as many as there are, the oldest first.
    pub fn latest(&self, count: usize) -> impl Iterator<Item = Evaluation<'_>> + Clone {
        self.pages_of_latest(count).flat_map(|(page, first)| page.iter().skip(first))
    }

    /// The pages that have those, each with the first of its rows that is among them.
    pub fn pages_of_latest(
        &self,
        count: usize,
    ) -> impl Iterator<Item = (&Evaluations, usize)> + Clone {
        let mut older = self.len().saturating_sub(count);
        self.pages.iter().filter_map(move |page| {
            let first = older.min(page.len());
            older -= first;
            (first < page.len()).then_some((page, first))
        })
    }

    /// Whether the next evaluations start a page, and so may push old ones out.
    pub fn is_page_full(&self) -> bool {
        self.pages.back().is_none_or(|page| {
            let values = page.x.as_slice().len() + page.values.as_slice().len();
            page.len() >= PAGE_ROWS || values >= PAGE_VALUES
        })
    }

    /// Where `count` new evaluations are to be put. Those of one tell are never parted.
    pub fn page_for(self: &mut Arc<Self>, count: usize, shape: Shape) -> Option<&mut Evaluations> {
        if self.capacity == 0 {
            return None;
        }
        let log = Arc::make_mut(self);
        if log.is_page_full() {
            log.turn_page(count, shape);
        }
        log.position += count;
        log.pages.back_mut()
    }

    fn turn_page(&mut self, count: usize, shape: Shape) {
        let mut held = self.len() + count;
        while let Some(oldest) =
            self.pages.front().filter(|page| held - page.len() >= self.capacity)
        {
            held -= oldest.len();
            self.pages.pop_front();
        }
        let mut page = Evaluations::new(shape);
        // One page is much like the last, and this spares the copies of growing.
        let rows = self.pages.back().map_or(0, |last| last.len().min(2 * PAGE_ROWS));
        page.x.reserve(rows * shape.variables);
        page.values.reserve(rows * shape.outputs());
        self.pages.push_back(page);
    }
}
