//! Which kind of search gets the next turn, and how far a local one reaches. Both follow success.

use serde::{Deserialize, Serialize};

use super::Guided;
use super::observations::Observations;
use super::tuning::*;
use crate::numeric::{Matrix, Rng};
use crate::objectives::Frame;
use crate::simd::{exp, max, min};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Strategy {
    /// The highest score in the whole space.
    Global,
    /// The highest score in a trust region around one of the best points.
    Local,
    /// The best of some mutated clones. It needs the models to rank points, but not to be right.
    Mutation,
    /// A point that Mosaic breeds, for ripples that the models cannot even rank.
    Blind,
}

const MODELLED: [Strategy; 3] = [Strategy::Global, Strategy::Local, Strategy::Mutation];

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Portfolio {
    /// Of each strategy's recent points.
    wins: [f64; 4],
    tries: [f64; 4],
    /// The logarithm of a trust region's half width, in genes.
    log_radius: f64,
    /// The points whose results are awaited.
    proposed: Vec<(Vec<f64>, Strategy)>,
}

/// Decoding may have moved genes by a rounding.
fn are_alike(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-12)
}

impl Portfolio {
    pub fn is_sound(&self) -> bool {
        self.wins.iter().chain(&self.tries).all(|sum| (0.0..1e3).contains(sum))
            && (LOG_RADII.0..=LOG_RADII.1).contains(&self.log_radius)
    }

    /// Probability matching: each has its usual share times its recent rate of success.
    fn odds(&self, settings: &Guided) -> [f64; 4] {
        let are_on = [true, settings.local_models, settings.fallback, settings.fallback];
        std::array::from_fn(|at| {
            let rate = (self.wins[at] + PRIOR_WINS) / (self.tries[at] + PRIOR_TRIES);
            f64::from(are_on[at]) * USUAL_SHARES[at] * rate
        })
    }

    /// One of those that use the models.
    pub fn draw(&self, settings: &Guided, rng: &mut Rng) -> Strategy {
        MODELLED[rng.weighted(&self.odds(settings)[..MODELLED.len()])]
    }

    /// The share of the points that is left to Mosaic. Its odds are squared, so that it gets next to
    /// none while the models do better.
    pub fn blind_share(&self, settings: &Guided, asked: u64) -> f64 {
        let [global, local, mutation, blind] = self.odds(settings);
        let ramp = min(asked.saturating_sub(BLIND_FROM) as f64 / BLIND_RAMP, 1.0);
        let odds = ramp * blind / (global + local + mutation);
        odds * odds / (1.0 + odds * odds)
    }

    pub fn radius(&self, rng: &mut Rng) -> f64 {
        exp(self.log_radius + RADIUS_SCATTER * rng.normal())
    }

    pub fn note(&mut self, genes: &[f64], strategy: Strategy) {
        self.proposed.push((genes.to_vec(), strategy));
        self.proposed.drain(..self.proposed.len().saturating_sub(MOST_BELIEVED));
    }

    /// Learns from the points whose results have come, and forgets those that are not `pending`.
    pub fn review(&mut self, observed: &Observations, pending: &Matrix) {
        let front = (!observed.feasible.is_empty()).then(|| {
            let front = observed.objectives(&observed.best);
            Frame::of_screened(&front).scaled(front, 1e3)
        });
        for (genes, strategy) in std::mem::take(&mut self.proposed) {
            let is_it = |&row: &usize| are_alike(&observed.genes[row], &genes);
            let place = observed.best.iter().position(is_it);
            if place.is_some() || (0..observed.len()).any(|row| is_it(&row)) {
                let is_a_win = |at| front.as_ref().map_or(at == 0, |front| leads(front, at));
                self.reward(strategy, f64::from(place.is_some_and(is_a_win)));
            } else if pending.iter().any(|other| are_alike(other, &genes)) {
                self.proposed.push((genes, strategy));
            }
        }
    }

    fn reward(&mut self, strategy: Strategy, win: f64) {
        let at = strategy as usize;
        self.wins[at] = FADING * self.wins[at] + win;
        self.tries[at] = FADING * self.tries[at] + 1.0;
        if strategy == Strategy::Local {
            let moved = self.log_radius + RADIUS_PACE * (win - WANTED_WINS);
            self.log_radius = moved.clamp(LOG_RADII.0, LOG_RADII.1);
        }
    }
}

/// Whether a row of a scaled front beats each other row by enough in some objective.
fn leads(front: &Matrix, row: usize) -> bool {
    let over = |other: usize| {
        front[other].iter().zip(&front[row]).map(|(other, own)| other - own).fold(f64::MIN, max)
    };
    let lead = (0..front.rows()).filter(|&other| other != row).map(over).fold(1.0, min);
    lead > LEAST_LEAD / front.rows() as f64
}
