//! Choosing the values that a whole batch is to share.
//!
//! The best single point can have a value at which little else is to be gained. So for each of some
//! values a whole batch is planned, one believed point after another, and their gains are summed.

use super::acquisition::Models;
use super::clones::Cloner;
use super::maximiser::{Candidate, Maximiser};
use super::proposer::{Occasion, worth_evaluating};
use super::trust_region::TrustRegion;
use super::tuning::*;
use crate::numeric::{Matrix, Rng, order};
use crate::rules::{Point, Restriction, Sampling};
use crate::simd::exp;

pub(super) struct Planner<'a> {
    pub occasion: Occasion<'a>,
    /// They believe the points that are `taken`.
    pub models: Models,
    pub taken: &'a Matrix,
    pub allowed: &'a Restriction,
}

impl Planner<'_> {
    /// Points with different values in some columns, by what `count` points like each would gain.
    pub fn ranked(&self, columns: &[usize], count: usize, rng: &mut Rng) -> Vec<Point> {
        let (allowed, is_interrupted) = (self.allowed, self.occasion.demand.is_interrupted);
        let free = self.batch(allowed, count.min(FREELY_PLANNED), rng);
        let mut points =
            Vec::from_iter(free.iter().map(|own| Point::decoded(&own.genes, &allowed.space)));
        let sampling = &mut Sampling { space: &allowed.space, rng, is_interrupted };
        points.extend((0..SHARED_DRAWS).filter_map(|_| allowed.region.draw(&|_| true, sampling)));
        let points = Point::distinct_in(columns, points, MOST_SHARED);
        let gain = |point: &Point| {
            let part = allowed.like(point, columns, rng, is_interrupted);
            let batch = self.batch(&part, count.min(MOST_PLANNED), rng);
            batch.iter().map(|own| exp(own.score.max(-700.0))).sum()
        };
        let gains: Vec<f64> = points.iter().map(gain).collect();
        order::ascending(gains.len(), |at| -gains[at])
            .into_iter()
            .map(|at| points[at].clone())
            .collect()
    }

    /// Up to `count` points that are worth evaluating. The search is a quick one.
    fn batch(&self, part: &Restriction, count: usize, rng: &mut Rng) -> Vec<Candidate> {
        let Occasion { observed, axes, demand, .. } = self.occasion;
        let trust = TrustRegion::global(axes, observed).pinned(&part.space.pins);
        let cloner = Cloner::new((&part.space, part.rules()), self.occasion, &trust);
        let maximiser =
            Maximiser { cloner, clones: PLANNING_CLONES, rounds: 1, climbs: PLANNING_CLIMBS };
        let (mut models, mut taken) = (self.models.clone(), self.taken.clone());
        let (mut batch, mut seeds) = (Vec::new(), observed.leads.clone());
        while batch.len() < count && !(demand.is_interrupted)() {
            let found = maximiser.run(&models.terms(rng), &seeds, rng);
            let Some(chosen) = worth_evaluating(&found, axes, observed, &taken) else { break };
            taken.push(&chosen.genes);
            models.believe(&taken.select(&[taken.rows() - 1]));
            batch.push(chosen.clone());
            seeds.resize(0);
            found.iter().take(PLANNING_SEEDS).for_each(|other| seeds.push(&other.genes));
        }
        batch
    }
}
