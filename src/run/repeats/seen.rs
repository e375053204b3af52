//! Keeping a point from being evaluated twice.

use std::hash::{BuildHasherDefault, Hasher};

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::keys::Keys;
use crate::numeric::{Matrix, Rng};
use crate::simd::vectorized;
use crate::space::Space;
use crate::variation::nudge;

/// In a continuous space, between one and two times this many of the latest points are remembered,
/// which keeps memory flat. In a discrete space all are.
const SPAN: usize = 14_000;
/// How often a repeat is mutated before any new point will do.
pub(crate) const NUDGES: usize = 12;

/// The keys are hashes already.
#[derive(Default)]
pub(crate) struct Unchanged(u64);

impl Hasher for Unchanged {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.0 = self.0 << 8 | u64::from(byte));
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = key;
    }
}

pub(crate) type ByKey = BuildHasherDefault<Unchanged>;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(into = "[ByteBuf; 2]", from = "[ByteBuf; 2]")]
pub(crate) struct Seen {
    recent: Keys,
    older: Keys,
}

pub(super) type KeyOf = fn(&Space, &[f64]) -> u64;

/// A 64-bit hash. Stored runs hold these, so it must never change.
#[inline(always)]
pub(crate) fn key(x: &[f64]) -> u64 {
    let fold = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        product as u64 ^ (product >> 64) as u64
    };
    let mix = |hash, a: f64, b: f64| fold(a.to_bits() ^ 0x9E37_79B9_7F4A_7C15, b.to_bits() ^ hash);
    // Four chains keep the multiplier busy.
    let mut chains = [
        0x243F_6A88_85A3_08D3,
        0x1319_8A2E_0370_7344,
        0xA409_3822_299F_31D0,
        0x082E_FA98_EC4E_6C89,
    ];
    let (pairs, odd) = x.as_chunks::<2>();
    let (blocks, rest) = pairs.as_chunks::<4>();
    for block in blocks {
        chains = std::array::from_fn(|i| mix(chains[i], block[i][0], block[i][1]));
    }
    let merged = fold(chains[0], chains[1]) ^ fold(chains[2], chains[3]);
    let hash = rest.iter().fold(merged, |hash, &[a, b]| mix(hash, a, b));
    fold(odd.iter().fold(hash, |hash, &a| mix(hash, a, 0.0)), 0xD6E8_FEB8_6659_FD93)
}

/// The key of a point to nine digits of each real's range. Balancing shares, mending and repairing
/// can come to one design by ways that round differently.
pub(crate) fn rough_key(space: &Space, x: &[f64]) -> u64 {
    let mut rough = x.to_vec();
    space.encode_point(x, &mut rough);
    for ((gene, &value), grid) in rough.iter_mut().zip(x).zip(&space.grids) {
        *gene = if grid.is_some() { value } else { (*gene * (1u64 << 30) as f64).round() };
    }
    key(&rough)
}

/// The key of a point in a problem without rules. Stored runs need the exact one if it has no group.
#[inline(always)]
pub(crate) fn key_in(space: &Space, x: &[f64]) -> u64 {
    if space.groups.is_empty() || space.size().is_some() { key(x) } else { rough_key(space, x) }
}

impl Seen {
    /// Notes a point's key, and says whether it is new.
    #[inline(always)]
    pub fn insert(&mut self, key: u64) -> bool {
        let is_new = !self.has(key);
        if is_new {
            self.recent.add(key);
        }
        is_new
    }

    #[inline(always)]
    pub fn has(&self, key: u64) -> bool {
        self.recent.contains(key) || self.older.contains(key)
    }

    pub fn remove(&mut self, key: u64) {
        self.recent.remove(key);
        self.older.remove(key);
    }

    pub fn len(&self) -> usize {
        self.recent.len() + self.older.len()
    }

    /// Whether every point of the space has been seen.
    pub fn covers(&self, space: &Space) -> bool {
        space.size().is_some_and(|size| self.len() as f64 >= size)
    }

    /// Call it before noting a brood of `count` points.
    pub fn make_room(&mut self, count: usize, space: &Space) {
        if space.size().is_none() && self.recent.len() + count > SPAN {
            self.older = std::mem::replace(&mut self.recent, Keys::with_room(SPAN));
        }
    }

    /// Changes each repeat into a new point, and cuts the brood short if none is left.
    pub fn make_new(&mut self, genes: &mut Matrix, x: &mut Matrix, space: &Space, rng: &mut Rng) {
        self.make_room(x.rows(), space);
        let mut keys = vec![1; x.rows()];
        vectorized! {
            for (row, key) in keys.iter_mut().enumerate() {
                *key = key_in(space, &x[row]);
            }
            for (row, &key) in keys.iter().enumerate() {
                if !self.insert(key) && !self.renew(&mut genes[row], &mut x[row], space, rng) {
                    genes.resize(row);
                    x.resize(row);
                    return;
                }
            }
        }
    }

    /// Changes a repeat until it is new. It returns false if no point is left.
    fn renew(&mut self, genes: &mut [f64], x: &mut [f64], space: &Space, rng: &mut Rng) -> bool {
        for tries in 1.. {
            if self.covers(space) {
                return false;
            } else if tries <= NUDGES {
                nudge(genes, space, rng);
            } else if space.size().is_some() || tries <= 2 * NUDGES {
                space.draw_evenly(genes, rng);
            } else {
                // The bounds are so close that few numbers lie between.
                break;
            }
            space.decode_rows(genes, x);
            if self.insert(key_in(space, x)) {
                break;
            }
        }
        true
    }
}

impl From<Seen> for [ByteBuf; 2] {
    fn from(seen: Seen) -> Self {
        [seen.recent, seen.older].map(|keys| {
            let mut keys = keys.to_vec();
            keys.sort_unstable();
            ByteBuf::from(Vec::from_iter(keys.into_iter().flat_map(u64::to_le_bytes)))
        })
    }
}

impl From<[ByteBuf; 2]> for Seen {
    fn from(packed: [ByteBuf; 2]) -> Self {
        let [recent, older] = packed.map(|bytes| {
            let mut keys = Keys::with_room(bytes.len() / 8);
            for key in bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes) {
                if !keys.contains(key) {
                    keys.add(key);
                }
            }
            keys
        });
        Self { recent, older }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn whole_number_points_have_distinct_keys() {
        let point =
            |i: u32| [i % 10, i / 10 % 10, i / 100 % 10, i / 1000 % 10, i / 10_000].map(f64::from);
        for padding in [0, 2, 5, 12] {
            let padded = |i| [&vec![0.0; padding][..], &point(i), &vec![0.0; padding]].concat();
            let keys: HashSet<u64> = (0..200_000).map(|i| key(&padded(i))).collect();
            assert_eq!(keys.len(), 200_000);
        }
    }
}
