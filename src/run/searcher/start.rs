//! Starting points that follow related results, and that cover the branches of conditions.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use crate::algorithms::Context;
use crate::numeric::Matrix;
use crate::parallel::Interrupt;
use crate::rules::{Point, Region, Restriction, Sampling};

/// How many random points are looked at for branches, and the most branches that are kept.
const DRAWS: usize = 500;
const MOST_BRANCHES: usize = 256;
/// How often a condition that none of those meets is solved, and how often all such together.
const TRIES_FOR_ONE: usize = 40;
const MOST_TRIES: usize = 1000;

/// A sample may grow to one point in this many of the budget, so as to cover the branches.
const BUDGET_PER_BRANCH: u64 = 3;

/// Puts some of the best points of related sources in the place of every other row of a sample.
/// The others show whether the sources can be trusted.
pub(super) fn follow_leads(sample: &mut Matrix, leads: &Matrix) {
    for (row, lead) in (1..sample.rows()).step_by(2).zip(leads.iter()) {
        sample[row].copy_from_slice(lead);
    }
}

/// The genes of an allowed point for each set of idle columns that was found.
type Found = BTreeMap<Vec<usize>, Vec<f64>>;

/// Notes a point if it is of a new branch, and can be mended to meet the rules.
fn note(found: &mut Found, mut point: Point, rules: Option<&Region>, sampling: &mut Sampling) {
    let space = sampling.space;
    if rules.is_none_or(|rules| rules.mend(&mut point, sampling)) {
        found.entry(space.idle_genes(&point.genes)).or_insert(point.genes);
    }
}

/// Those of a sample and of random points. Then the conditions are solved for the rare ones.
fn branches(sample: &Matrix, rules: Option<&Region>, sampling: &mut Sampling) -> Found {
    let (space, mut found, is_interrupted) =
        (sampling.space, Found::new(), sampling.is_interrupted);
    for row in (0..sample.rows() + DRAWS).take_while(|_| !is_interrupted()) {
        let point =
            if row < sample.rows() { Point::new(&sample[row]) } else { sampling.random_point() };
        if found.len() < MOST_BRANCHES && !found.contains_key(&space.idle_genes(&point.genes)) {
            note(&mut found, point, rules, sampling);
        }
    }
    let (whole, mut tries) = (Restriction::none(space, rules), 0);
    let conditional = space.spans().into_iter().filter(|span| space.has_condition(span.start));
    for (column, is_idle) in conditional.flat_map(|span| [(span.start, false), (span.start, true)])
    {
        let is_met = |found: &Found| found.keys().any(|idle| idle.contains(&column) == is_idle);
        let region = LazyCell::new(|| whole.where_active(column, !is_idle));
        for _ in 0..TRIES_FOR_ONE {
            if is_met(&found) || tries == MOST_TRIES || is_interrupted() {
                break;
            }
            // A deep branch is reached from the one above it.
            let (mut point, start) = (sampling.random_point(), sampling.rng.below(found.len() + 1));
            if let Some(known) = found.values().nth(start) {
                space
                    .deciding()
                    .iter()
                    .flat_map(Clone::clone)
                    .for_each(|j| point.genes[j] = known[j]);
                space.wake(&mut point.genes, sampling.rng);
            }
            note(&mut found, point, Some(&region), sampling);
            tries += 1;
        }
    }
    found
}

/// Puts points of branches that neither the `known` points nor earlier rows have at the head of a
/// sample. It grows until each variable is active in some point, and idle in some.
pub(super) fn cover_branches<'a>(
    sample: &mut Matrix,
    known: impl Iterator<Item = &'a [f64]>,
    Context { space, rules, unasked, rng, .. }: Context,
    is_interrupted: Interrupt,
) {
    if space.conditions.is_none() {
        return;
    }
    let sampling = &mut Sampling { space, rng, is_interrupted };
    let (mut found, most) =
        (branches(sample, rules, sampling), (unasked / BUDGET_PER_BRANCH) as usize);
    // For each column, in how many points it is idle, and in how many active.
    let mut counts = vec![[0usize; 2]; space.len()];
    let states = |idle: &[usize]| {
        Vec::from_iter((0..space.len()).map(|j| usize::from(idle.binary_search(&j).is_err())))
    };
    for idle in known.map(|genes| space.idle_genes(genes)) {
        counts.iter_mut().zip(states(&idle)).for_each(|(count, state)| count[state] += 1);
        found.remove(&idle);
    }
    let mut left = Vec::from_iter(found.into_iter().map(|(idle, genes)| (states(&idle), genes)));
    sampling.rng.shuffle(&mut left);
    let mut covering = Matrix::new(space.len());
    while covering.rows() < most.max(sample.rows()) {
        let novelty = |states: &[usize]| {
            let seen = counts.iter().zip(states).map(|(count, &state)| count[state]);
            (seen.clone().filter(|&seen| seen == 0).count(), std::cmp::Reverse(seen.sum::<usize>()))
        };
        let best = (0..left.len()).max_by_key(|&at| novelty(&left[at].0));
        let is_wanted = |&at: &usize| covering.rows() < sample.rows() || novelty(&left[at].0).0 > 0;
        let Some((states, genes)) = best.filter(is_wanted).map(|at| left.remove(at)) else { break };
        counts.iter_mut().zip(states).for_each(|(count, state)| count[state] += 1);
        covering.push(&genes);
    }
    let others =
        Vec::from_iter(sample.iter().filter(|row| !covering.iter().any(|own| own == *row)));
    let room = sample.rows().saturating_sub(covering.rows());
    others.into_iter().take(room).for_each(|row| covering.push(row));
    *sample = covering;
}
