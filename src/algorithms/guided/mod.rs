//! Guided: the immune search, run on models of the outputs. docs/guided.md explains it.

mod boxes;
mod chance;
mod cloning;
mod forecast;
mod gain;
mod history;
mod proposer;
mod scope;
mod windows;

use serde::{Deserialize, Serialize};

use super::{Context, Demand, Mosaic, Search, mosaic};
use crate::error::{Result, require};
use crate::matrix::Matrix;
use crate::population::{Population, Shape};
use crate::variation::sampling;
use crate::{limits, tune};
use history::History;
use proposer::{Proposer, explore};

/// The tag of a point that the models chose. Mosaic's tags are small numbers.
const PROPOSED: u32 = 1000;
/// The fewest evaluations that a model is fitted to.
const FEWEST: usize = 4;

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
        Self { batch: 0, proposals: 1000, warping: true, climbing: true, local_models: true, fallback: true }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Guided,
    history: History,
    proposer: Proposer,
    mosaic: mosaic::State,
    /// The recent share of the models' points, and of Mosaic's, that improved on all before them.
    success: [f64; 2],
    tries: [f64; 2],
    /// How many points the models have chosen since the budget was set to `budget`.
    proposed: u64,
    budget: u64,
    /// The fraction of a point that the models are owed.
    credit: f64,
}

impl State {
    pub fn new(settings: Guided, shape: Shape) -> Self {
        Self {
            settings,
            history: History::new(shape),
            proposer: Proposer::new(shape),
            mosaic: mosaic::State::new(Mosaic::default(), shape),
            success: [0.0; 2], tries: [1e-9; 2],
            proposed: 0,
            budget: 0,
            credit: 0.5,
        }
    }

    /// It does not depend on who evaluates, so that any number of workers give one result.
    fn generation_size(&self, context: &Context) -> usize {
        let asked = context.progress * context.budget as f64;
        let grown = (4 * (asked as usize / 100)).clamp(4, 32);
        let size = if self.settings.batch > 0 { self.settings.batch } else { grown };
        size.min((context.budget as f64 - asked).round() as usize).max(1)
    }

    /// The share of the next points that the models should choose.
    fn share(&self, context: &Context) -> f64 {
        let left = self.settings.proposals.saturating_sub(self.proposed) as f64;
        let remaining = context.budget as f64 * (1.0 - context.progress);
        let affordable = if self.proposed < self.settings.proposals / 3 { 1.0 } else { left / remaining };
        let usual = (self.success[0] + self.success[1]) / (self.tries[0] + self.tries[1]) + 1e-9;
        let [model, mosaic] = [0, 1].map(|at| (self.success[at] + 3.0 * usual) / (self.tries[at] + 3.0));
        let doubt = (self.proposer.error / tune("content", 0.2)).powf(tune("dpow", 2.0)) * (self.history.len() as f64 / tune("ramp", 150.0)).min(1.0).powi(2);
        let odds = doubt * (mosaic / model).powf(tune("opow", 1.5));
        let ceded = if tune("force", -1.0) >= 0.0 { tune("force", -1.0) } else { (odds / (1.0 + odds)).min(tune("cede", 0.9)) };
        affordable.min(if self.settings.fallback { 1.0 - ceded } else { 1.0 })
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
            && true
    }

    fn members(&self) -> &Population {
        self.mosaic.members()
    }

    fn needs_sample(&self) -> bool {
        false
    }

    fn first_size(&self, context: &Context) -> usize {
        if context.budget > self.settings.proposals.saturating_mul(2) {
            return self.mosaic.first_size(context);
        }
        let budget = context.budget.min(1000) as usize;
        ((tune("start", 5.0) as usize + context.space.len() + budget / 25) / 2).min(budget / 4).max(FEWEST)
    }

    fn sample(&self, count: usize, context: &mut Context, genes: &mut Matrix) {
        // One point is evaluated twice, to learn whether there is any noise.
        let has_replicate = context.repeats && count > 2;
        sampling::latin_hypercube(count - usize::from(has_replicate), context.rng, genes);
        if has_replicate {
            genes.append(&genes.select(&[0]));
        }
    }

    fn breed(&mut self, context: &mut Context, demand: &Demand, brood: &mut Population) {
        if self.budget != context.budget {
            (self.budget, self.proposed) = (context.budget, 0);
        }
        let share = self.share(context);
        let count = demand.wanted.unwrap_or_else(|| self.generation_size(context));
        let owed = self.credit + share * count as f64;
        let guided = if self.members().is_empty() { count } else { (owed as usize).min(count) };
        self.credit = owed.fract();
        if guided > 0 {
            let mut taken = (demand.pending)().genes;
            let (first, evidence) = (taken.rows(), self.history.evidence(context.constraints, context.repeats));
            if self.history.len() < FEWEST {
                explore(context.space, &evidence.genes, guided, context.rng, &mut taken);
            }
            while taken.rows() < first + guided && !(demand.is_interrupted)() {
                let wanted = (&evidence, first + guided - taken.rows());
                self.proposer.propose(&self.settings, wanted, (context, demand), &mut taken);
            }
            brood.genes.append_rows(&taken, first..taken.rows());
            brood.tags.resize(brood.genes.rows(), PROPOSED);
            self.proposed = self.proposed.saturating_add(guided as u64);
        }
        while brood.genes.rows() < count && !self.members().is_empty() {
            let mut bred = Population { genes: Matrix::new(context.space.len()), ..Population::default() };
            self.mosaic.breed(context, demand, &mut bred);
            let mut rows = Vec::from_iter(0..bred.genes.rows());
            context.rng.shuffle(&mut rows);
            for &row in rows.iter().take(count - brood.genes.rows()) {
                brood.genes.push(&bred.genes[row]);
                brood.tags.push(bred.tags[row]);
            }
        }
    }

    fn absorb(&mut self, context: &mut Context, children: &Population) {
        self.history.add(children);
        let gains = self.mosaic.place(context, children);
        for (&tag, gain) in children.tags.iter().zip(gains).filter(|(tag, _)| **tag <= PROPOSED) {
            let (source, fade) = (usize::from(tag != PROPOSED), 1.0 - tune("fade", 0.02));
            self.success.iter_mut().chain(&mut self.tries).for_each(|sum| *sum *= fade);
            self.success[source] += gain.min(1.0).powf(tune("gpow", 1.0));
            self.tries[source] += 1.0;
        }
        if tune("debug", 0.0) < 0.0 && self.history.len() % (-tune("debug", 0.0)) as usize == 0 {
            eprint!("[e{:.2} g{:.4} m{:.4} s{:.2}]{}", self.proposer.error, self.success[0] / self.tries[0], self.success[1] / self.tries[1], self.share(context), if self.history.len() as u64 == context.budget { "\n" } else { " " });
        }
    }

    fn absorb_failures(&mut self, genes: &Matrix) {
        self.history.add_failures(genes);
    }

    fn shortlist(&self, front: &Matrix, keep: usize) -> Vec<usize> {
        self.mosaic.shortlist(front, keep)
    }
}
