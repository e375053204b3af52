//! One turn: choose a strategy and its region, fit the models, and search them for a point.

use serde::{Deserialize, Serialize};

use super::Guided;
use super::acquisition::{Models, RawFits, Turn};
use super::clones::Cloner;
use super::common_values::Planner;
use super::exploration::{explore, wander};
use super::maximiser::{Candidate, Maximiser};
use super::niches::Niche;
use super::observations::Observations;
use super::portfolio::{Portfolio, Strategy};
use super::replicates::likely_winner;
use super::trust_region::{TrustRegion, appeal};
use super::tuning::*;
use crate::algorithms::{Context, Demand};
use crate::gp::{Axis, Effort, LastFit, distance};
use crate::numeric::{Matrix, Rng};
use crate::parallel::fork_join;
use crate::population::Shape;
use crate::rules::{Point, Restriction};
use crate::simd::{ln, max, pow};

/// What is kept from one ask to the next. Every factorisation is made anew from it and the
/// history, so a run that is resumed has all that the saved one had.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Proposer {
    pub global: Vec<LastFit>,
    local: Vec<LastFit>,
    /// The same for raw results, in the whole space and in a trust region.
    #[serde(default, skip_serializing_if = "RawFits::is_empty")]
    raw_global: RawFits,
    #[serde(default, skip_serializing_if = "RawFits::is_empty")]
    raw_local: RawFits,
    /// How many times the models were made.
    turns: u64,
    /// Good candidates that were not chosen, from which the next search starts too.
    runners_up: Matrix,
    #[serde(default)]
    pub portfolio: Portfolio,
}

/// What one ask works from.
#[derive(Clone, Copy)]
pub(super) struct Occasion<'a> {
    pub settings: &'a Guided,
    pub observed: &'a Observations,
    pub axes: &'a [Axis],
    pub demand: &'a Demand<'a>,
}

impl Proposer {
    pub fn new(shape: Shape) -> Self {
        let fits = vec![LastFit::default(); shape.objectives + shape.constraints + 1];
        let (runners_up, portfolio) = (Matrix::new(shape.variables), Portfolio::default());
        let (raw_global, raw_local) = Default::default();
        Self {
            global: fits.clone(),
            local: fits,
            raw_global,
            raw_local,
            turns: 0,
            runners_up,
            portfolio,
        }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        let is_sound = |fits: &[LastFit]| {
            fits.len() == shape.objectives + shape.constraints + 1
                && fits.iter().all(|output| output.is_sound(shape.variables))
        };
        is_sound(&self.global)
            && is_sound(&self.local)
            && [&self.raw_global, &self.raw_local].iter().all(|raw| raw.is_sound(shape.variables))
            && self.portfolio.is_sound()
            && self.runners_up.columns() == shape.variables
    }

    /// Appends one new point to `taken`, which holds the pending ones.
    pub fn propose(&mut self, occasion: Occasion, context: &mut Context, taken: &mut Matrix) {
        let niche = Niche::neglected(occasion.observed, taken, context);
        let own = niche.map(|niche| niche.of(occasion.observed));
        let occasion = Occasion { observed: own.as_ref().unwrap_or(occasion.observed), ..occasion };
        let Occasion { settings, observed, axes, demand } = occasion;
        let (strategy, trust) = self.trust_region(occasion, context);
        let mut trust = trust.pinned(&context.space.pins);
        if let Some(Niche { column, gene }) = niche {
            trust.region[column] = (gene, gene);
        }
        let Some(mut models) = self.fit(occasion, &trust, context) else {
            return explore(&observed.genes, 1, context, demand, taken);
        };
        models.believe(&latest(taken));

        let cloner = Cloner::new((context.space, context.rules), occasion, &trust);
        let maximiser = if strategy == Strategy::Mutation {
            self.runners_up.resize(0);
            Maximiser { cloner, clones: MUTANTS, rounds: 0, climbs: 0 }
        } else {
            // Each point of a long run matters less, and has better parents to start from.
            let thrift = (LAVISH_POINTS / observed.len() as f64).clamp(LEAST_THRIFT, 1.0);
            let climbs = if settings.climbing { (CLIMBS * thrift.sqrt()) as usize } else { 0 };
            let (clones, rounds) = ((CLONES * thrift) as usize, (ROUNDS * thrift).ceil() as usize);
            Maximiser { cloner, clones, rounds, climbs }
        };
        self.runners_up.append(&observed.leads);
        let found = maximiser.run(&models.terms(context.rng), &self.runners_up, context.rng);
        self.runners_up.resize(0);
        found.iter().skip(1).take(RUNNERS_UP).for_each(|other| self.runners_up.push(&other.genes));

        let chosen = worth_evaluating(&found, axes, observed, taken);
        // No model can say where an objective that has never moved would, so chance must find it.
        let surprise = ln(SURPRISE / (observed.len() + 2) as f64);
        if observed.has_a_flat_objective() && chosen.is_none_or(|chosen| chosen.score < surprise) {
            return explore(&observed.genes, 1, context, demand, taken);
        }
        match chosen {
            Some(chosen) => taken.push(&chosen.genes),
            None => wander(&maximiser.cloner, &observed.genes, context, demand, taken),
        }
        if niche.is_none() {
            self.portfolio.note(&taken[taken.rows() - 1], strategy);
        }
    }

