//! Variation of permutations.
//!
//! In a tour it matters which items are neighbours, in a schedule which come before which, and in
//! an assignment where each stands. Each kind of move spares one of these.

use crate::numeric::Rng;
use crate::space::group::{decode_order, encode_order};

/// A change to one order.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Rearrangement {
    /// Turns a stretch round, which parts only two pairs of neighbours.
    Reverse,
    /// Moves an item, or a short stretch, and leaves the others in their order.
    Shift,
    /// Exchanges two items, and leaves the others in their places.
    Swap,
}

fn rearranging(genes: &mut [f64], change: impl FnOnce(&mut Vec<usize>)) {
    if genes.len() > 1 {
        let mut order = decode_order(genes);
        change(&mut order);
        encode_order(order.into_iter(), genes);
    }
}

fn place_of(order: &[usize], item: usize) -> usize {
    order.iter().position(|&other| other == item).unwrap_or(0)
}

fn stretch(count: usize, rng: &mut Rng) -> std::ops::RangeInclusive<usize> {
    let [a, b] = rng.distinct(count);
    a.min(b)..=a.max(b)
}

impl Rearrangement {
    pub fn any(rng: &mut Rng) -> Self {
        [Self::Reverse, Self::Shift, Self::Swap][rng.weighted(&[0.4, 0.4, 0.2])]
    }

    /// Moves `item`, and so always changes an order of two or more.
    pub fn apply(self, genes: &mut [f64], item: usize, rng: &mut Rng) {
        rearranging(genes, |order| {
            let (count, from) = (order.len(), place_of(order, item));
            let to = (from + 1 + rng.below(count - 1)) % count;
            let (first, last) = (from.min(to), from.max(to));
            match self {
                Self::Reverse => order[first..=last].reverse(),
                Self::Swap => order.swap(from, to),
                Self::Shift => {
                    let length = if rng.chance(0.7) { 1 } else { 2 + rng.below(3) };
                    let (passed, length) = (&mut order[first..=last], length.min(last - first));
                    if from < to { passed.rotate_left(length) } else { passed.rotate_right(length) }
                }
            }
        });
    }
}

/// Order crossover (Davis, 1985): a stretch of the mate comes over whole, to where it starts.
pub(crate) fn adopt_stretch(genes: &mut [f64], mate: &[f64], rng: &mut Rng) {
    rearranging(genes, |order| {
        let (theirs, places) = (decode_order(mate), stretch(order.len(), rng));
        let (taken, mut is_taken) = (&theirs[places], vec![false; order.len()]);
        taken.iter().for_each(|&item| is_taken[item] = true);
        let before = &order[..place_of(order, taken[0])];
        let start = before.iter().filter(|&&item| !is_taken[item]).count();
        order.retain(|&item| !is_taken[item]);
        order.splice(start..start, taken.iter().copied());
    });
}

/// Two-point crossover (Murata and others, 1996): the items of a stretch take the mate's order.
pub(crate) fn adopt_sequence(genes: &mut [f64], mate: &[f64], rng: &mut Rng) {
    rearranging(genes, |order| {
        let places = stretch(order.len(), rng);
        order[places].sort_by(|&a, &b| mate[a].total_cmp(&mate[b]));
    });
}

/// A step of inver-over (Tao and Michalewicz, 1998): a reversal brings together two items that are
/// neighbours in the mate. It says whether there were any that were apart.
pub(crate) fn adopt_neighbours(genes: &mut [f64], mate: &[f64], rng: &mut Rng) -> bool {
    let mut has_changed = false;
    rearranging(genes, |order| {
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &item)| places[item] = place);
        let theirs = Vec::from_iter(decode_order(mate).into_iter().map(|item| places[item]));
        let apart = Vec::from_iter(theirs.windows(2).filter(|pair| pair[0].abs_diff(pair[1]) > 1));
        if let Some(&&[a, b]) = apart.get(rng.below(apart.len())) {
            let skipped = rng.below(2);
            order[a.min(b) + skipped..a.max(b) + skipped].reverse();
            has_changed = true;
        }
    });
    has_changed
}

/// Partially mapped crossover (Goldberg and Lingle, 1985): swaps put a few items where the mate
/// has them.
pub(crate) fn adopt_places(genes: &mut [f64], mate: &[f64], rng: &mut Rng) {
    rearranging(genes, |order| {
        let theirs = decode_order(mate);
        let mut others: Vec<usize> =
            (0..order.len()).filter(|&at| order[at] != theirs[at]).collect();
        rng.shuffle(&mut others);
        let count = 1 + (rng.uniform() * rng.uniform() * 0.5 * others.len() as f64) as usize;
        for &place in others.iter().take(count) {
            let own = place_of(order, theirs[place]);
            order.swap(own, place);
        }
    });
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    const COUNT: usize = 12;

    fn random(rng: &mut Rng) -> Vec<f64> {
        let (mut order, mut genes) = (Vec::from_iter(0..COUNT), vec![0.0; COUNT]);
        rng.shuffle(&mut order);
        encode_order(order.into_iter(), &mut genes);
        genes
    }

    fn shared_neighbours(a: &[f64], b: &[f64]) -> usize {
        let is_shared = |pair: &&[usize]| (b[pair[0]] - b[pair[1]]).abs() < 1.5 / COUNT as f64;
        decode_order(a).windows(2).filter(is_shared).count()
    }

    fn shared_places(a: &[f64], b: &[f64]) -> usize {
        a.iter().zip(b).filter(|(a, b)| a == b).count()
    }

    #[test]
    fn each_move_keeps_what_it_is_meant_to() {
        let rng = &mut Rng::new(1);
        for item in (0..COUNT).cycle().take(1000) {
            let (parent, mate) = (random(rng), random(rng));
            let mut after = |change: &dyn Fn(&mut [f64], &mut Rng)| {
                let mut child = parent.clone();
                change(&mut child, rng);
                assert_eq!(
                    HashSet::<u64>::from_iter(child.iter().map(|gene| gene.to_bits())).len(),
                    COUNT
                );
                child
            };
            let [reversed, shifted, swapped] =
                [Rearrangement::Reverse, Rearrangement::Shift, Rearrangement::Swap]
                    .map(|kind| after(&|genes, rng| kind.apply(genes, item, rng)));
            assert!(
                [&reversed, &shifted, &swapped].iter().all(|child| child[item] != parent[item])
            );
            assert!(shared_neighbours(&reversed, &parent) >= COUNT - 3);
            assert!(shared_neighbours(&shifted, &parent) >= COUNT - 4);
            assert_eq!(shared_places(&swapped, &parent), COUNT - 2);

            let linked = after(&|genes, rng| _ = adopt_neighbours(genes, &mate, rng));
            let is_gained = |pair: &[usize]| {
                let is_close =
                    |genes: &[f64]| (genes[pair[0]] - genes[pair[1]]).abs() < 1.5 / COUNT as f64;
                is_close(&linked) && !is_close(&parent)
            };
            assert!(decode_order(&mate).windows(2).any(is_gained));
            let placed = after(&|genes, rng| adopt_places(genes, &mate, rng));
            assert!(shared_places(&placed, &mate) > shared_places(&parent, &mate));
            let sorted = after(&|genes, rng| adopt_sequence(genes, &mate, rng));
            for (a, b) in (0..COUNT).map(|other| (item, other)) {
                assert!(sorted[a] < sorted[b] || parent[a] >= parent[b] || mate[a] >= mate[b]);
            }
            assert!(
                shared_neighbours(&after(&|genes, rng| adopt_stretch(genes, &mate, rng)), &mate)
                    > 0
            );
        }
    }
}
