//! Which points may be proposed: those that meet the rules, and have not been proposed before.

mod keys;
mod rule_filter;
mod seen;

use serde::{Deserialize, Serialize};

use crate::numeric::Matrix;
use crate::rules::{Region, RuleSet, Sampling};
use crate::space::Space;
pub(super) use rule_filter::RuleFilter;
pub(super) use seen::{ByKey, key};
use seen::{KeyOf, Seen, key_in, rough_key};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Repeats {
    /// The points proposed so far, unless repeats are allowed.
    seen: Option<Seen>,
    /// Only a problem with rules or a repair has one.
    #[serde(rename = "admission", default, skip_serializing_if = "Option::is_none")]
    pub filter: Option<RuleFilter>,
}

impl Repeats {
    pub fn new(are_allowed: bool, rule_set: RuleSet, space: &Space) -> Self {
        let filter = (!rule_set.is_empty()).then(|| RuleFilter::new(Region::new(rule_set, space)));
        Self { seen: (!are_allowed).then(Seen::default), filter }
    }

    pub fn are_allowed(&self) -> bool {
        self.seen.is_none()
    }

    pub fn region(&self) -> Option<&Region> {
        self.filter.as_ref().map(|filter| &filter.region)
    }

    pub fn rule_set(&self) -> Option<&RuleSet> {
        self.region().map(|region| &region.rule_set)
    }

    pub fn rule_set_mut(&mut self) -> Option<&mut RuleSet> {
        self.filter.as_mut().map(|filter| &mut filter.region.rule_set)
    }

    /// Whether no point is left that is allowed and new.
    pub fn is_exhausted(&self, space: &Space) -> bool {
        match &self.filter {
            Some(filter) => filter.is_exhausted,
            None => self.seen.as_ref().is_some_and(|seen| seen.covers(space)),
        }
    }

    fn key_of(&self) -> KeyOf {
        if self.filter.is_some() { rough_key } else { key_in }
    }

    /// Call it before noting points, if old ones may be forgotten for them.
    pub fn make_room(&mut self, count: usize, space: &Space) {
        self.seen.iter_mut().for_each(|seen| seen.make_room(count, space));
    }

    /// Notes a point as seen, and says whether it may be proposed.
    pub fn note(&mut self, x: &[f64], space: &Space) -> bool {
        let key = self.key_of()(space, x);
        self.seen.as_mut().is_none_or(|seen| seen.insert(key))
    }

    /// Lets a point be proposed again.
    pub fn forget(&mut self, x: &[f64], space: &Space) {
        let key = self.key_of()(space, x);
        self.seen.iter_mut().for_each(|seen| seen.remove(key));
        self.filter.iter_mut().for_each(RuleFilter::reopen);
    }

    /// The same as [`Self::admit`], by other rules than the run's.
    pub fn admit_by(
        &mut self,
        filter: &mut RuleFilter,
        brood: (&mut Matrix, &mut Matrix),
        known: Option<&Matrix>,
        sampling: &mut Sampling,
    ) {
        let key_of = self.key_of();
        filter.admit(brood, known, (&mut self.seen, key_of), sampling);
    }

    /// Decodes a brood into points that may be proposed, as [`RuleFilter::admit`] says.
    pub fn admit(
        &mut self,
        genes: &mut Matrix,
        x: &mut Matrix,
        known: Option<&Matrix>,
        sampling: &mut Sampling,
    ) {
        if let Some(filter) = &mut self.filter {
            return filter.admit((genes, x), known, (&mut self.seen, rough_key), sampling);
        }
        sampling.space.decode(genes, x);
        if let Some(seen) = &mut self.seen {
            seen.make_new(genes, x, sampling.space, sampling.rng);
        }
    }
}
