//! Variation of subsets. A child always has a size that is allowed.

use std::ops::RangeInclusive;

use crate::numeric::{Rng, positions};
use crate::space::group::{IN, OUT};

fn is_in(gene: f64) -> bool {
    gene > 0.5
}

fn size(genes: &[f64]) -> usize {
    genes.iter().filter(|&&gene| is_in(gene)).count()
}

fn toggle(gene: &mut f64) {
    *gene = if is_in(*gene) { OUT } else { IN };
}

/// Exchanges `item` with one on the other side, or moves only one of the two.
pub(crate) fn mutate(genes: &mut [f64], sizes: RangeInclusive<usize>, item: usize, rng: &mut Rng) {
    let others = positions(genes.len(), |other| is_in(genes[other]) != is_in(genes[item]));
    let partner = others.get(rng.below(others.len())).copied();
    // Either may move alone, or else a small subset would nearly always grow.
    let alone = partner.filter(|_| rng.chance(0.5)).unwrap_or(item);
    let size_then = if is_in(genes[alone]) { size(genes) - 1 } else { size(genes) + 1 };
    match partner {
        _ if sizes.contains(&size_then) && (partner.is_none() || rng.chance(0.3)) => {
            toggle(&mut genes[alone]);
        }
        Some(partner) => genes.swap(item, partner),
        None => {}
    }
}

/// Takes over some of the ways in which `a` differs from `b`, on average a share `rate` of them.
pub(crate) fn adopt(
    genes: &mut [f64],
    sizes: RangeInclusive<usize>,
    [a, b]: [&[f64]; 2],
    rate: f64,
    rng: &mut Rng,
) {
    let is_offered = |j: usize| is_in(a[j]) != is_in(b[j]) && is_in(a[j]) != is_in(genes[j]);
    let mut offered = positions(genes.len(), is_offered);
    rng.shuffle(&mut offered);
    let taken = (2.0 * rate * rng.uniform() * offered.len() as f64).ceil() as usize;
    offered.iter().take(taken).for_each(|&j| toggle(&mut genes[j]));
    // Further differences make the size right, or failing those, the first are undone.
    let mut size = size(genes);
    for &j in offered.iter().rev() {
        if size > *sizes.end() && is_in(genes[j]) {
            (genes[j], size) = (OUT, size - 1);
        } else if size < *sizes.start() && !is_in(genes[j]) {
            (genes[j], size) = (IN, size + 1);
        }
    }
}
