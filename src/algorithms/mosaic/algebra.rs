//! The linear algebra of a lineage. Vectors lie on end, each padded with zeros to whole blocks,
//! since short loops with a remainder are slow.

use fearless_simd::Simd;

use crate::numeric::Matrix;
use crate::simd::rows::transpose;
use crate::simd::{Lanes, WIDTH, max};

pub(super) const BLOCK: usize = WIDTH;
/// Sums that are worked on together, so that none waits for the one before.
pub(super) const TOGETHER: usize = 4;

/// Zeros in place of what the buffer held.
pub(super) fn zeros(buffer: &mut Vec<f64>, count: usize) -> &mut [f64] {
    buffer.clear();
    buffer.resize(count, 0.0);
    buffer
}

/// Works from the block that holds `first` on.
#[inline(always)]
pub(super) fn add_scaled(sum: &mut [f64], scale: f64, terms: &[f64], first: usize) {
    let (sum, terms) = (sum.as_chunks_mut::<BLOCK>().0, terms.as_chunks::<BLOCK>().0);
    for (sum, terms) in sum[first / BLOCK..].iter_mut().zip(&terms[first / BLOCK..]) {
        *sum = std::array::from_fn(|lane| sum[lane] + scale * terms[lane]);
        // Else the loop over blocks is vectorised, with gathers.
        std::hint::black_box(());
    }
}

/// The order of the sums is the same on every processor.
#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; BLOCK];
    for (a, b) in a.as_chunks::<BLOCK>().0.iter().zip(b.as_chunks::<BLOCK>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    (0..BLOCK / 2).map(|lane| sums[lane] + sums[lane + BLOCK / 2]).sum()
}

/// Gram and Schmidt's method, with lengths kept. Such samples repeat each other less.
#[inline(always)]
pub(super) fn set_at_right_angles(vectors: &mut [f64], width: usize) {
    let lengths = Vec::from_iter(vectors.chunks(width).map(|vector| dot(vector, vector)));
    for (at, length) in lengths.into_iter().enumerate() {
        let (vector, later) = vectors[at * width..].split_at_mut(width);
        let inverse = 1.0 / max(dot(vector, vector), 1e-30);
        for other in later.chunks_mut(width) {
            add_scaled(other, -dot(vector, other) * inverse, vector, 0);
        }
        let scale = (length * inverse).sqrt();
        vector.iter_mut().for_each(|value| *value *= scale);
    }
}

#[inline(always)]
fn block_of(vector: &[f64], at: usize) -> Lanes {
    Lanes(vector.as_chunks().0[at])
}

/// Sets each of `products` to one of the `vectors` times an upper triangle. Both come in fours.
#[inline(always)]
pub(super) fn times_triangle(vectors: &[f64], triangle: &Matrix, products: &mut [f64]) {
    let (width, four) = (triangle.columns(), TOGETHER * triangle.columns());
    for (vectors, products) in vectors.chunks_exact(four).zip(products.chunks_exact_mut(four)) {
        for at in 0..width / BLOCK {
            let (count, mut sums) =
                (triangle.rows().min((at + 1) * BLOCK), [Lanes::ZERO; TOGETHER]);
            let mut scales = [vectors; TOGETHER];
            (0..TOGETHER).for_each(|r| scales[r] = &vectors[r * width..][..count]);
            for (i, row) in (0..count).zip(triangle.as_slice().chunks_exact(width)) {
                for r in 0..TOGETHER {
                    sums[r] += block_of(row, at) * scales[r][i];
                }
            }
            for (product, sum) in products.chunks_exact_mut(width).zip(sums) {
                product.as_chunks_mut().0[at] = sum.0;
            }
        }
    }
}

/// Makes an upper triangle `kept` times itself, plus each of `scaled` times one of `vectors`, as a
/// column times a row.
#[inline(always)]
pub(super) fn add_outer_products(
    triangle: &mut Matrix,
    kept: f64,
    scaled: &[f64],
    vectors: &[f64],
) {
    let (count, width) = (triangle.rows(), triangle.columns());
    for first in (0..count).step_by(TOGETHER) {
        for at in first / BLOCK..width / BLOCK {
            let mut sums = [Lanes::ZERO; TOGETHER];
            for (r, sum) in sums.iter_mut().enumerate() {
                *sum = kept * block_of(&triangle[(first + r).min(count - 1)], at);
            }
            for (scaled, vector) in scaled.chunks_exact(width).zip(vectors.chunks_exact(width)) {
                let scales = &scaled[first..][..TOGETHER];
                for r in 0..TOGETHER {
                    sums[r] += block_of(vector, at) * scales[r];
                }
            }
            for (row, sum) in (first..count).zip(sums) {
                triangle[row].as_chunks_mut().0[at] = sum.0;
            }
        }
    }
}

/// Undoes [`times_triangle`], for any number of products. Sixteen are solved side by side.
#[inline(always)]
pub(super) fn over_triangle<S: Simd>(
    simd: S,
    products: &[f64],
    triangle: &Matrix,
    vectors: &mut [f64],
) {
    let (count, width) = (triangle.rows(), triangle.columns());
    let mut lanes = vec![Lanes::ZERO; 2 * width];
    let (first, second) = lanes.split_at_mut(width);
    for (products, vectors) in
        products.chunks(2 * WIDTH * width).zip(vectors.chunks_mut(2 * WIDTH * width))
    {
        transpose(simd, products, first);
        if let Some(more) = products.get(WIDTH * width..).filter(|more| !more.is_empty()) {
            transpose(simd, more, second);
        }
        for i in 0..count {
            let mut rests = [first[i], second[i]];
            let solved = first[..i].iter().zip(&second[..i]);
            for ((&a, &b), row) in solved.zip(triangle.as_slice().chunks_exact(width)) {
                rests = [rests[0] - a * row[i], rests[1] - b * row[i]];
            }
            let inverse = 1.0 / triangle.at(i, i);
            (first[i], second[i]) = (rests[0] * inverse, rests[1] * inverse);
        }
        for (vectors, solved) in vectors.chunks_mut(WIDTH * width).zip([&*first, &*second]) {
            for (at, square) in solved.as_chunks::<WIDTH>().0.iter().enumerate() {
                let mut turned = [Lanes::ZERO; WIDTH];
                transpose(simd, square.map(|lanes| lanes.0).as_flattened(), &mut turned);
                for (vector, block) in vectors.chunks_exact_mut(width).zip(turned) {
                    vector.as_chunks_mut().0[at] = block.0;
                }
            }
        }
    }
}
