//! Finding the first allowed points, or the rules that keep any from being found.

use super::projection::Projection;
use super::region::{POOL, Point, Region, Sampling, Verdict};
use crate::error::{Error, Result};
use crate::simd::{clamp_unit, exp};

/// A space of up to this many points is always gone through before it is said to have no more.
pub(crate) const SMALL: f64 = 1e6;
/// A prime above any size that is listed. Steps of this length come to every point, in no order.
const STRIDE: u128 = (1 << 61) - 1;
/// The effort, in operations of text rules, and in points that are shown to functions.
const OPERATIONS: usize = 6_000_000;
const TRIES: usize = 100_000;

impl Region {
    /// Fills the pool, or says which rules nothing was found to meet.
    pub fn prepare(&mut self, sampling: &mut Sampling) -> Result<()> {
        if self.is_prepared {
            return Ok(());
        }
        if self.pool.rows() == 0 {
            let first = self.first_point(sampling)?;
            self.remember(&first.genes, sampling.rng);
        }
        self.fill_pool(sampling);
        self.measure_borders(sampling);
        self.is_prepared = true;
        Ok(())
    }

    /// It must have one point.
    pub(super) fn fill_pool(&mut self, sampling: &mut Sampling) {
        while self.pool.rows() < POOL {
            let drawn = self.draw(&|_| false, sampling);
            self.pool.push(&drawn.map_or_else(|| self.pool[0].to_vec(), |point| point.genes));
        }
    }

    pub(super) fn first_point(&self, sampling: &mut Sampling) -> Result<Point> {
        let projection = self.rule_set.projection(sampling.space);
        let solved = solve(&projection, OPERATIONS, sampling);
        let mut best = solved.clone().unwrap_or_else(|| sampling.random_point());
        let mut furthest = self.judge(&mut best, None, sampling);
        // A repair is slow, as is a long point, and no function can help if the text is not met.
        let cost = if self.rule_set.repair.is_some() { 5 } else { 1 } + sampling.space.len() / 50;
        let tries = if solved.is_some() { TRIES / cost } else { 0 };
        for turn in (0..tries).take_while(|_| !(sampling.is_interrupted)()) {
            if furthest == Verdict::Allowed {
                break;
            }
            // A walk keeps to the functions that are met, until it happens to meet the next.
            let mut trial =
                if turn % 4 == 0 { guess(sampling) } else { self.step_from(&best, sampling) };
            let verdict = self.judge(&mut trial, (turn % 64 == 0).then_some(10), sampling);
            if verdict >= furthest {
                (best, furthest) = (trial, verdict);
            }
        }
        if furthest == Verdict::Allowed {
            return Ok(best);
        }
        let is_small = sampling.space.size().is_some_and(|size| size <= SMALL);
        is_small.then(|| self.next_listed(&mut 0, &|_| true, sampling)).flatten().ok_or_else(|| {
            let culprits =
                if solved.is_some() { None } else { Some(conflict(projection, sampling)) };
            self.refusal(culprits, furthest)
        })
    }

    fn refusal(&self, conflict: Option<Vec<usize>>, furthest: Verdict) -> Error {
        let all = |rules: &[usize]| {
            let mut named =
                Vec::from_iter(rules.iter().take(20).map(|&rule| self.rule_set.describe(rule)));
            named.extend((rules.len() > 20).then(|| format!("{} more", rules.len() - 20)));
            named.join(" and ")
        };
        let texts =
            Vec::from_iter(self.rule_set.inequalities.iter().map(|inequality| inequality.rule));
        let why = match (conflict, furthest) {
            (Some(rules), _) => format!("meets {} within the bounds", all(&rules)),
            (_, Verdict::Fails(rule)) => {
                let earlier =
                    self.rule_set.tests().map(|(other, _)| other).filter(|&other| other < rule);
                let others = Vec::from_iter(texts.iter().copied().chain(earlier));
                let with = if others.is_empty() {
                    String::new()
                } else {
                    format!(" as well as {}", all(&others))
                };
                format!(
                    "meets {}{with}. If such points are only rare, write the rule as text, which \
                     can be solved, or give a repair or a point to start from",
                    all(&[rule])
                )
            }
            (_, Verdict::BadlyRepaired) => {
                "the repair leaves with values that the variables can take".into()
            }
            _ => format!("meets {} after the repair", all(&texts)),
        };
        Error::Invalid(format!("no point was found that {why}"))
    }

