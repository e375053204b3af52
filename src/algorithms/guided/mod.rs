//! Guided: Bayesian optimisation, in which the immune search runs on Gaussian processes.

mod acquisition;
mod clones;
mod common_values;
mod composite;
mod exploration;
mod history;
mod maximiser;
mod niches;
mod observations;
mod portfolio;
mod proposer;
mod replicates;
mod sharing;
mod trust_region;
mod tuning;

use serde::{Deserialize, Serialize};

use super::{Context, Demand, Mosaic, Search, mosaic};
use crate::error::{Result, require};
use crate::gp::Axis;
use crate::limits;
use crate::numeric::Matrix;
use crate::objectives::guesses::Guess;
use crate::parallel::{Interrupt, fork_join};
use crate::population::{Population, Shape};
use crate::rules::Point;
use crate::variation::sampling;
use exploration::explore;
use history::{Hint, History};
use observations::Observations;
use portfolio::Strategy;
use proposer::{Occasion, Proposer};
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
    /// Whether some points are sought in a trust region around a point of the front.
    pub local_models: bool,
    /// Whether mutated clones, and in a long run Mosaic's points, get turns as far as they succeed.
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

    /// Takes a result that only teaches the models. Its values have less as the better, or are NaN.
    pub fn hint(&mut self, id: u64, genes: Vec<f64>, values: Vec<f64>) {
        self.history.add_hint(Hint { id, genes, values });
    }

    /// The ids of the results that the models may be fitted to.
    pub fn modelled_ids(&self) -> impl Iterator<Item = u64> {
        self.history.ids()
    }

    /// It does not depend on who evaluates, so that any number of workers give one result.
    fn generation_size(&self, context: &Context) -> usize {
        let steps = ((context.budget - context.unasked) / GROWTH_EVERY) as usize;
        let grown =
            LEAST_GENERATION * steps.min(self.mosaic.tile_count(context) / LEAST_GENERATION).max(1);
        let size = if self.settings.batch > 0 { self.settings.batch } else { grown };
        context.unasked.min(size as u64) as usize
    }

    fn observe(&mut self, context: &Context, is_interrupted: Interrupt) -> Observations {
        let Self { settings, history, proposer, .. } = self;
        let observe =
            || history.observe(context, &proposer.global, settings.warping, is_interrupted);
        fork_join(context.threads, is_interrupted, observe)
    }

    fn propose(
        &mut self,
        count: usize,
        context: &mut Context,
        demand: &Demand,
        brood: &mut Population,
    ) {
        let is_interrupted = demand.is_interrupted;
        let observed = &self.observe(context, is_interrupted);
        let Self { settings, history, proposer, .. } = self;
        let (mut taken, axes) = ((demand.pending)().genes, &Axis::all(context.space));
        let first = taken.rows();
        proposer.portfolio.review(observed, &taken);
        if observed.len() < FEWEST_MODELLED {
            explore(&observed.genes, count, context, demand, &mut taken);
        }
        let are_repeats_useful = context.repeats && history.has_shown_noise();
        let repeated =
            if are_repeats_useful { context.budget.min(LONG_RUN) / REPEATED_SHARE } else { 0 };
        let occasion = Occasion { settings, observed, axes, demand };
        fork_join(searching_threads(context), is_interrupted, || {
            while taken.rows() < first + count && !is_interrupted() {
                if context.unasked <= repeated + (taken.rows() - first) as u64 {
                    proposer.repeat(occasion, context, &mut taken);
                } else {
                    proposer.propose(occasion, context, &mut taken);
                }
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

/// Users' rules and repairs are called on their own thread, so only the fit is shared then.
fn searching_threads(context: &Context) -> usize {
    if context.rules.is_some_and(|rules| rules.rule_set.has_code()) { 1 } else { context.threads }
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
        let is_open_ended = context.budget >= OPEN_ENDED;
        let budget = context.budget.min(if is_open_ended { SHORT_RUN } else { LONG_RUN }) as usize;
        let size = ((5 + context.space.len()) / 2 + budget / BUDGET_PER_START).min(budget / 4);
        // Mosaic needs its variety, as far as it will breed the points.
        let bred = 1.0 - (self.settings.proposals as f64 / context.budget as f64).min(1.0);
        let share = (self.mosaic.first_size(context) as f64 * (2.0 * bred).min(1.0)) as usize;
        size.max(FEWEST_MODELLED).max(share).saturating_sub(self.history.whole_hints())
    }

    fn sample(&self, count: usize, context: &mut Context, genes: &mut Matrix) {
        sampling::latin_hypercube(count, context.rng, genes);
    }

    fn tests_for_noise(&self) -> bool {
        true
    }

    fn breed(&mut self, context: &mut Context, demand: &Demand, brood: &mut Population) {
        let count = demand.wanted.unwrap_or_else(|| self.generation_size(context));
        let asked = context.budget - context.unasked;
        let deserved = 1.0 - self.proposer.portfolio.blind_share(&self.settings, asked);
        let proposed = self.sharing.deal(count, deserved, self.settings.proposals, context);
        if proposed > 0 {
            self.propose(proposed, context, demand, brood);
        }
        self.fill(count, context, demand, brood);
        for genes in brood.genes.iter().skip(proposed) {
            self.proposer.portfolio.note(genes, Strategy::Blind);
        }
    }

    fn sharers(&mut self, columns: &[usize], context: &mut Context, demand: &Demand) -> Vec<Point> {
        let count = demand.wanted.unwrap_or_else(|| self.generation_size(context));
        let observed = &self.observe(context, demand.is_interrupted);
        if observed.len() < FEWEST_MODELLED {
            return Vec::new();
        }
        let (taken, axes) = (&(demand.pending)().genes, &Axis::all(context.space));
        let occasion = Occasion { settings: &self.settings, observed, axes, demand };
        fork_join(searching_threads(context), demand.is_interrupted, || {
            self.proposer.sharers((columns, count), occasion, context, taken)
        })
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        self.history.add(children);
        self.mosaic.absorb(context, children);
    }

    fn absorb_failures(&mut self, genes: &Matrix) {
        self.history.add_failures(genes);
    }

    fn guesses(&self) -> &[Guess] {
        &self.history.guesses
    }

    fn shortlist(&self, front: &Matrix, keep: usize) -> Vec<usize> {
        self.mosaic.shortlist(front, keep)
    }
}
