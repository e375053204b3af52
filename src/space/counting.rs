//! Counting the points of a finite space, and listing them.

use std::ops::Range;

use super::group::{IN, OUT, encode_order};
use super::{Compound, Conditions, Space};
use crate::limits;

/// The most numbers that are worked out to count a space with conditions.
const MOST_WORK: usize = 20_000_000;

/// The points that agree in all the variables that conditions read.
#[derive(Debug)]
pub(super) struct Branch {
    /// The index of each of those variables' values.
    digits: Vec<u32>,
    /// How many points the branches before it have.
    first: f64,
}

/// It is exact as long as a float can be, and infinite if it overflows.
fn combinations(count: usize, size: usize) -> f64 {
    if size > count {
        return 0.0;
    }
    let factors = 0..size.min(count - size).min(2000);
    factors.fold(1.0, |ways, i| (ways * (count - i) as f64 / (i + 1) as f64).round())
}

impl Space {
    /// The same with its size, if its points can be counted.
    pub(super) fn counted(mut self) -> Self {
        let (size, branches) = match &self.conditions {
            None => (self.in_listed_order().map(|span| self.values_in(&span)).product(), None),
            Some(conditions) => self.count_branches(conditions).unzip(),
        };
        (self.size, self.branches) = (size, branches.unwrap_or_default().into());
        self
    }

    /// The columns of each variable. Stored runs depend on the order.
    fn in_listed_order(&self) -> impl Iterator<Item = Range<usize>> {
        self.singles().map(|j| j..j + 1).chain(self.groups.iter().map(|group| group.columns()))
    }

    fn values_in(&self, span: &Range<usize>) -> Option<f64> {
        let Some(group) = self.group_of(span.start) else {
            return self.grids[span.start].map(|grid| grid.levels);
        };
        match group.kind {
            Compound::Permutation => Some((1..=group.count).map(|n| n as f64).product()),
            Compound::Subset(least, most) => {
                Some((least..=most).take(2000).map(|size| combinations(group.count, size)).sum())
            }
            Compound::Shares(total) => {
                group.shares(&self.variables, total).is_fixed().then_some(1.0)
            }
        }
    }

    fn set_nth_value(&self, span: &Range<usize>, index: u64, genes: &mut [f64]) {
        let genes = &mut genes[span.clone()];
        match self.group_of(span.start).map(|group| group.kind) {
            None => genes[0] = self.grids[span.start].map_or(0.5, |grid| grid.gene(index as f64)),
            Some(Compound::Permutation) => nth_order(index, genes),
            Some(Compound::Subset(least, _)) => nth_subset(index as f64, least, genes),
            Some(Compound::Shares(_)) => genes.fill(0.5),
        }
    }

    /// Sets the genes of the deciding variables. It returns the idle columns, and the other
    /// variables that are active.
    fn enter(
        &self,
        conditions: &Conditions,
        digits: &[u32],
        genes: &mut [f64],
    ) -> (Vec<usize>, Vec<Range<usize>>) {
        let mut is_free = vec![true; self.len()];
        genes.fill(0.5);
        for (span, &digit) in conditions.deciding.iter().zip(digits) {
            self.set_nth_value(span, digit.into(), genes);
            is_free[span.start] = false;
        }
        let idle = self.idle_genes(genes);
        idle.iter().for_each(|&j| is_free[j] = false);
        (idle, self.in_listed_order().filter(|span| is_free[span.start]).collect())
    }

    /// It turns the deciding variables as an odometer, and passes over those that are idle.
    fn count_branches(&self, conditions: &Conditions) -> Option<(f64, Vec<Branch>)> {
        let (deciding, mut genes) = (&conditions.deciding, vec![0.0; self.len()]);
        let (mut digits, mut size, mut branches) = (vec![0; deciding.len()], 0.0, Vec::new());
        for _ in 0..limits::BRANCHES.min(MOST_WORK / (self.len() + conditions.len())) {
            let (idle, free) = self.enter(conditions, &digits, &mut genes);
            branches.push(Branch { digits: digits.clone(), first: size });
            size += free.iter().map(|span| self.values_in(span)).product::<Option<f64>>()?;
            let mut turned = None;
            for (at, span) in deciding.iter().enumerate() {
                let is_active = idle.binary_search(&span.start).is_err();
                if is_active && f64::from(digits[at] + 1) < self.values_in(span)? {
                    turned = Some(at);
                }
            }
            let Some(at) = turned else { return Some((size, branches)) };
            digits[at] += 1;
            digits[at + 1..].fill(0);
        }
        None
    }

    /// Sets the genes to those of one point. Each index below the size gives another.
    pub fn nth_point(&self, mut index: u64, genes: &mut [f64]) {
        let spans = match &self.conditions {
            None => self.in_listed_order().collect(),
            Some(conditions) => {
                let before = self.branches.partition_point(|branch| branch.first <= index as f64);
                let Branch { digits, first } = &self.branches[before - 1];
                index = index.saturating_sub(*first as u64);
                self.enter(conditions, digits, genes).1
            }
        };
        for span in &spans {
            let base = self.values_in(span).unwrap_or(1.0) as u64;
            self.set_nth_value(span, index % base, genes);
            index /= base;
        }
    }
}

fn nth_order(mut index: u64, genes: &mut [f64]) {
    let mut order = Vec::from_iter(0..genes.len());
    for count in 1..=order.len() {
        order.swap(count - 1, (index % count as u64) as usize);
        index /= count as u64;
    }
    encode_order(order.into_iter(), genes);
}

/// Subsets are listed by size, from `size` up.
fn nth_subset(mut index: f64, mut size: usize, genes: &mut [f64]) {
    let count = genes.len();
    while size < count && index >= combinations(count, size) {
        index -= combinations(count, size);
        size += 1;
    }
    for (item, gene) in genes.iter_mut().enumerate() {
        let without_it = combinations(count - item - 1, size);
        *gene = if index < without_it { OUT } else { IN };
        if *gene == IN {
            (index, size) = (index - without_it, size.saturating_sub(1));
        }
    }
}
