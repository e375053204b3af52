//! What crossover, differences and mutation mean for each kind of group. Shares are blended as
//! reals are, and decoding then makes their sum right.

use super::orders::{self, Rearrangement};
use super::subsets;
use crate::numeric::{Rng, positions};
use crate::simd::clamp_unit;
use crate::space::{Compound, Group, Space};

/// Makes the groups of a child from two parents. It has most from the first.
pub(crate) fn cross(child: &mut [f64], [parent, mate]: [&[f64]; 2], space: &Space, rng: &mut Rng) {
    for group in &space.groups {
        let (child, [parent, mate]) =
            (&mut child[group.columns()], [parent, mate].map(|genes| &genes[group.columns()]));
        match group.kind {
            Compound::Permutation => {
                child.copy_from_slice(parent);
                let adopt =
                    if rng.chance(0.5) { orders::adopt_stretch } else { orders::adopt_sequence };
                adopt(child, mate, rng);
            }
            Compound::Subset(least, most) => {
                child.copy_from_slice(parent);
                subsets::adopt(child, least..=most, [mate, parent], 0.25, rng);
            }
            Compound::Shares(_) => {}
        }
    }
}

/// Makes the groups of a child of differential evolution. One that moves from `start` in every
/// variable adopts the neighbours of `a`, and one that moves in only some adopts its places.
pub(crate) fn differ(
    child: &mut [f64],
    [start, a, b]: [&[f64]; 3],
    rate: f64,
    space: &Space,
    rng: &mut Rng,
) {
    for group in &space.groups {
        let (child, [start, a, b]) =
            (&mut child[group.columns()], [start, a, b].map(|genes| &genes[group.columns()]));
        match group.kind {
            Compound::Permutation => {
                child.copy_from_slice(start);
                if rate < 1.0 {
                    orders::adopt_places(child, a, rng);
                } else if !orders::adopt_neighbours(child, a, rng) {
                    Rearrangement::Shift.apply(child, rng.below(group.count), rng);
                }
            }
            Compound::Subset(least, most) => {
                child.copy_from_slice(start);
                subsets::adopt(child, least..=most, [a, b], 0.7 * rate, rng);
            }
            Compound::Shares(_) => {}
        }
    }
}

/// Mutates one item of a group, in a whole point's genes. A share's gene becomes `gene`.
pub(crate) fn mutate(
    genes: &mut [f64],
    (group, column): (&Group, usize),
    gene: f64,
    space: &Space,
    rng: &mut Rng,
) {
    let (genes, item) = (&mut genes[group.columns()], column - group.first);
    match group.kind {
        Compound::Permutation => Rearrangement::any(rng).apply(genes, item, rng),
        Compound::Subset(least, most) => subsets::mutate(genes, least..=most, item, rng),
        Compound::Shares(_) => {
            let widths = Vec::from_iter(group.columns().map(|j| space.variables[j].width()));
            transfer(genes, &widths, item, clamp_unit(gene), rng);
        }
    }
}

/// One other share makes up for the change, as far as it can, so that the rest stay as they are.
fn transfer(genes: &mut [f64], widths: &[f64], item: usize, gene: f64, rng: &mut Rng) {
    let gain = (gene - genes[item]) * widths[item];
    let can_answer = |j: usize| j != item && widths[j] > 0.0 && genes[j] != f64::from(gain < 0.0);
    let others = positions(genes.len(), can_answer);
    if let Some(&other) = others.get(rng.below(others.len())) {
        let answered = clamp_unit(genes[other] - gain / widths[other]);
        let given = (genes[other] - answered) * widths[other];
        genes[item] = clamp_unit(genes[item] + given / (widths[item] + 1e-300));
        genes[other] = answered;
    }
}