    /// The next wanted and allowed point of a finite space. `listed` counts those gone through.
    pub fn next_listed(
        &self,
        listed: &mut u64,
        is_wanted: &dyn Fn(&[f64]) -> bool,
        sampling: &mut Sampling,
    ) -> Option<Point> {
        let size = sampling.space.size()? as u64;
        let mut point = Point::new(&vec![0.0; sampling.space.len()]);
        while *listed < size && !(sampling.is_interrupted)() {
            sampling.space.nth_point(
                (u128::from(*listed) * STRIDE % u128::from(size)) as u64,
                &mut point.genes,
            );
            if self.allows(&mut point, sampling) && is_wanted(&point.x) {
                return Some(point);
            }
            *listed += 1;
        }
        None
    }
}

/// A point that meets the projection's rules, from one start after another.
fn solve(projection: &Projection, operations: usize, sampling: &mut Sampling) -> Option<Point> {
    let size = sampling.space.len()
        + projection.inequalities.iter().map(|c| c.formula.steps.len()).sum::<usize>();
    let steps = 50 + 20 * projection.inequalities.iter().map(|c| c.columns.len()).sum::<usize>();
    let steps = steps.min(operations / size / 4);
    let starts = (operations / size / (steps + 1)).clamp(2, 200);
    (0..starts).take_while(|_| !(sampling.is_interrupted)()).find_map(|_| {
        let mut point = sampling.random_point();
        projection.mend(&mut point, steps, sampling.rng).then_some(point)
    })
}

/// A few of the rules that still cannot be met together. Ever shorter runs of them are left out.
fn conflict(mut projection: Projection, sampling: &mut Sampling) -> Vec<usize> {
    const MOST_TRIALS: usize = 60;
    let all = projection.inequalities.clone();
    let (mut length, mut trials) = (all.len() / 2, 0);
    while length > 0 {
        let mut first = 0;
        while first < projection.inequalities.len() && trials < MOST_TRIALS {
            let before = projection.inequalities.clone();
            projection.inequalities.drain(first..before.len().min(first + length));
            if solve(&projection, OPERATIONS / 30, sampling).is_some() {
                (projection.inequalities, first) = (before, first + length);
            }
            trials += 1;
        }
        length /= 2;
    }
    // The short trials may have missed a point.
    let is_sure = projection.inequalities.len() == all.len()
        || solve(&projection, OPERATIONS, sampling).is_none();
    if is_sure { projection.inequalities } else { all }
        .iter()
        .map(|inequality| inequality.rule)
        .collect()
}

/// A point of a shape that thin rules often allow: near a corner or the middle, or rising or falling.
fn guess(sampling: &mut Sampling) -> Point {
    let mut point = sampling.random_point();
    let (rng, genes) = (&mut *sampling.rng, &mut point.genes);
    let columns = Vec::from_iter(
        sampling.space.singles().filter(|j| sampling.space.choices.binary_search(j).is_err()),
    );
    let (low, high) = match (rng.below(5), exp(-6.0 * rng.uniform())) {
        (0, _) => return point,
        (1, width) => (0.0, width),
        (2, width) => (1.0, 1.0 - width),
        (3, width) => (0.5 - 0.5 * width, 0.5 + 0.5 * width),
        (_, width) => (0.5 * width * rng.uniform(), 1.0 - 0.5 * width * rng.uniform()),
    };
    let (order, is_falling) = (rng.uniform() < 0.6, rng.chance(0.5));
    let noise = if order { exp(-8.0 * rng.uniform()) } else { 1.0 };
    for (place, &column) in columns.iter().enumerate() {
        let even = place as f64 / (columns.len() - 1).max(1) as f64;
        let even = if is_falling { 1.0 - even } else { even };
        genes[column] = clamp_unit(low + (high - low) * (even + noise * (genes[column] - even)));
    }
    point
}
