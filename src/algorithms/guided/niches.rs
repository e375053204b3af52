//! Giving an option a fair trial.
//!
//! An option may need other settings than the rest, and so look bad until those are found. So one
//! that is not on the front is searched by itself for a while, against its own best points.
//! The same goes for a count that decides which variables exist, such as that of stages.

use super::observations::Observations;
use super::tuning::*;
use crate::algorithms::Context;
use crate::numeric::Matrix;

/// The points that have one option of a choice.
#[derive(Clone, Copy)]
pub(super) struct Niche {
    pub column: usize,
    pub gene: f64,
}

impl Niche {
    fn holds(&self, genes: &[f64]) -> bool {
        genes[self.column] == self.gene
    }

    /// The option that has had the fewest tries, if it is owed more and this turn is for that.
    pub fn neglected(
        observed: &Observations,
        taken: &Matrix,
        context: &mut Context,
    ) -> Option<Self> {
        let (space, rng) = (context.space, &mut *context.rng);
        let is_in_time = observed.len() >= NICHES_FROM && context.progress <= NICHES_UNTIL;
        let is_a_count = |&j: &usize| {
            let is_few = space.grids[j].is_some_and(|grid| grid.levels <= MOST_COUNTED);
            is_few && space.group_of(j).is_none() && !space.choices.contains(&j)
        };
        let counts = space.deciding().iter().map(|span| span.start).filter(is_a_count);
        let columns = Vec::from_iter(space.choices.iter().copied().chain(counts));
        let has_rivals = !columns.is_empty() && !observed.feasible.is_empty();
        if !(is_in_time && has_rivals && rng.chance(NICHE_SHARE)) {
            return None;
        }
        let mut niches = Vec::new();
        // An option of a choice that is idle on the whole front has no best points to rival.
        let is_active = |column: usize| {
            let mut best = observed.best.iter().take(MOST_NICHES);
            !space.has_condition(column)
                || best.any(|&row| !space.idle_genes(&observed.genes[row]).contains(&column))
        };
        for column in columns.into_iter().filter(|&j| !space.is_pinned(j) && is_active(j)) {
            let grid = space.grids[column]?;
            let genes = (0..grid.levels as usize).map(|level| grid.gene(level as f64));
            niches.extend(genes.map(|gene| Self { column, gene }));
        }
        rng.shuffle(&mut niches);
        niches.truncate(MOST_NICHES);
        niches.retain(|niche| !observed.best.iter().any(|&row| niche.holds(&observed.genes[row])));
        let tries = |niche: &Self| {
            observed.genes.iter().chain(taken.iter()).filter(|genes| niche.holds(genes)).count()
        };
        let owed = TRIES_OWED * (observed.len() as f64).sqrt();
        niches.into_iter().min_by_key(tries).filter(|niche| (tries(niche) as f64) < owed)
    }

    /// The observations in which only its points compete, if it has any.
    pub fn of(&self, observed: &Observations) -> Observations {
        let own = observed.clone().ranked(|row| self.holds(&observed.genes[row]));
        if own.best.is_empty() { observed.clone() } else { own }
    }
}
