//! A set of hashes, which is quick to say that one is new.

/// How many keys a bucket holds on average, at most.
const LOAD: usize = 2;

#[derive(Debug, Clone, Copy, Default)]
struct Bucket {
    /// Three bits for each key that was put here. Most other keys have a bit that is not among them.
    marks: u32,
    /// The latest entry, counted from 1.
    latest: u32,
}

#[derive(Debug, Clone, Copy)]
struct Entry {
    key: u64,
    /// The bucket's entry before this one, counted from 1.
    earlier: u32,
}

/// Adding a key takes no branch that could be mispredicted, as probing a table would.
#[derive(Debug, Clone)]
pub(crate) struct Keys {
    buckets: Vec<Bucket>,
    entries: Vec<Entry>,
    removed: usize,
}

#[inline(always)]
fn marks(key: u64) -> u32 {
    1 << (key >> 59) | 1 << (key >> 54 & 31) | 1 << (key >> 49 & 31)
}

impl Default for Keys {
    fn default() -> Self {
        Self::with_room(0)
    }
}

impl Keys {
    pub fn with_room(count: usize) -> Self {
        let buckets = vec![Bucket::default(); count.div_ceil(LOAD).next_power_of_two()];
        Self { entries: Vec::with_capacity(LOAD * buckets.len()), buckets, removed: 0 }
    }

    pub fn len(&self) -> usize {
        self.entries.len() - self.removed
    }

    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        key as usize & (self.buckets.len() - 1)
    }

    /// The places of a bucket's entries.
    fn chain(&self, bucket: Bucket) -> impl Iterator<Item = usize> {
        let place = |number: u32| (number as usize).checked_sub(1);
        std::iter::successors(place(bucket.latest), move |&at| place(self.entries[at].earlier))
    }

    #[inline(always)]
    pub fn contains(&self, key: u64) -> bool {
        let bucket = self.buckets[self.home(key)];
        marks(key) & !bucket.marks == 0 && self.chain(bucket).any(|at| self.entries[at].key == key)
    }

    /// The key must be new.
    #[inline(always)]
    pub fn add(&mut self, key: u64) {
        if self.entries.len() >= LOAD * self.buckets.len() {
            self.rebuild();
        }
        let home = self.home(key);
        let bucket = &mut self.buckets[home];
        self.entries.push(Entry { key, earlier: bucket.latest });
        *bucket = Bucket { marks: bucket.marks | marks(key), latest: self.entries.len() as u32 };
    }

    pub fn remove(&mut self, key: u64) {
        let home = self.home(key);
        let chain = Vec::from_iter(self.chain(self.buckets[home]));
        let Some(at) = chain.iter().position(|&at| self.entries[at].key == key) else { return };
        let earlier = self.entries[chain[at]].earlier;
        match at {
            0 => self.buckets[home].latest = earlier,
            _ => self.entries[chain[at - 1]].earlier = earlier,
        }
        self.removed += 1;
    }

    /// The keys, in no particular order.
    pub fn to_vec(&self) -> Vec<u64> {
        if self.removed == 0 {
            return self.entries.iter().map(|entry| entry.key).collect();
        }
        let places = self.buckets.iter().flat_map(|&bucket| self.chain(bucket));
        places.map(|at| self.entries[at].key).collect()
    }

    /// A small set grows in large steps, which spares most of this work.
    #[cold]
    fn rebuild(&mut self) {
        let keys = self.to_vec();
        *self = Self::with_room((32 * keys.len()).min(1 << 14).max(2 * keys.len()));
        keys.into_iter().for_each(|key| self.add(key));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::numeric::Rng;

    #[test]
    fn it_holds_what_a_standard_set_holds() {
        let (mut rng, mut keys, mut expected) = (Rng::new(1), Keys::default(), BTreeSet::new());
        // Half of them share a few buckets.
        let pool = Vec::from_iter((0..40_000).map(|i| rng.bits() << (i % 2 * 10)));
        for _ in 0..100_000 {
            let key = pool[rng.below(pool.len())];
            assert_eq!(keys.contains(key), expected.contains(&key));
            if rng.chance(0.2) {
                keys.remove(key);
                expected.remove(&key);
            } else if expected.insert(key) {
                keys.add(key);
            }
            assert_eq!(keys.len(), expected.len());
        }
        assert_eq!(BTreeSet::from_iter(keys.to_vec()), expected);
    }
}