    /// Appends a point that was evaluated before and is likely to be chosen, if there is one.
    pub fn repeat(&mut self, occasion: Occasion, context: &mut Context, taken: &mut Matrix) {
        let trust = TrustRegion::global(occasion.axes, occasion.observed);
        let models = self.fit(occasion, &trust, context);
        let is_allowed =
            |genes: &[f64]| context.space.pins.iter().all(|pin| genes[pin.column] == pin.gene);
        let winner =
            models.and_then(|models| likely_winner(&models, occasion.observed, taken, is_allowed));
        match winner {
            Some(row) => taken.push(&occasion.observed.genes[row]),
            None => self.propose(occasion, context, taken),
        }
    }

    /// See [`Planner::ranked`]. There are none without models.
    pub fn sharers(
        &mut self,
        (columns, count): (&[usize], usize),
        occasion: Occasion,
        context: &mut Context,
        taken: &Matrix,
    ) -> Vec<Point> {
        let trust = TrustRegion::global(occasion.axes, occasion.observed);
        let Some(mut models) = self.fit(occasion, &trust, context) else { return Vec::new() };
        models.believe(&latest(taken));
        let allowed = &Restriction::none(context.space, context.rules);
        Planner { occasion, models, taken, allowed }.ranked(columns, count, context.rng)
    }

    fn trust_region(&self, occasion: Occasion, context: &mut Context) -> (Strategy, TrustRegion) {
        let (Occasion { settings, observed, axes, .. }, rng) = (occasion, &mut *context.rng);
        let strategy = self.portfolio.draw(settings, rng);
        let radius = match strategy {
            _ if observed.best.is_empty() => None,
            Strategy::Global | Strategy::Blind => None,
            Strategy::Local => Some(self.portfolio.radius(rng)),
            Strategy::Mutation => settings.local_models.then_some(1.0),
        };
        let Some(radius) = radius else { return (strategy, TrustRegion::global(axes, observed)) };
        let centre = observed.best[rng.weighted(&appeal(observed, &observed.best))];
        (strategy, TrustRegion::around(centre, radius, context.space, axes, observed))
    }

    fn fit(
        &mut self,
        occasion: Occasion,
        trust: &TrustRegion,
        context: &mut Context,
    ) -> Option<Models> {
        let Occasion { observed, axes, demand: &Demand { is_interrupted, .. }, .. } = occasion;
        self.turns = self.turns.wrapping_add(1);
        let is_early = context.progress < WIDE_SHARE && observed.len() < WIDE_POINTS;
        let is_wide = is_early || self.turns.is_multiple_of(WIDE_EVERY);
        let effort = effort(occasion, trust, context.rng);
        let (space, rows, number) = (context.space, &trust.rows[..], self.turns);
        let turn = Turn { space, axes, observed, rows, effort, number, is_interrupted };
        let (fits, raw_fits) = match trust.is_local {
            true => (&mut self.local, &mut self.raw_local),
            false => (&mut self.global, &mut self.raw_global),
        };
        let fit = || Models::new(turn, trust, is_wide, fits, raw_fits);
        fork_join(context.threads, is_interrupted, fit)
    }
}

/// The points that are believed, of those that are taken.
fn latest(taken: &Matrix) -> Matrix {
    taken.select(&Vec::from_iter(taken.rows().saturating_sub(MOST_BELIEVED)..taken.rows()))
}

/// The more points there are, the less a new one changes the hyperparameters.
fn effort(
    Occasion { settings, observed, .. }: Occasion,
    trust: &TrustRegion,
    rng: &mut Rng,
) -> Effort {
    let mut is_due = |often: usize| rng.chance(often as f64 / observed.len().min(SETTLED) as f64);
    let pace = if trust.is_local { LOCAL_REFITS } else { GLOBAL_REFITS };
    let fresh = if is_due(pace.fresh_often) { FRESH_STEPS } else { 0 };
    let resumed = if fresh > 0 || is_due(RESUMED_OFTEN) { pace.resumed_steps } else { 0 };
    Effort { resumed, fresh, is_noisy: observed.is_noisy, warps: settings.warping }
}

/// The best candidate that has something to gain, and is not all but a known or a taken point.
pub(super) fn worth_evaluating<'a>(
    found: &'a [Candidate],
    axes: &[Axis],
    observed: &Observations,
    taken: &Matrix,
) -> Option<&'a Candidate> {
    let has_hope =
        |candidate: &&Candidate| observed.feasible.is_empty() || candidate.score > HOPELESS;
    let resolved = FIRST_GAP * pow(GAP_SHRINKAGE, observed.len() as f64);
    found.iter().take_while(has_hope).find(|candidate| {
        let least = if candidate.score > PROMISING { LEAST_GAPS.0 } else { LEAST_GAPS.1 };
        let least = max(least, resolved);
        let mut others = observed.genes.iter().chain(taken.iter());
        others.all(|other| distance(axes, other, &candidate.genes) > least)
    })
}
