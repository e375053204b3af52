//! Choosing points with the models: fit, search, believe the choice, and search again.

use serde::{Deserialize, Serialize};

use super::Guided;
use super::acquisition::Models;
use super::clones::Cloner;
use super::exploration::{explore, wander};
use super::history::Observations;
use super::maximiser::{Candidate, Maximiser};
use super::trust_region::{TrustRegion, appeal};
use super::tuning::*;
use crate::algorithms::{Context, Demand};
use crate::gp::{Axis, Effort, LastFit, distance};
use crate::numeric::Matrix;
use crate::parallel::fork_join;
use crate::population::Shape;

/// What is kept from one ask to the next. Every factorisation is made anew from it and the
/// history, so a run that is resumed has all that the saved one had.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Proposer {
    global: Vec<LastFit>,
    local: Vec<LastFit>,
    /// How many times the models were made.
    turns: u64,
    /// Their recent error: 0 if they are perfect, and 1 if they are useless.
    pub error: f64,
    /// Good candidates that were not chosen, from which the next search starts too.
    runners_up: Matrix,
}

impl Proposer {
    pub fn new(shape: Shape) -> Self {
        let fits = vec![LastFit::default(); shape.objectives + shape.constraints + 1];
        let runners_up = Matrix::new(shape.variables);
        Self { global: fits.clone(), local: fits, turns: 0, error: 0.0, runners_up }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        let is_sound = |fits: &[LastFit]| {
            fits.len() == shape.objectives + shape.constraints + 1
                && fits.iter().all(|output| output.is_sound(shape.variables))
        };
        is_sound(&self.global)
            && is_sound(&self.local)
            && (0.0..=1.0).contains(&self.error)
            && self.runners_up.columns() == shape.variables
    }

    /// Appends from one to `count` points to `taken`, which holds the pending ones.
    pub fn propose(
        &mut self,
        settings: &Guided,
        observed: &Observations,
        count: usize,
        context: &mut Context,
        demand: &Demand,
        taken: &mut Matrix,
    ) {
        let (space, axes, size) = (context.space, Axis::all(context.space), observed.genes.rows());
        self.turns = self.turns.wrapping_add(1);
        let trust = self.trust_region(settings, &axes, observed, context);
        let count = count.min(if trust.is_local { PER_LOCAL_MODEL } else { PER_GLOBAL_MODEL });

        // The more points there are, the less a new one changes the hyperparameters.
        let mut is_due =
            |often: usize| context.rng.chance((often * count) as f64 / size.min(SETTLED) as f64);
        let pace = if trust.is_local { LOCAL_REFITS } else { GLOBAL_REFITS };
        let fresh = if is_due(pace.fresh_often) { FRESH_STEPS } else { 0 };
        let resumed = if fresh > 0 || is_due(RESUMED_OFTEN) { pace.resumed_steps } else { 0 };
        let (is_noisy, is_interrupted) = (observed.is_noisy, demand.is_interrupted);
        let effort = Effort { resumed, fresh, is_noisy, warps: settings.warping };
        let fits = if trust.is_local { &mut self.local } else { &mut self.global };
        let fit = || Models::new(&axes, observed, &trust, fits, effort, is_interrupted);
        let Some(mut models) = fork_join(context.threads, is_interrupted, fit) else {
            return explore(&observed.genes, count, context, demand, taken);
        };
        if size <= MOST_GLOBAL || self.turns.is_multiple_of(CHECKED_EVERY) {
            let mut pace = (ERROR_PACE * count as f64).clamp(ERROR_PACES.0, ERROR_PACES.1);
            // Small asks come more often, and must not make the first, poor models count for more.
            let asked = demand.wanted.unwrap_or(settings.batch);
            if size <= MOST_GLOBAL && (1..LEAST_GENERATION).contains(&asked) {
                pace *= asked as f64 / LEAST_GENERATION as f64;
            }
            self.error += pace * (models.error() - self.error);
        }

        // Each point of a long run matters less, and has better parents to start from.
        let thrift = (LAVISH_POINTS / size as f64).clamp(LEAST_THRIFT, 1.0);
        let parents = observed.genes.select(&trust.parents);
        let appeal = appeal(observed, &trust.parents);
        let maximiser = Maximiser {
            cloner: Cloner {
                space,
                rules: context.rules,
                is_interrupted,
                axes: &axes,
                region: &trust.region,
                parents,
                appeal,
            },
            clones: (CLONES * thrift) as usize,
            rounds: (ROUNDS * thrift).ceil() as usize,
            climbs: if settings.climbing { (CLIMBS * thrift.sqrt()) as usize } else { 0 },
        };
        let mut believed = taken.rows().saturating_sub(MOST_BELIEVED);
        for _ in (0..count).take_while(|_| !is_interrupted()) {
            models.believe(&taken.select(&Vec::from_iter(believed..taken.rows())));
            believed = taken.rows();
            let found = maximiser.run(&models.terms(context.rng), &self.runners_up, context.rng);
            let may_repeat = observed.is_noisy && context.repeats;
            match worth_evaluating(&found, &axes, observed, may_repeat, taken) {
                Some(chosen) => taken.push(&chosen.genes),
                None => wander(&maximiser.cloner, &observed.genes, context, demand, taken),
            }
            self.runners_up.resize(0);
            found
                .iter()
                .skip(1)
                .take(RUNNERS_UP)
                .for_each(|other| self.runners_up.push(&other.genes));
        }
    }

    fn trust_region(
        &self,
        settings: &Guided,
        axes: &[Axis],
        observed: &Observations,
        context: &mut Context,
    ) -> TrustRegion {
        let size = observed.genes.rows();
        let is_early = context.progress < WIDE_SHARE && size < WIDE_POINTS;
        // A poor model would go for easy extremes, and leave Mosaic nothing else to clone.
        let is_wide = (is_early || self.turns.is_multiple_of(WIDE_EVERY)) && self.error < POOR;
        let may_be_local = settings.local_models && size > MOST_GLOBAL && !observed.best.is_empty();
        if may_be_local && !self.turns.is_multiple_of(GLOBAL_EVERY) {
            TrustRegion::local(axes, observed, is_wide, context.rng)
        } else {
            TrustRegion::global(axes, observed, is_wide)
        }
    }
}

/// The best candidate that has something to gain, and is not all but a known or a taken point.
fn worth_evaluating<'a>(
    found: &'a [Candidate],
    axes: &[Axis],
    observed: &Observations,
    may_repeat: bool,
    taken: &Matrix,
) -> Option<&'a Candidate> {
    let has_hope =
        |candidate: &&Candidate| observed.feasible.is_empty() || candidate.score > HOPELESS;
    found.iter().take_while(has_hope).find(|candidate| {
        let least = if candidate.score > PROMISING { LEAST_GAPS.0 } else { LEAST_GAPS.1 };
        let mut others = observed.genes.iter().filter(|_| !may_repeat).chain(taken.iter());
        others.all(|other| distance(axes, other, &candidate.genes) > least)
    })
}
