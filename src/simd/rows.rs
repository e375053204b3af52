//! Rows of a few dozen numbers, on whose remainder the compiler's own loops would spend the most.

use fearless_simd::prelude::*;
use fearless_simd::{f64x2, f64x4, f64x8};

use super::lanes::{Lanes, WIDTH};

#[inline(always)]
pub(crate) fn clamp_unit<S: Simd>(values: f64x4<S>) -> f64x4<S> {
    values.max(0.0).min(1.0)
}

/// Sets `row` to what `value` makes of some other rows, four places at a time. The last four
/// overlap those before.
#[inline(always)]
pub(crate) fn map<S: Simd, const N: usize>(
    simd: S,
    row: &mut [f64],
    others: [&[f64]; N],
    value: impl Fn([f64x4<S>; N]) -> f64x4<S>,
) {
    let (count, mut given) = (row.len(), [f64x4::splat(simd, 0.0); N]);
    let (mut fours, mut whole) = ([&[][..]; N], others);
    for k in 0..N {
        whole[k] = &others[k][..count];
        fours[k] = whole[k].as_chunks::<4>().0;
    }
    for (at, four) in row.as_chunks_mut::<4>().0.iter_mut().enumerate() {
        for k in 0..N {
            given[k] = f64x4::load_array_ref(simd, &fours[k][at]);
        }
        value(given).store_array(four);
    }
    if count < 4 {
        for j in 0..count {
            for k in 0..N {
                given[k] = f64x4::splat(simd, whole[k][j]);
            }
            row[j] = value(given)[0];
        }
    } else if !count.is_multiple_of(4) {
        for k in 0..N {
            given[k] = f64x4::from_slice(simd, &whole[k][count - 4..]);
        }
        value(given).store_slice(&mut row[count - 4..]);
    }
}

/// For such rows, a call to `memcpy` would take longer than the copying.
#[inline(always)]
pub(crate) fn copy<S: Simd>(simd: S, to: &mut [f64], from: &[f64]) {
    let count = to.len();
    if (8..=32).contains(&count) {
        let from = &from[..count];
        for at in [0, 8, 16, 24] {
            let at = at.min(count - 8);
            f64x8::from_slice(simd, &from[at..at + 8]).store_slice(&mut to[at..at + 8]);
        }
    } else {
        to.copy_from_slice(from);
    }
}

/// Puts up to eight rows, which lie on end, side by side. Spare lanes repeat the last row.
#[inline(always)]
pub(crate) fn transpose<S: Simd>(simd: S, rows: &[f64], columns: &mut [Lanes]) {
    let count = columns.len();
    if let ([first, second], Some(pairs)) = (&mut *columns, rows.first_chunk::<{ 2 * WIDTH }>()) {
        let (low, high) = pairs.split_at(WIDTH);
        let (a, b) = f64x8::from_slice(simd, low).deinterleave(f64x8::from_slice(simd, high));
        (first.0, second.0) = (a.to_array(), b.to_array());
        return;
    }
    let last = rows.len() - count;
    for half in [0, WIDTH / 2] {
        let mut points = [rows; WIDTH / 2];
        for (lane, point) in points.iter_mut().enumerate() {
            *point = &rows[((half + lane) * count).min(last)..][..count];
        }
        let [a, b, c, d] = points.map(|point| point.as_chunks::<2>().0);
        for (at, two) in columns.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            let first =
                f64x2::load_array_ref(simd, &a[at]).combine(f64x2::load_array_ref(simd, &b[at]));
            let second =
                f64x2::load_array_ref(simd, &c[at]).combine(f64x2::load_array_ref(simd, &d[at]));
            let (even, odd) = first.deinterleave(second);
            even.store_slice(&mut two[0].0[half..][..WIDTH / 2]);
            odd.store_slice(&mut two[1].0[half..][..WIDTH / 2]);
        }
        if !count.is_multiple_of(2) {
            for (lane, point) in points.iter().enumerate() {
                columns[count - 1].0[half + lane] = point[count - 1];
            }
        }
    }
}
