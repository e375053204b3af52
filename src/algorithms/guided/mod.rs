//! Guided: Bayesian optimisation, in which the immune search runs on Gaussian processes.

mod acquisition;
mod boxes;
mod clones;
mod exploration;
mod feasibility;
mod history;
mod improvement;
mod maximiser;
mod proposer;
mod sharing;
#[cfg(test)]
mod tests;
mod trust_region;
mod tuning;
mod windows;

use serde::{Deserialize, Serialize};

use super::{Context, Demand, Mosaic, Search, mosaic};
use crate::error::{Result, require};
use crate::limits;
use crate::numeric::Matrix;
use crate::parallel::fork_join;
use crate::population::{Population, SUPPLIED, Shape};
use crate::variation::sampling;
use exploration::explore;
use history::History;
use proposer::Proposer;
use sharing::Sharing;
use tuning::*;

/// The tag of a point that the models chose. Mosaic uses none like it.
const PROPOSED: u32 = 1000;

/// Settings of Guided. The switches are on by default; turning one off is for ablation studies.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Guided {
    /// The points in a generation. With 0 there are four, and more as a run grows long.
    pub batch: usize,
    /// The most points of a budget that the models choose. Mosaic breeds the others.
    pub proposals: u64,
    /// Whether the models may put variables and outputs on curved scales, such as the logarithmic.
    pub warping: bool,
    /// Whether the best candidates climb the gradient of their score.
    pub climbing: bool,
    /// Whether a long run fits its models around one point of the front at a time.
    pub local_models: bool,
    /// Whether Mosaic breeds more of the points when those of the models disappoint.
    pub fallback: bool,
}

impl Default for Guided {
    fn default() -> Self {
        Self {
            batch: 0,
            proposals: 1000,
            warping: true,
            climbing: true,
            local_models: true,
            fallback: true,
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Guided,
    history: History,
    proposer: Proposer,
    mosaic: mosaic::State,
    sharing: Sharing,
}

impl State {
    pub fn new(settings: Guided, shape: Shape) -> Self {
        Self {
            settings,
            history: History::new(shape),
            proposer: Proposer::new(shape),
            mosaic: mosaic::State::new(Mosaic::default(), shape),
            sharing: Sharing::default(),
        }
    }

    /// It does not depend on who evaluates, so that any number of workers give one result.
    fn generation_size(&self, context: &Context) -> usize {
        let steps = ((context.budget - context.unasked) / GROWTH_EVERY) as usize;
        let grown =
            LEAST_GENERATION * steps.min(self.mosaic.tile_count(context) / LEAST_GENERATION).max(1);
        let size = if self.settings.batch > 0 { self.settings.batch } else { grown };
        context.unasked.min(size as u64) as usize
    }

    fn propose(
        &mut self,
        count: usize,
        context: &mut Context,
        demand: &Demand,
        brood: &mut Population,
    ) {
        let mut taken = (demand.pending)().genes;
        let (first, observed) =
            (taken.rows(), self.history.observed(context.constraints, context.repeats));
        if self.history.len() < FEWEST_MODELLED {
            explore(&observed.genes, count, context, demand, &mut taken);
        }
        // Users' rules and repairs are called on their own thread, so only the fit is shared then.
        let has_code = context.rules.is_some_and(|rules| rules.rule_set.has_code());
        fork_join(if has_code { 1 } else { context.threads }, demand.is_interrupted, || {
            while taken.rows() < first + count && !(demand.is_interrupted)() {
                let (settings, wanted) = (&self.settings, first + count - taken.rows());
                self.proposer.propose(settings, &observed, wanted, context, demand, &mut taken);
            }
        });
        brood.genes.append_rows(&taken, first..taken.rows());
        brood.tags.resize(brood.genes.rows(), PROPOSED);
    }

    /// Fills the brood up to `count` points, with a random choice of Mosaic's.
    fn fill(
        &mut self,
        count: usize,
        context: &mut Context,
        demand: &Demand,
        brood: &mut Population,
    ) {
        if self.members().is_empty() {
            let start = brood.genes.as_slice().len();
            sampling::uniform(count - brood.genes.rows(), context.rng, &mut brood.genes);
            context.space.scatter(&mut brood.genes.as_mut_slice()[start..], context.rng);
        }
        while brood.genes.rows() < count {
            let mut bred =
                Population { genes: Matrix::new(context.space.len()), ..Population::default() };
            self.mosaic.breed(context, demand, &mut bred);
            let mut rows = Vec::from_iter(0..bred.genes.rows());
            context.rng.shuffle(&mut rows);
            for &row in rows.iter().take(count - brood.genes.rows()) {
                brood.genes.push(&bred.genes[row]);
                brood.tags.push(bred.tags[row]);
            }
        }
    }
}

impl Search for State {
    fn check(&self, shape: Shape, _: usize) -> Result<()> {
        let (batch, most) = (self.settings.batch, limits::POPULATION);
        require!(batch <= most, "batch must be from 0 to {most}, not {batch}");
        shape.check_for_a_model()
    }

    fn is_sound(&self, shape: Shape, population: usize) -> bool {
        self.history.is_sound(shape)
            && self.proposer.is_sound(shape)
            && self.mosaic.is_sound(shape, population)
            && self.sharing.is_sound()
    }

    fn members(&self) -> &Population {
        self.mosaic.members()
    }

    fn needs_sample(&self) -> bool {
        false
    }

    fn first_size(&self, context: &Context) -> usize {
        // A long run starts as Mosaic does, which needs the variety if it has to take over.
        let budget = context.budget.min(LONG_RUN) as usize;
        let size = ((5 + context.space.len()) / 2 + budget / BUDGET_PER_START).min(budget / 4);
        let share = self.mosaic.first_size(context) * budget.min(LIKE_MOSAIC) / LIKE_MOSAIC;
        size.max(FEWEST_MODELLED).max(share)
    }

    fn sample(&self, count: usize, context: &mut Context, genes: &mut Matrix) {
        sampling::latin_hypercube(count, context.rng, genes);
    }

    fn tests_for_noise(&self) -> bool {
        true
    }

    fn breed(&mut self, context: &mut Context, demand: &Demand, brood: &mut Population) {
        let count = demand.wanted.unwrap_or_else(|| self.generation_size(context));
        let is_doubted = self.settings.fallback && !self.members().is_empty();
        let error = if is_doubted { self.proposer.error } else { 0.0 };
        let deserved = self.sharing.deserved(error, self.history.len());
        let proposed = self.sharing.deal(count, deserved, self.settings.proposals, context);
        if proposed > 0 {
            self.propose(proposed, context, demand, brood);
        }
        self.fill(count, context, demand, brood);
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        self.history.add(children);
        let gains = self.mosaic.place(context, children);
        for (&tag, gain) in children.tags.iter().zip(gains).filter(|(tag, _)| **tag < SUPPLIED) {
            self.sharing.reward(tag == PROPOSED, gain);
        }
    }

    fn absorb_failures(&mut self, genes: &Matrix) {
        self.history.add_failures(genes);
    }

    fn shortlist(&self, front: &Matrix, keep: usize) -> Vec<usize> {
        self.mosaic.shortlist(front, keep)
    }
}
