//! Rows of a few dozen numbers, on whose remainder the compiler's own loops would spend the most.

use fearless_simd::prelude::*;
use fearless_simd::{f64x2, f64x4, f64x8};

use super::{Lanes, WIDTH};

#[inline(always)]
pub(crate) fn clamp_unit<S: Simd>(values: f64x8<S>) -> f64x8<S> {
    values.max(0.0).min(1.0)
}

/// Sets `row` to what `value` makes of some other rows, eight places at a time. The last eight
/// overlap those before.
#[inline(always)]
pub(crate) fn map<S: Simd, const N: usize>(
    simd: S,
    row: &mut [f64],
    others: [&[f64]; N],
    value: impl Fn([f64x8<S>; N]) -> f64x8<S>,
) {
    let (count, mut given) = (row.len(), [f64x8::splat(simd, 0.0); N]);
    let (mut eights, mut whole) = ([&[][..]; N], others);
    for k in 0..N {
        whole[k] = &others[k][..count];
        eights[k] = whole[k].as_chunks::<WIDTH>().0;
    }
    for (at, eight) in row.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        for k in 0..N {
            given[k] = f64x8::load_array_ref(simd, &eights[k][at]);
        }
        value(given).store_array(eight);
    }
    if count.is_multiple_of(WIDTH) {
        return;
    }
    if count > WIDTH {
        for k in 0..N {
            given[k] = f64x8::from_slice(simd, &whole[k][count - WIDTH..]);
        }
        value(given).store_slice(&mut row[count - WIDTH..]);
    } else if count >= 4 {
        for k in 0..N {
            let last = f64x4::from_slice(simd, &whole[k][count - 4..]);
            given[k] = f64x4::from_slice(simd, &whole[k][..4]).combine(last);
        }
        let (first, last) = value(given).split();
        first.store_slice(&mut row[..4]);
        last.store_slice(&mut row[count - 4..]);
    } else {
        for j in 0..count {
            for k in 0..N {
                given[k] = f64x8::splat(simd, whole[k][j]);
            }
            row[j] = value(given)[0];
        }
    }
}

/// Puts up to eight rows, which lie on end, side by side. Spare lanes repeat the last row.
#[inline(always)]
pub(crate) fn transpose<S: Simd>(simd: S, rows: &[f64], columns: &mut [Lanes]) {
    let count = columns.len();
    let (last, mut points) = (rows.len() - count, [rows; WIDTH]);
    let mut pairs = [&[][..]; WIDTH];
    for lane in 0..WIDTH {
        points[lane] = &rows[(lane * count).min(last)..][..count];
        pairs[lane] = points[lane].as_chunks::<2>().0;
    }
    for (at, two) in columns.as_chunks_mut::<2>().0.iter_mut().enumerate() {
        let mut fours = [f64x4::splat(simd, 0.0); WIDTH / 2];
        for (i, four) in fours.iter_mut().enumerate() {
            let second = f64x2::load_array_ref(simd, &pairs[2 * i + 1][at]);
            *four = f64x2::load_array_ref(simd, &pairs[2 * i][at]).combine(second);
        }
        let (even, odd) = fours[0].combine(fours[1]).deinterleave(fours[2].combine(fours[3]));
        (two[0].0, two[1].0) = (even.to_array(), odd.to_array());
    }
    if !count.is_multiple_of(2) {
        for (lane, point) in points.iter().enumerate() {
            columns[count - 1].0[lane] = point[count - 1];
        }
    }
}
