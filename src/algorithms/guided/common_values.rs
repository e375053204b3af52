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
use crate::gp::distance;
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
        let (whole, is_interrupted) = (self.allowed, self.occasion.demand.is_interrupted);
        let (others, unvaried) = (self.draws(whole, rng), self.unvaried(columns));
        let far = self.farthest(&others, &unvaried);
        let far = far.map(|point| whole.like(point, &unvaried, rng, is_interrupted));
        let allowed = far.as_ref().unwrap_or(whole);

        let free = self.batch(allowed, count.min(FREELY_PLANNED), rng);
        let mut points =
            Vec::from_iter(free.iter().map(|own| Point::decoded(&own.genes, &whole.space)));
        points.extend(self.draws(allowed, rng));
        let points = Point::distinct_in(columns, points, MOST_SHARED);
        let gain = |point: &Point| {
            let part = whole.like(point, columns, rng, is_interrupted);
            let batch = self.batch(&part, count.min(MOST_PLANNED), rng);
            batch.iter().map(|own| exp(own.score.max(-700.0))).sum()
        };
        let gains: Vec<f64> = points.iter().map(gain).collect();
        let order = order::ascending(gains.len(), |at| -gains[at]);
        order.into_iter().map(|at| points[at].clone()).chain(others).collect()
    }

    fn draws(&self, part: &Restriction, rng: &mut Rng) -> Vec<Point> {
        let is_interrupted = self.occasion.demand.is_interrupted;
        let sampling = &mut Sampling { space: &part.space, rng, is_interrupted };
        (0..SHARED_DRAWS).filter_map(|_| part.region.draw(&|_| true, sampling)).collect()
    }

    /// The columns of the variables that have had one value only. No model can say what they do,
    /// unless it is a known formula, or related results have taught it.
    fn unvaried(&self, columns: &[usize]) -> Vec<usize> {
        let Occasion { observed, .. } = self.occasion;
        let is_taught = |k: usize| {
            observed.recipe(k).is_some_and(|own| own.is_known)
                || !observed.related.models_of(k).is_empty()
        };
        if (0..observed.objective_count()).all(is_taught) {
            return Vec::new();
        }
        let is_unvaried = |j: usize| {
            let mut rows = observed.genes.iter().chain(self.taken.iter());
            rows.all(|genes| genes[j] == observed.genes.at(0, j))
        };
        columns
            .iter()
            .copied()
            .filter(|&j| self.allowed.space.span_of(j).all(is_unvaried))
            .collect()
    }

    /// The point that lies farthest from the first result in some columns, unless none differs.
    fn farthest<'p>(&self, points: &'p [Point], columns: &[usize]) -> Option<&'p Point> {
        let Occasion { observed, axes, .. } = self.occasion;
        let gap = |point: &'p Point| {
            let own =
                |&j: &usize| distance(&axes[j..=j], &point.genes[j..], &observed.genes[0][j..]);
            (columns.iter().map(own).sum::<f64>(), point)
        };
        let gaps = points.iter().map(gap).filter(|own| own.0 > 0.0);
        gaps.max_by(|a, b| a.0.total_cmp(&b.0)).map(|own| own.1)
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
