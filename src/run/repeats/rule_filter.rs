//! Turning a brood into points that meet the rules, and are new.

use serde::{Deserialize, Serialize};

use super::seen::{KeyOf, NUDGES, Seen};
use crate::numeric::Matrix;
use crate::rules::{Point, Region, SMALL, Sampling};
use crate::space::Space;
use crate::variation::nudge;

/// How many draws must give nothing new before a small space is gone through, or a large one is
/// taken to be exhausted. The latter takes more of them for each point that is known.
const DRAWS_BEFORE_LISTING: usize = 10;
const DRAWS_BEFORE_GIVING_UP: usize = 500;
const DRAWS_PER_KNOWN: usize = 10;
/// A draw costs about as much as going through this many points.
const POINTS_PER_DRAW: usize = 80;

/// What a run with rules or a repair keeps.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct RuleFilter {
    pub region: Region,
    /// A point that is allowed and was new when last looked at, which shows that the run can go on.
    reserve: Option<(Vec<f64>, Vec<f64>)>,
    /// How many points of a small space have been gone through, with nothing new among them.
    listed: u64,
    pub is_exhausted: bool,
}

impl RuleFilter {
    pub fn new(region: Region) -> Self {
        Self { region, reserve: None, listed: 0, is_exhausted: false }
    }

    pub fn is_sound(&self, space: &Space) -> bool {
        let is_point = |(genes, x): &(Vec<f64>, Vec<f64>)| {
            [genes.len(), x.len()] == [space.len(); 2]
                && genes.iter().all(|gene| (0.0..=1.0).contains(gene))
                && space.accept(&mut x.clone()).is_none()
        };
        self.region.is_sound(space) && self.reserve.as_ref().is_none_or(is_point)
    }

    /// Call it when a point may be proposed again.
    pub fn reopen(&mut self) {
        (self.listed, self.is_exhausted) = (0, false);
    }

    /// Whether the rules were taken to leave no new point without going through them all.
    pub fn has_given_up(&self, space: &Space) -> bool {
        let is_proved = space.size() == Some(self.listed as f64);
        self.is_exhausted && !is_proved && !self.region.rule_set.rules.is_empty()
    }

    /// Decodes a brood, and cuts it short if no point is left. `known` has allowed points to mend
    /// towards. Starting points have none, and are drawn afresh if they are forbidden, since
    /// mending would put them all on the border.
    pub fn admit(
        &mut self,
        (genes, x): (&mut Matrix, &mut Matrix),
        known: Option<&Matrix>,
        (seen, key_of): (&mut Option<Seen>, KeyOf),
        sampling: &mut Sampling,
    ) {
        let (space, is_interrupted) = (sampling.space, sampling.is_interrupted);
        let is_new_to = |seen: &Option<Seen>, x: &[f64]| {
            !seen.as_ref().is_some_and(|seen| seen.has(key_of(space, x)))
        };
        seen.iter_mut().for_each(|seen| seen.make_room(genes.rows(), space));
        x.resize(0);
        for row in (0..genes.rows()).take_while(|_| !is_interrupted()) {
            let (is_new, count) =
                (&|x: &[f64]| is_new_to(seen, x), seen.as_ref().map_or(0, Seen::len));
            let mut point = Point::new(&genes[row]);
            let near = match known {
                Some(known) => self.near(&genes[row], known, is_new, sampling),
                None => {
                    (self.region.allows(&mut point, sampling) && is_new(&point.x)).then_some(point)
                }
            };
            let Some(point) = near.or_else(|| self.anywhere(count, is_new, sampling)) else {
                self.is_exhausted = true;
                break;
            };
            seen.iter_mut().for_each(|seen| _ = seen.insert(key_of(space, &point.x)));
            genes[row].copy_from_slice(&point.genes);
            x.push(&point.x);
        }
        genes.resize(x.rows());
        let (is_new, count) = (&|x: &[f64]| is_new_to(seen, x), seen.as_ref().map_or(0, Seen::len));
        if !self.is_exhausted && !self.reserve.as_ref().is_some_and(|(_, x)| is_new(x)) {
            self.reserve = self.anywhere(count, is_new, sampling).map(|p| (p.genes, p.x));
            self.is_exhausted = self.reserve.is_none();
        }
    }

    /// An allowed point that `is_new`, as near to `genes` as a few tries give.
    fn near(
        &self,
        genes: &[f64],
        known: &Matrix,
        is_new: &dyn Fn(&[f64]) -> bool,
        sampling: &mut Sampling,
    ) -> Option<Point> {
        let mut start = genes.to_vec();
        for tries in 0..=NUDGES {
            let mut point = Point::new(&start);
            if tries > 0 {
                nudge(&mut point.genes, sampling.space, sampling.rng);
            }
            if self.region.admit(&mut point, known, sampling) {
                if is_new(&point.x) {
                    return Some(point);
                }
                start = point.genes;
            }
        }
        None
    }

    /// Any allowed point that `is_new`, when `known` points are not.
    fn anywhere(
        &mut self,
        known: usize,
        is_new: &dyn Fn(&[f64]) -> bool,
        sampling: &mut Sampling,
    ) -> Option<Point> {
        let patience = DRAWS_BEFORE_GIVING_UP + DRAWS_PER_KNOWN * known;
        let most_listed = SMALL.max((POINTS_PER_DRAW * patience) as f64);
        let lists = sampling.space.size().is_some_and(|size| size <= most_listed);
        let draws = if lists { DRAWS_BEFORE_LISTING } else { patience };
        let is_interrupted = sampling.is_interrupted;
        // The first walk goes all the way, so that starting points are spread evenly.
        let mut drawn = (0..draws).take_while(|_| !is_interrupted()).filter_map(|turn| {
            let point = self.region.draw(&|x| turn > 0 && is_new(x), sampling)?;
            self.region.remember(&point.genes, sampling.rng);
            is_new(&point.x).then_some(point)
        });
        let mut found = drawn.next();
        if found.is_none() && lists {
            found = self.region.next_listed(&mut self.listed, is_new, sampling);
        }
        found.or_else(|| {
            self.reserve.clone().filter(|(_, x)| is_new(x)).map(|(genes, x)| Point { genes, x })
        })
    }
}
