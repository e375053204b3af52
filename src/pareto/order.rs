//! Sorting by floating-point keys.

use std::cmp::Ordering;

use crate::matrix::Matrix;

/// An integer that sorts as the number does, with both zeros equal.
#[inline(always)]
pub(crate) fn sort_key(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

/// Indices below `count` by ascending `key`, then by `tie`, then by index.
///
/// The index rides in the low bits of the key, so that the sort moves plain integers. The rare
/// keys that agree in all other bits are put right afterwards.
#[inline]
fn sorted(
    count: usize,
    key: impl Fn(usize) -> f64,
    tie: impl Fn(usize, usize) -> Ordering,
) -> Vec<usize> {
    if (1..count).all(|i| key(i - 1) < key(i)) {
        return (0..count).collect();
    } else if (1..count).all(|i| key(i - 1) > key(i)) {
        return (0..count).rev().collect();
    }
    let (mut packed, mask) = roughly_sorted(count, &key);
    let index = |word: &u64| (word & mask) as usize;
    for run in packed.chunk_by_mut(|a, b| a ^ b <= mask).filter(|run| run.len() > 1) {
        run.sort_unstable_by(|a, b| {
            let (a, b) = (index(a), index(b));
            sort_key(key(a)).cmp(&sort_key(key(b))).then_with(|| tie(a, b)).then(a.cmp(&b))
        });
    }
    packed.into_iter().map(|word| index(&word)).collect()
}

/// Sorted keys whose lowest bits, those of the mask, hold their index instead.
#[inline]
pub(super) fn roughly_sorted(count: usize, key: impl Fn(usize) -> f64) -> (Vec<u64>, u64) {
    let mask = count.next_power_of_two() as u64 - 1;
    let mut packed: Vec<u64> = (0..count).map(|i| sort_key(key(i)) & !mask | i as u64).collect();
    sort_words(&mut packed);
    (packed, mask)
}

/// Survivors come sorted and before their children, so a sorted
/// start is merged with the rest rather than sorted again.
fn sort_words(words: &mut Vec<u64>) {
    let start = words.chunk_by(|a, b| a < b).next().map_or(0, <[u64]>::len);
    if start < words.len() / 4 {
        return sort_by_spreading(words);
    }
    sort_by_spreading(&mut words[start..]);
    let (mut merged, (mut i, mut j)) = (Vec::with_capacity(words.len()), (0, start));
    while i < start && j < words.len() {
        let is_first = words[i] < words[j];
        merged.push(std::hint::select_unpredictable(is_first, words[i], words[j]));
        (i, j) = (i + usize::from(is_first), j + usize::from(!is_first));
    }
    merged.extend_from_slice(&words[i..start]);
    merged.extend_from_slice(&words[j..]);
    *words = merged;
}

/// Deals the words into buckets by their numbers, which leaves little to compare if those are
/// spread evenly, as on a front they are.
fn sort_by_spreading(words: &mut [u64]) {
    const FEW: usize = 16;
    let number = |word: u64| f64::from_bits(word ^ (!(word as i64 >> 63) as u64 | 1 << 63));
    let (least, most) = words.iter().fold((u64::MAX, 0), |(l, m), &w| (l.min(w), m.max(w)));
    let (low, count) = (number(least), 2 * words.len());
    let factor = (count as f64 - 1.0) / (number(most) - low);
    if !((200..200_000).contains(&words.len()) && factor.is_normal()) {
        return words.sort_unstable();
    }
    let buckets: Vec<u32> = words.iter().map(|&w| ((number(w) - low) * factor) as u32).collect();
    let mut starts = vec![0u32; count + 1];
    buckets.iter().for_each(|&bucket| starts[bucket as usize] += 1);
    let (mut total, mut crowded) = (0, Vec::new());
    for start in &mut starts {
        if *start as usize > FEW {
            crowded.push(total as usize..(total + *start) as usize);
        }
        total += std::mem::replace(start, total);
    }
    let undealt = words.to_vec();
    for (word, bucket) in undealt.into_iter().zip(buckets) {
        words[starts[bucket as usize] as usize] = word;
        starts[bucket as usize] += 1;
    }
    crowded.into_iter().for_each(|bucket| words[bucket].sort_unstable());
    // An insertion sort, whose first step, which is usually the last, needs no branch.
    let mut highest = words[0];
    for end in 1..words.len() {
        let (mut at, word) = (end - 1, words[end].min(highest));
        highest = highest.max(words[end]);
        while at > 0 && words[at - 1] > word {
            words[at] = words[at - 1];
            at -= 1;
        }
        (words[at], words[end]) = (word, highest);
    }
}

/// Indices below `count` by ascending `key`; equal keys keep their order.
#[inline]
pub(crate) fn ascending(count: usize, key: impl Fn(usize) -> f64) -> Vec<usize> {
    sorted(count, key, |_, _| Ordering::Equal)
}

pub(crate) fn by_column(points: &Matrix, column: usize) -> Vec<usize> {
    ascending(points.rows(), |i| points.at(i, column))
}

/// Rows in dictionary order, in which no row is dominated by a later one.
pub(crate) fn lexicographic(points: &Matrix) -> Vec<usize> {
    let tie = |a: usize, b: usize| points[a].partial_cmp(&points[b]).unwrap_or(Ordering::Equal);
    sorted(points.rows(), |i| points.at(i, 0), tie)
}

/// The indices of the `count` largest values, in their order. Of equal values the first are taken.
pub(crate) fn largest(values: &[f64], count: usize) -> Vec<usize> {
    if count == 0 || count >= values.len() {
        return (0..count.min(values.len())).collect();
    }
    let mut keys: Vec<u64> = values.iter().map(|&value| sort_key(value)).collect();
    let (_, &mut least, above) = keys.select_nth_unstable(values.len() - count);
    let mut ties = 1 + above.iter().filter(|&&key| key == least).count();
    positions(values.len(), |i| {
        let key = sort_key(values[i]);
        let tied = (key == least) & (ties > 0);
        ties -= usize::from(tied);
        tied | (key > least)
    })
}

/// The indices below `count` that pass a test, found without a branch that could be mispredicted.
#[inline(always)]
pub(crate) fn positions(count: usize, mut passes: impl FnMut(usize) -> bool) -> Vec<usize> {
    let (mut indices, mut kept) = (vec![0; count], 0);
    for i in 0..count {
        indices[kept] = i;
        kept += usize::from(passes(i));
    }
    indices.truncate(kept);
    indices
}

/// Sorts `rows` by a group number below their count, keeping the order within each group.
pub(crate) fn regroup(rows: &mut Vec<usize>, group: impl Fn(usize) -> usize) {
    let mut starts = vec![0; rows.len() + 1];
    rows.iter().for_each(|&row| starts[group(row) + 1] += 1);
    (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
    let mut grouped = vec![0; rows.len()];
    for &row in &*rows {
        grouped[starts[group(row)]] = row;
        starts[group(row)] += 1;
    }
    *rows = grouped;
}
