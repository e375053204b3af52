//! The front of many objectives, found without sorting each of them.
//!
//! Each value is given one of 256 levels, which rise with it. For a block of rows and one objective,
//! a table gives the members at or below each level, as bits. A later row can be dominated only by
//! those in the intersection of one entry per objective, and those few are looked at one by one.

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use super::blocks;
use crate::numeric::{Ladder, Matrix, order};
use crate::simd::vectorized;

const LEVELS: usize = 256;
const WORDS: usize = 8;
const BLOCK: usize = 64 * WORDS;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Set([u64; WORDS]);

/// A row of levels for each point, in all objectives but the first.
fn levels(points: &Matrix) -> Vec<u8> {
    let (count, axes) = (points.rows(), points.columns() - 1);
    let mut levels = vec![0; count * axes];
    // Multiples of the golden ratio are in step with no pattern in the rows.
    let drawn = |i: u64| ((i.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) * count as u64) >> 32;
    let sample =
        points.select(&Vec::from_iter((0..count.min(LEVELS) as u64).map(|i| drawn(i) as usize)));
    let ladder = |column: usize| {
        let rows = order::by_column(&sample, column);
        Ladder::new(rows.len(), |at| sample.at(rows[at], column))
    };
    let ladders = Vec::from_iter((1..=axes).take_while(|_| count > 0).map(ladder));
    let parts = points.as_slice().chunks(BLOCK * (axes + 1));
    for (levels, points) in levels.chunks_mut(BLOCK * axes).zip(parts) {
        for (axis, ladder) in ladders.iter().enumerate() {
            let places = ladder.places(points.chunks_exact(axes + 1).map(|point| point[axis + 1]));
            for (levels, place) in levels.chunks_exact_mut(axes).zip(places) {
                levels[axis] = place as u8;
            }
        }
    }
    levels
}

struct Block<'a> {
    points: &'a Matrix,
    levels: Vec<u8>,
    members: Vec<usize>,
    tables: Vec<[Set; LEVELS]>,
    /// How many members were looked at in vain.
    misses: usize,
}

impl Block<'_> {
    #[inline(always)]
    fn load<S: Simd>(&mut self, simd: S, members: &[usize]) {
        members.clone_into(&mut self.members);
        let axes = self.tables.len();
        for (axis, table) in self.tables.iter_mut().enumerate() {
            table.fill(Set([0; WORDS]));
            for (bit, &row) in members.iter().enumerate() {
                table[usize::from(self.levels[row * axes + axis])].0[bit / 64 % WORDS] |=
                    1 << (bit % 64);
            }
            let mut lower = u64x8::splat(simd, 0);
            for Set(set) in table {
                lower |= u64x8::load_array_ref(simd, set);
                lower.store_array(set);
            }
        }
    }

    /// Whether one of the members `among` is as good as a row in every objective but the first.
    #[inline(always)]
    fn beats<S: Simd>(&mut self, row: usize, mut among: u64x8<S>) -> bool {
        let axes = self.tables.len();
        for (table, &level) in self.tables.iter().zip(&self.levels[row * axes..][..axes]) {
            among &= u64x8::load_array_ref(among.simd, &table[usize::from(level)].0);
        }
        let (low, high) = among.split();
        if (low | high).simd_eq(0).all_true() {
            return false;
        }
        let (mut words, mut among) = (among.simd_ne(0).to_bitmask(), among.to_array());
        let point = &self.points[row][1..];
        while words != 0 {
            let at = words.trailing_zeros() as usize % WORDS;
            let member =
                &self.points[self.members[64 * at + among[at].trailing_zeros() as usize]][1..];
            if member.iter().zip(point).fold(true, |all, (a, b)| all & (a <= b)) {
                return true;
            }
            self.misses += 1;
            among[at] &= among[at] - 1;
            words &= !(u64::from(among[at] == 0) << at);
        }
        false
    }
}

/// For rows in dictionary order: whether no earlier row is as good in every objective.
pub(super) fn front(points: &Matrix) -> Vec<bool> {
    let count = points.rows();
    let tables = vec![[Set([0; WORDS]); LEVELS]; points.columns() - 1];
    let mut block =
        Block { points, levels: levels(points), members: Vec::new(), tables, misses: 0 };
    let (mut marks, mut rest) = (vec![false; count], Vec::from_iter(0..count));
    vectorized! { simd =>
        while !rest.is_empty() {
            // Tight clusters share their levels, and only exact ranks tell their points apart.
            if block.misses > (16 + count / BLOCK) * count {
                return blocks::front(points);
            }
            let (size, none) = (rest.len().min(BLOCK), u64x8::splat(simd, 0));
            let (mut earlier, words) = (none, u64x8::from_fn(simd, |word| word as u64));
            block.load(simd, &rest[..size]);
            for (bit, &row) in rest[..size].iter().enumerate() {
                marks[row] = !block.beats(row, earlier);
                earlier |= words.simd_eq(bit as u64 / 64).select(u64x8::splat(simd, 1 << (bit % 64)), none);
            }
            let mut kept = 0;
            for at in size..rest.len() {
                rest[kept] = rest[at];
                kept += usize::from(!block.beats(rest[at], earlier));
            }
            rest.truncate(kept);
        }
        std::mem::take(&mut marks)
    }
}
