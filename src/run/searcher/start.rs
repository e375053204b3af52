//! Starting points that follow related results, and that cover the branches of conditions.

use std::collections::BTreeMap;

use crate::algorithms::Context;
use crate::numeric::Matrix;
use crate::parallel::Interrupt;
use crate::rules::{Point, Region, Sampling};
use crate::variation::reset_gene;

/// How many points are tried in the search for branches, and the most branches that are kept.
const TRIES: usize = 1500;
const MOST_BRANCHES: usize = 256;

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

/// It starts from the rows of a sample. To reach a deep branch, it varies the points of others.
fn branches(sample: &Matrix, region: Option<&Region>, sampling: &mut Sampling) -> Found {
    let (space, mut found) = (sampling.space, Found::new());
    let deciding = space.deciding();
    for turn in (0..sample.rows() + TRIES).take_while(|_| !(sampling.is_interrupted)()) {
        let mut point = sampling.random_point();
        let rng = &mut *sampling.rng;
        if turn < sample.rows() {
            point.genes.copy_from_slice(&sample[turn]);
        } else if let Some(known) = found.values().nth(rng.below(found.len() + 1))
            && let Some(span) = deciding.get(rng.below(deciding.len()))
        {
            deciding.iter().flat_map(Clone::clone).for_each(|j| point.genes[j] = known[j]);
            // A narrow branch often lies at one end of a range.
            let gene = (1.2 * rng.uniform() - 0.1).clamp(0.0, 1.0);
            reset_gene(&mut point.genes, span.start + rng.below(span.len()), gene, space, rng);
        }
        space.wake(&mut point.genes, rng);
        let is_new = |point: &Point| !found.contains_key(&space.idle_genes(&point.genes));
        if found.len() < MOST_BRANCHES
            && is_new(&point)
            && region.is_none_or(|region| region.mend(&mut point, sampling))
        {
            found.entry(space.idle_genes(&point.genes)).or_insert(point.genes);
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
