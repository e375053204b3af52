//! Dominance among many objectives, 512 comparisons at a time.
//!
//! Rows come in dictionary order, so a row is dominated by the earlier rows that also precede it
//! in every other objective. For one block of rows and one objective, a table gives the set of
//! the k lowest as bits; a row's dominators in the block are the intersection of one entry per
//! objective.

use crate::numeric::{Matrix, order};
use crate::simd::vectorized;

const WORDS: usize = 8;
const BLOCK: usize = 64 * WORDS;

type Set = [u64; WORDS];

/// One objective's view of the current block.
struct Axis {
    /// The rows still in play, by ascending value.
    order: Vec<u32>,
    /// Per row, how many members of the block come before it.
    preceding: Vec<u16>,
    /// Entry k is the set of the k lowest members.
    lowest: Vec<Set>,
}

fn axes(points: &Matrix) -> Vec<Axis> {
    let axis = |column| Axis {
        order: order::by_column(points, column).into_iter().map(|i| i as u32).collect(),
        preceding: vec![0; points.rows()],
        lowest: Vec::new(),
    };
    (1..points.columns()).map(axis).collect()
}

impl Axis {
    /// Makes the block that starts at row `first` current. Member `first + i` has bit `bits[i]`.
    /// Rows before the block, and those no longer `in_play`, are dropped.
    #[inline(always)]
    fn load(&mut self, first: usize, bits: &[usize], in_play: impl Fn(usize) -> bool) {
        let mut members = [0; BLOCK + 1];
        let (mut seen, mut kept) = (0, 0);
        for at in 0..self.order.len() {
            let row = self.order[at] as usize;
            let offset = row.wrapping_sub(first);
            self.preceding[row] = seen as u16;
            members[seen] = offset;
            seen += usize::from(offset < BLOCK);
            self.order[kept] = row as u32;
            kept += usize::from((row >= first) & in_play(row));
        }
        self.order.truncate(kept);
        self.tabulate(members[..seen].iter().map(|&member| bits[member]));
    }

    #[inline(always)]
    fn tabulate(&mut self, bits: impl Iterator<Item = usize>) {
        let mut set = [0; WORDS];
        self.lowest.clear();
        self.lowest.push(set);
        for bit in bits {
            for (at, word) in set.iter_mut().enumerate() {
                *word |= u64::from(at == bit / 64) << (bit % 64);
            }
            self.lowest.push(set);
        }
    }
}

/// The members of `among` that precede `row` in every objective but the first.
#[inline(always)]
fn dominators(axes: &[Axis], row: usize, mut among: Set) -> Set {
    for axis in axes {
        let lower = &axis.lowest[usize::from(axis.preceding[row])];
        among.iter_mut().zip(lower).for_each(|(word, lower)| *word &= lower);
    }
    among
}

/// The set of the first `count` bits.
#[inline(always)]
fn first_bits(count: usize) -> Set {
    std::array::from_fn(|word| match count.saturating_sub(64 * word) {
        64.. => u64::MAX,
        bits => (1 << bits) - 1,
    })
}

#[inline(always)]
fn is_empty(set: &Set) -> bool {
    set.iter().fold(0, |any, word| any | word) == 0
}

/// Whether each row is non-dominated.
pub(super) fn front(points: &Matrix) -> Vec<bool> {
    let (count, mut axes) = (points.rows(), axes(points));
    let in_order: Vec<usize> = (0..BLOCK).collect();
    let mut marks = vec![true; count];
    vectorized! {
        for first in (0..count).step_by(BLOCK) {
            for axis in &mut axes {
                axis.load(first, &in_order, |row| marks[row]);
            }
            let end = count.min(first + BLOCK);
            for (row, mark) in marks.iter_mut().enumerate().skip(first).filter(|(_, mark)| **mark) {
                let earlier = if row < end { first_bits(row - first) } else { [u64::MAX; WORDS] };
                *mark = is_empty(&dominators(&axes, row, earlier));
            }
        }
    }
    marks
}

/// The front of each row.
pub(super) fn ranks(points: &Matrix) -> Vec<usize> {
    let (count, mut axes) = (points.rows(), axes(points));
    let in_order: Vec<usize> = (0..BLOCK).collect();
    let mut ranks = vec![0; count];
    vectorized! {
        for first in (0..count).step_by(BLOCK) {
            let end = count.min(first + BLOCK);
            for axis in &mut axes {
                axis.load(first, &in_order, |_| true);
            }
            rank_within(&axes, first, &mut ranks[first..end]);
            if end < count {
                let (block, later) = ranks[first..].split_at_mut(BLOCK);
                rank_after(&mut axes, first, block, later);
            }
        }
    }
    ranks
}

/// Settles the ranks of the block's members, which hold what earlier blocks imply.
#[inline(always)]
fn rank_within(axes: &[Axis], first: usize, ranks: &mut [usize]) {
    // Entry r is the set of settled members whose rank is at least r.
    let mut at_least: Vec<Set> = Vec::new();
    let base = ranks.iter().copied().min().unwrap_or(0);
    for (member, rank) in ranks.iter_mut().enumerate() {
        let mut level = *rank - base;
        let above = dominators(axes, first + member, [u64::MAX; WORDS]);
        while let Some(set) = at_least.get(level) {
            if is_empty(&std::array::from_fn(|word| set[word] & above[word])) {
                break;
            }
            level += 1;
        }
        *rank = base + level;
        at_least.resize(at_least.len().max(level + 1), [0; WORDS]);
        at_least[..=level].iter_mut().for_each(|set| set[member / 64] |= 1 << (member % 64));
    }
}

/// Raises later rows above their dominators in a settled block. The bits are dealt again by
/// descending rank, so that the first bit of a set is its worst-ranked member.
#[inline(always)]
fn rank_after(axes: &mut [Axis], first: usize, block: &[usize], later: &mut [usize]) {
    let by_rank = order::ascending(BLOCK, |member| -(block[member] as f64));
    for axis in &mut *axes {
        let mut bit_at = [0; BLOCK];
        for (bit, &member) in by_rank.iter().enumerate() {
            bit_at[usize::from(axis.preceding[first + member])] = bit;
        }
        axis.tabulate(bit_at.into_iter());
    }
    let mut implied: Vec<usize> = by_rank.iter().map(|&member| block[member] + 1).collect();
    implied.push(0);
    for (offset, rank) in later.iter_mut().enumerate().filter(|(_, rank)| **rank < implied[0]) {
        let above = dominators(axes, first + BLOCK + offset, [u64::MAX; WORDS]);
        let word = above.iter().position(|&word| word != 0);
        let bit = word.map_or(BLOCK, |word| 64 * word + above[word].trailing_zeros() as usize);
        *rank = implied[bit].max(*rank);
    }
}
