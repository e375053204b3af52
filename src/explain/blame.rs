//! Which constraints keep every point from being feasible.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

/// The most constraints that the kept sets may name in all.
const MOST_NAMED: usize = 1 << 16;

/// The sets of constraints that evaluations broke.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Breaches {
    sets: BTreeSet<Vec<usize>>,
    named: usize,
    /// How many evaluations met each constraint.
    pub met: Vec<u64>,
}

impl Breaches {
    pub fn new(constraints: usize) -> Self {
        Self { sets: BTreeSet::new(), named: 0, met: vec![0; constraints] }
    }

    pub fn is_sound(&self, constraints: usize) -> bool {
        self.met.len() == constraints && self.sets.iter().flatten().all(|&j| j < constraints)
    }

    /// A failure that broke no constraint says nothing of them.
    pub fn note(&mut self, is_broken: &mut dyn Iterator<Item = bool>) {
        let set = Vec::from_iter(is_broken.enumerate().filter(|pair| pair.1).map(|pair| pair.0));
        if set.is_empty() {
            return;
        }
        self.met.iter_mut().for_each(|count| *count = count.saturating_add(1));
        set.iter().for_each(|&j| self.met[j] -= 1);
        if self.named <= MOST_NAMED && !self.sets.contains(&set) {
            self.named += set.len();
            self.sets.insert(set);
        }
    }

    /// Groups of constraints that no evaluation met together, and from which none can be spared.
    pub fn conflicts(&self) -> Vec<Vec<usize>> {
        if self.sets.is_empty() {
            return Vec::new();
        }
        let (never, mut rest): (Vec<usize>, Vec<_>) =
            (0..self.met.len()).partition(|&j| self.met[j] == 0);
        let mut groups = Vec::from_iter(never.into_iter().map(|j| vec![j]));
        if self.named > MOST_NAMED {
            // Some sets were not kept, so only this much is certain.
            return if groups.is_empty() { vec![rest] } else { groups };
        }
        rest.sort_by_key(|&j| std::cmp::Reverse(self.met[j]));
        while let Some(group) = self.conflict_among(&rest) {
            rest.retain(|j| !group.contains(j));
            groups.push(group);
        }
        groups
    }

    /// Spares the candidates in their order, as long as each set still has one of the others.
    fn conflict_among(&self, candidates: &[usize]) -> Option<Vec<usize>> {
        let mut sets_of = vec![Vec::new(); self.met.len()];
        for (at, set) in self.sets.iter().enumerate() {
            set.iter().for_each(|&j| sets_of[j].push(at));
        }
        let mut left = vec![0; self.sets.len()];
        candidates.iter().flat_map(|&j| &sets_of[j]).for_each(|&at| left[at] += 1);
        if left.contains(&0) {
            return None;
        }
        let mut group = candidates.to_vec();
        group.retain(|&j| {
            let is_needed = sets_of[j].iter().any(|&at| left[at] == 1);
            sets_of[j].iter().filter(|_| !is_needed).for_each(|&at| left[at] -= 1);
            is_needed
        });
        group.sort_unstable();
        Some(group)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;

    #[test]
    fn each_conflict_is_true_and_least_and_none_is_left_among_the_rest() {
        let mut rng = Rng::new(1);
        for _ in 0..300 {
            let (mut breaches, rates) = (Breaches::new(6), [(); 6].map(|()| rng.uniform()));
            let mut rows = Vec::from_iter((0..8).map(|_| rates.map(|rate| rng.chance(rate))));
            rows.retain(|row| row.contains(&true));
            rows.iter().for_each(|row| breaches.note(&mut row.iter().copied()));
            let is_met = |group: &[usize]| rows.iter().any(|row| group.iter().all(|&j| !row[j]));
            let groups = breaches.conflicts();
            for group in &groups {
                assert!(!is_met(group));
                assert!(
                    (0..group.len()).all(|at| is_met(&[&group[..at], &group[at + 1..]].concat()))
                );
            }
            let rest = Vec::from_iter((0..6).filter(|j| !groups.concat().contains(j)));
            assert_eq!(is_met(&rest), !rows.is_empty());
        }
    }
}
