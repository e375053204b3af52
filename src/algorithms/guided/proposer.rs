//! Choosing points with the models: fit, search, believe the choice, and search again.

use serde::{Deserialize, Serialize};

use super::clones::Cloner;
use super::exploration::{explore, wander};
use super::forecast::Forecast;
use super::history::Evidence;
use super::hunt::{Candidate, Hunt};
use super::scope::{MOST_GLOBAL, Scope, appeal};
use super::{Guided, LEAST_GENERATION};
use crate::algorithms::{Context, Demand};
use crate::gp::spreading::distance;
use crate::gp::{Axis, Effort, Output};
use crate::numeric::Matrix;
use crate::parallel::as_a_team;
use crate::population::Shape;

/// How many of the latest pending points a model believes.
const MOST_BELIEVED: usize = 128;
/// The most points that are chosen with one local model, and with one global model.
const PER_LOCAL_MODEL: usize = 2;
const PER_GLOBAL_MODEL: usize = 16;
/// In a long run, one turn in this many still has a global model.
const GLOBAL_EVERY: u64 = 5;
/// Windows are wide for this share of the budget, up to this many points, and then now and again.
const WIDE_SHARE: f64 = 0.45;
const WIDE_POINTS: usize = 50;
const WIDE_EVERY: u64 = 4;
/// They are never wide while the models' error is above this.
const POOR: f64 = 0.35;
/// A score is the logarithm of a gain, where the front's box has a volume of 1. Below the first of
/// these there is nothing to gain. Above the second, a point may lie very near a known one.
const HOPELESS: f64 = -25.0;
const PROMISING: f64 = -9.0;

/// What is kept from one ask to the next. Every factorisation is made anew from it and the
/// history, so a run that is resumed has all that the saved one had.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Proposer {
    global: Vec<Output>,
    local: Vec<Output>,
    /// How many times the models were made.
    turns: u64,
    /// Their recent error: 0 if they are perfect, and 1 if they are useless.
    pub error: f64,
    /// Good candidates that were not chosen, from which the next search starts too.
    runners_up: Matrix,
}

impl Proposer {
    pub fn new(shape: Shape) -> Self {
        let fits = vec![Output::default(); shape.objectives + shape.constraints + 1];
        let runners_up = Matrix::new(shape.variables);
        Self { global: fits.clone(), local: fits, turns: 0, error: 0.0, runners_up }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        let is_sound = |fits: &[Output]| {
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
        evidence: &Evidence,
        count: usize,
        context: &mut Context,
        demand: &Demand,
        taken: &mut Matrix,
    ) {
        let (space, axes, size) = (context.space, Axis::all(context.space), evidence.genes.rows());
        self.turns = self.turns.wrapping_add(1);
        let scope = self.scope(settings, &axes, evidence, context);
        let count = count.min(if scope.is_local { PER_LOCAL_MODEL } else { PER_GLOBAL_MODEL });

        // The more points there are, the less a new one changes the settings.
        let mut is_due =
            |often: usize| context.rng.chance((often * count) as f64 / size.min(400) as f64);
        let fresh = if is_due(if scope.is_local { 3 } else { 8 }) { 50 } else { 0 };
        let resumed =
            if fresh > 0 || is_due(30) { if scope.is_local { 12 } else { 20 } } else { 0 };
        let (is_noisy, is_interrupted) = (evidence.is_noisy, demand.is_interrupted);
        let effort = Effort { resumed, fresh, is_noisy, warps: settings.warping, is_interrupted };
        let fits = if scope.is_local { &mut self.local } else { &mut self.global };
        let fit = || Forecast::new(&axes, evidence, &scope, fits, effort);
        let Some(mut forecast) = as_a_team(context.threads, is_interrupted, fit) else {
            return explore(&evidence.genes, count, context, demand, taken);
        };
        if size <= MOST_GLOBAL || self.turns.is_multiple_of(7) {
            let mut pace = (0.05 * count as f64).clamp(0.2, 0.5);
            // Small asks come more often, and must not make the first, poor models count for more.
            let asked = demand.wanted.unwrap_or(settings.batch);
            if size <= MOST_GLOBAL && (1..LEAST_GENERATION).contains(&asked) {
                pace *= asked as f64 / LEAST_GENERATION as f64;
            }
            self.error += pace * (forecast.error() - self.error);
        }

        // Each point of a long run matters less, and has better parents to start from.
        let thrift = (60.0 / size as f64).clamp(0.2, 1.0);
        let parents = evidence.genes.select(&scope.parents);
        let appeal = appeal(evidence, &scope.parents);
        let hunt = Hunt {
            cloner: Cloner {
                space,
                rules: context.rules,
                is_interrupted,
                axes: &axes,
                region: &scope.region,
                parents,
                appeal,
            },
            clones: (400.0 * thrift) as usize,
            rounds: (3.0 * thrift).ceil() as usize,
            climbs: if settings.climbing { (40.0 * thrift.sqrt()) as usize } else { 0 },
        };
        let mut believed = taken.rows().saturating_sub(MOST_BELIEVED);
        for _ in (0..count).take_while(|_| !is_interrupted()) {
            forecast.believe(&taken.select(&Vec::from_iter(believed..taken.rows())));
            believed = taken.rows();
            forecast.prepare(context.rng);
            let found = hunt.run(&forecast, &self.runners_up, context.rng);
            let may_repeat = evidence.is_noisy && context.repeats;
            match worth_evaluating(&found, &axes, evidence, may_repeat, taken) {
                Some(chosen) => taken.push(&chosen.genes),
                None => wander(&hunt.cloner, &evidence.genes, context, demand, taken),
            }
            self.runners_up.resize(0);
            found.iter().skip(1).take(8).for_each(|other| self.runners_up.push(&other.genes));
        }
    }

    fn scope(
        &self,
        settings: &Guided,
        axes: &[Axis],
        evidence: &Evidence,
        context: &mut Context,
    ) -> Scope {
        let size = evidence.genes.rows();
        let is_early = context.progress < WIDE_SHARE && size < WIDE_POINTS;
        // A poor model would go for easy extremes, and leave Mosaic nothing else to clone.
        let is_wide = (is_early || self.turns.is_multiple_of(WIDE_EVERY)) && self.error < POOR;
        let may_be_local = settings.local_models && size > MOST_GLOBAL && !evidence.best.is_empty();
        if may_be_local && !self.turns.is_multiple_of(GLOBAL_EVERY) {
            Scope::local(axes, evidence, is_wide, context.rng)
        } else {
            Scope::global(axes, evidence, is_wide)
        }
    }
}

/// The best candidate that has something to gain, and is not all but a known or a taken point.
fn worth_evaluating<'a>(
    found: &'a [Candidate],
    axes: &[Axis],
    evidence: &Evidence,
    may_repeat: bool,
    taken: &Matrix,
) -> Option<&'a Candidate> {
    let has_hope =
        |candidate: &&Candidate| evidence.feasible.is_empty() || candidate.score > HOPELESS;
    found.iter().take_while(has_hope).find(|candidate| {
        let least = if candidate.score > PROMISING { 1e-14 } else { 1e-7 };
        let mut others = evidence.genes.iter().filter(|_| !may_repeat).chain(taken.iter());
        others.all(|other| distance(axes, other, &candidate.genes) > least)
    })
}
