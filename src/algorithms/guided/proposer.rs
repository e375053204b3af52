//! Choosing points with the models: fit, search, believe the choice, and search again.

use serde::{Deserialize, Serialize};

use super::Guided;
use super::cloning::{Candidate, Hunt};
use super::forecast::{Fits, Forecast};
use super::history::Evidence;
use super::scope::{Scope, appeal, most_points};
use crate::algorithms::{Context, Demand};
use crate::matrix::Matrix;
use crate::population::Shape;
use crate::random::Rng;
use crate::simd::min;
use crate::space::Space;
use crate::surrogate::subset::distance;
use crate::surrogate::{Axis, Effort, Output};
use crate::tune;

/// The most pending points that a model believes. The nearest to its parents are taken.
const MOST_BELIEVED: usize = 128;

/// What is kept from one ask to the next. Every factorisation is made anew from it and the
/// history, so a run that is resumed has all that the saved one had.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Proposer {
    global: Fits,
    local: Fits,
    /// How many times the models were fitted.
    turns: u64,
    /// The recent error of the models: 0 if they are perfect, and 1 if they are useless.
    pub error: f64,
    /// Good candidates that were not chosen, from which the next search starts too.
    runners_up: Matrix,
}

impl Proposer {
    pub fn new(shape: Shape) -> Self {
        let fits = Fits(vec![Output::default(); shape.objectives + shape.constraints + 1]);
        Self { global: fits.clone(), local: fits, turns: 0, error: 0.0, runners_up: Matrix::new(shape.variables) }
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        let is_sound = |fits: &Fits| {
            fits.0.len() == shape.objectives + shape.constraints + 1
                && fits.0.iter().all(|output| output.is_sound(shape.variables))
        };
        is_sound(&self.global) && is_sound(&self.local) && self.runners_up.columns() == shape.variables
    }

    /// Appends up to `count` points to `taken`, which holds the pending ones, and at least one.
    pub fn propose(
        &mut self,
        settings: &Guided,
        (evidence, count): (&Evidence, usize),
        (context, demand): (&mut Context, &Demand),
        taken: &mut Matrix,
    ) {
        let axes = Axis::all(context.space);
        let (rng, size) = (&mut *context.rng, evidence.genes.rows());
        self.turns = self.turns.wrapping_add(1);
        let is_large = size > most_points().max(tune("localfrom", 0.0) as usize);
        let is_local = is_large && settings.local_models && !evidence.best.is_empty() && !self.turns.is_multiple_of(tune("globalevery", 5.0) as u64);
        let (scope, fits) = match is_local {
            true => (Scope::local(&axes, evidence, rng), &mut self.local),
            false => (Scope::global(&axes, evidence), &mut self.global),
        };
        let thrift = min(1.0, tune("thrift", 60.0) / size as f64).max(tune("minthrift", 0.2));
        let scaled = |most: f64| (most * thrift).ceil() as usize;
        let is_fresh = rng.chance(min(1.0, tune("fresh", 5.0) * count as f64 / size as f64));
        let effort = Effort {
            resumed: if rng.chance(min(1.0, tune("refit", 40.0) * count as f64 / size as f64).max(tune("minrefit", 0.1))) { tune("resumed", 12.0) as usize } else { 0 },
            fresh: if is_fresh { tune("freshn", 50.0) as usize } else { 0 },
            is_noisy: evidence.is_noisy,
            warps: settings.warping,
            is_interrupted: demand.is_interrupted,
        };
        let is_wide = tune("widerand", 0.0) > 0.0 && rng.chance(0.25) || self.turns.is_multiple_of(tune("wideevery", 4.0) as u64) || context.progress < tune("wideuntil", 0.45) && size < 50;
        let margin = if is_wide { tune("wide", 1.0) } else { tune("margin", 0.1) };
        let Some(mut forecast) = Forecast::new(&axes, (evidence, &scope), fits, effort, margin) else {
            return explore(context.space, &evidence.genes, count, rng, taken);
        };
        if size < 40 && self.turns % 2 == 0 || self.turns % 8 == 0 { self.error += 0.3 * (min(forecast.error(), 1.0) - self.error); }
        let hunt = Hunt {
            space: context.space,
            axes: &axes,
            region: &scope.region,
            parents: evidence.genes.select(&scope.parents),
            appeal: appeal(evidence, &scope.parents),
            clones: scaled(tune("clones", 500.0)),
            rounds: scaled(tune("rounds", 2.0)),
            climbs: if settings.climbing { (tune("climbs", 40.0) * thrift.sqrt()) as usize } else { 0 },
        };
        forecast.believe(&taken.select(&Vec::from_iter(taken.rows().saturating_sub(MOST_BELIEVED)..taken.rows())));
        for _ in 0..count.min(if is_local { tune("perlocal", 2.0) as usize } else { 16 }) {
            if (demand.is_interrupted)() {
                return;
            }
            forecast.prepare(rng);
            let found = hunt.run(&mut forecast, &self.runners_up, rng);
            let is_new = |candidate: &&Candidate| {
                let least = if candidate.score > tune("worth", -9.0) { 1e-14 } else { tune("close", 1e-7) };
                let known = if evidence.is_noisy && context.repeats { &Matrix::new(0) } else { &evidence.genes };
                known.iter().chain(taken.iter()).all(|other| distance(&axes, other, &candidate.genes) > least)
            };
            let is_hopeless = |candidate: &Candidate| !evidence.feasible.is_empty() && candidate.score < tune("hopeless", -25.0);
            match found.iter().take_while(|c| !is_hopeless(c)).find(is_new) {
                Some(chosen) => taken.push(&chosen.genes),
                None => explore(context.space, &evidence.genes, 1, rng, taken),
            }
            if crate::tune("debug", 0.0) > 0.0 {
                eprintln!("n {size} local {is_local} wide {is_wide} score {:.2} x {:.4?}", found[0].score, &taken[taken.rows() - 1]);
                if crate::tune("debug", 0.0) > 1.0 { for o in &fits.0 { eprintln!("    {o:.2?}"); } }
            }
            self.runners_up.resize(0);
            found.iter().skip(1).take(8).for_each(|candidate| self.runners_up.push(&candidate.genes));
            forecast.believe(&taken.select(&[taken.rows() - 1]));
        }
    }
}

/// Appends points that are each, of a few random ones, the farthest from all that are known.
pub(super) fn explore(space: &Space, known: &Matrix, count: usize, rng: &mut Rng, taken: &mut Matrix) {
    let axes = Axis::all(space);
    for _ in 0..count {
        let mut draws = Matrix::new(space.len());
        crate::variation::sampling::uniform(8, rng, &mut draws);
        space.decode(&mut draws, &mut Matrix::new(space.len()));
        let gap = |draw: &[f64]| {
            let others = known.iter().chain(taken.iter().skip(taken.rows().saturating_sub(MOST_BELIEVED)));
            others.map(|other| distance(&axes, other, draw)).fold(f64::MAX, min)
        };
        let gaps: Vec<f64> = draws.iter().map(gap).collect();
        taken.push(&draws[crate::pareto::order::largest(&gaps, 1)[0]]);
    }
}
