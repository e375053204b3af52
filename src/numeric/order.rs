//! Sorting by floating-point keys.

use std::cmp::Ordering;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::Matrix;
use crate::simd::{max, min, vectorized, whole_part};

/// An integer that sorts as the number does, with both zeros equal.
#[inline(always)]
pub(crate) fn sort_key(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

/// Indices below `count` by ascending `key`. Each run of equal keys is given to `settle`, in order.
///
/// The index rides in the low bits of the key, so that the sort moves plain integers. The rare
/// keys that agree in all other bits are put right afterwards.
fn sorted(count: usize, key: impl Fn(usize) -> f64, settle: impl Fn(&mut [usize])) -> Vec<usize> {
    if (1..count).all(|i| key(i - 1) < key(i)) {
        return (0..count).collect();
    } else if (1..count).all(|i| key(i - 1) > key(i)) {
        return (0..count).rev().collect();
    }
    let mask = count.next_power_of_two() as u64 - 1;
    let mut packed: Vec<u64> = (0..count).map(|i| sort_key(key(i)) & !mask | i as u64).collect();
    sort_by_spreading(&mut packed);
    let tied = positions(count - 1, |at| packed[at] ^ packed[at + 1] <= mask);
    let mut indices: Vec<usize> = packed.into_iter().map(|word| (word & mask) as usize).collect();
    for run in tied.chunk_by(|a, b| a + 1 == *b) {
        let (run, exact) = (&mut indices[run[0]..][..=run.len()], |i: &usize| sort_key(key(*i)));
        if run[1..].iter().all(|i| exact(i) == exact(&run[0])) {
            settle(run);
        } else {
            run.sort_by_key(exact);
            run.chunk_by_mut(|a, b| exact(a) == exact(b))
                .filter(|run| run.len() > 1)
                .for_each(&settle);
        }
    }
    indices
}

/// Up to this many words, comparing all pairs in vectors is quicker than any sort that branches.
const MOST_COUNTED: usize = 96;

/// Puts each of some different words at the place that the count of lower ones gives it.
fn sort_by_counting(words: &mut [u64]) {
    const AT_ONCE: usize = 16;
    let mut signed = [0; MOST_COUNTED];
    vectorized! {
        signed.iter_mut().zip(&*words).for_each(|(to, word)| *to = (word ^ 1 << 63) as i64);
        for (first, group) in (0..words.len()).step_by(AT_ONCE).zip(signed.as_chunks::<AT_ONCE>().0) {
            let mut places = [0; AT_ONCE];
            for other in &signed[..words.len()] {
                (0..AT_ONCE).for_each(|lane| places[lane] += usize::from(*other < group[lane]));
                // Else this loop is the one that is vectorised, with a slow sum at its end.
                std::hint::black_box(());
            }
            for (place, &word) in places.into_iter().zip(group).take(words.len() - first) {
                words[place] = word as u64 ^ 1 << 63;
            }
        }
    }
}

/// Deals the words into buckets by their numbers, which leaves little to compare if those are
/// spread evenly, as on a front they are.
pub(crate) fn sort_by_spreading(words: &mut [u64]) {
    const FEW: usize = 16;
    if (FEW / 2..=MOST_COUNTED).contains(&words.len()) {
        return sort_by_counting(words);
    }
    let number = |word: u64| f64::from_bits(word ^ (!(word as i64 >> 63) as u64 | 1 << 63));
    let (least, most) =
        vectorized!(words.iter().fold((u64::MAX, 0), |(l, m), &w| (l.min(w), m.max(w))));
    let (low, count) = (number(least), 2 * words.len());
    let factor = (count as f64 - 1.0) / (number(most) - low);
    if !((MOST_COUNTED..200_000).contains(&words.len()) && factor.is_normal()) {
        return words.sort_unstable();
    }
    let mut buckets = vec![u32::MAX; words.len()];
    vectorized! {
        for (bucket, &word) in buckets.iter_mut().zip(&*words) {
            *bucket = whole_part((number(word) - low) * factor);
        }
    }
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
    for bucket in crowded {
        // Spreading a part again is quicker than comparing, unless that has just gained little.
        match &mut words[bucket] {
            part if 4 * part.len() < count => sort_by_spreading(part),
            part => part.sort_unstable(),
        }
    }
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
pub(crate) fn ascending(count: usize, key: impl Fn(usize) -> f64) -> Vec<usize> {
    sorted(count, key, |_| {})
}

pub(crate) fn by_column(points: &Matrix, column: usize) -> Vec<usize> {
    ascending(points.rows(), |i| points.at(i, column))
}

/// Rows in dictionary order, in which no row is dominated by a later one.
pub(crate) fn lexicographic(points: &Matrix) -> Vec<usize> {
    let compare =
        |&a: &usize, &b: &usize| points[a].partial_cmp(&points[b]).unwrap_or(Ordering::Equal);
    sorted(points.rows(), |i| points.at(i, 0), |rows| rows.sort_by(compare))
}

/// The indices of the `count` largest values, in their order. Of equal values the first are taken.
pub(crate) fn largest(values: &[f64], count: usize) -> Vec<usize> {
    if count == 0 || count >= values.len() {
        return (0..count.min(values.len())).collect();
    }
    if let Some(bar) = bar_for(values, count) {
        return positions(values.len(), |i| values[i] > bar);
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

/// A number that exactly `count` values exceed, if a few bisections find one.
fn bar_for(values: &[f64], count: usize) -> Option<f64> {
    let ((eights, rest), mut last) = (values.as_chunks::<8>(), [f64::NAN; 8]);
    last.iter_mut().zip(rest).for_each(|(to, &value)| *to = value);
    vectorized! { simd =>
        let (mut lows, mut highs) = (f64x8::splat(simd, f64::MAX), f64x8::splat(simd, f64::MIN));
        for eight in eights {
            let eight = f64x8::load_array_ref(simd, eight);
            lows = eight.simd_lt(lows).select(eight, lows);
            highs = (eight.simd_gt(highs) & eight.simd_lt(f64::MAX)).select(eight, highs);
        }
        let mut low = lows.to_array().into_iter().fold(f64::MAX, min);
        let mut high = highs.to_array().into_iter().fold(f64::MIN, max);
        let mut bar = high;
        for _ in 0..2 * values.len().ilog2() + 6 {
            let mut above = f64x8::load_array(simd, last).simd_gt(bar).to_bitmask().count_ones() as usize;
            for eight in eights {
                above += f64x8::load_array_ref(simd, eight).simd_gt(bar).to_bitmask().count_ones() as usize;
            }
            if above == count {
                return Some(bar);
            }
            (low, high) = std::hint::select_unpredictable(above > count, (bar, high), (low, bar));
            bar = 0.5 * low + 0.5 * high;
        }
        None
    }
}

/// The indices below `count` that pass a test, found without a branch that could be mispredicted.
#[inline(always)]
pub(crate) fn positions(count: usize, mut passes: impl FnMut(usize) -> bool) -> Vec<usize> {
    // Zeros would be slower to allocate.
    let (mut indices, mut kept) = (vec![usize::MAX; count], 0);
    for i in 0..count {
        indices[kept] = i;
        kept += usize::from(passes(i));
    }
    indices.truncate(kept);
    indices
}

/// Sorts `rows` by a group number, keeping the order within each group. It returns where each ends.
pub(crate) fn regroup(rows: &mut Vec<usize>, group: impl Fn(usize) -> usize) -> Vec<usize> {
    let groups = rows.iter().map(|&row| group(row) + 1).max().unwrap_or(0);
    let mut places = vec![0; groups + 1];
    rows.iter().for_each(|&row| places[group(row) + 1] += 1);
    (1..groups).for_each(|at| places[at] += places[at - 1]);
    let mut grouped = rows.clone();
    for &row in &*rows {
        grouped[places[group(row)]] = row;
        places[group(row)] += 1;
    }
    *rows = grouped;
    places.truncate(groups);
    places
}

/// The middle value, or the higher of the two.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
