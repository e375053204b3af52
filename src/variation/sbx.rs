//! Simulated binary crossover, in its bounded form: Eqs. 10 to 13 of the HEIA paper.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, f64x8, i32x16, mask64x8, u32x16};

use super::compound;
use crate::numeric::{Matrix, Rng};
use crate::simd::single::{exp2, log2, pow};
use crate::simd::{pow21, rows, vectorized};
use crate::space::Space;

const LANES: usize = 16;
type Genes = [f64; LANES];
/// Genes that are crossed in one pass.
const BLOCK: usize = 128;
/// Genes that are gathered before any is crossed.
const PASS: usize = 2 * BLOCK;

/// The crossover's parameters.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sbx {
    /// The chance that a variable crosses.
    pub rate: f64,
    /// The distribution index: larger keeps children closer to their parents.
    pub index: f64,
}

impl Sbx {
    pub const STANDARD: Self = Self { rate: 0.5, index: 20.0 };

    /// Appends a child for each pair. Variables that do not cross keep the first parent's value.
    pub fn cross(self, pairs: &[[&[f64]; 2]], space: &Space, rng: &mut Rng, brood: &mut Matrix) {
        let (first, width) = (brood.rows(), space.len());
        let mut children = std::mem::take(brood).into_vec();
        children.reserve(pairs.len() * width);
        // Rows are run together, so that short ones fill whole vectors too.
        let mut buffer = vec![0.0; 2 * (PASS + width + LANES)];
        let ((genes, mates), mut filled) = (buffer.split_at_mut(PASS + width + LANES), 0);
        vectorized! { simd =>
            for (i, &[parent, mate]) in pairs.iter().enumerate() {
                genes[filled..][..width].copy_from_slice(parent);
                mates[filled..][..width].copy_from_slice(mate);
                filled += width;
                let ready = match i + 1 == pairs.len() {
                    true => filled.next_multiple_of(LANES),
                    false if filled < PASS => continue,
                    false => filled - filled % BLOCK,
                };
                let blocks = genes[..ready].as_chunks_mut().0.chunks_mut(BLOCK / LANES);
                for (genes, mates) in blocks.zip(mates.as_chunks().0.chunks(BLOCK / LANES)) {
                    self.blend(simd, genes, mates, rng);
                }
                let done = ready.min(filled);
                children.extend_from_slice(&genes[..done]);
                genes.copy_within(done..filled, 0);
                mates.copy_within(done..filled, 0);
                filled -= done;
            }
        }
        *brood = Matrix::from_vec(first + pairs.len(), width, children).expect("whole rows");
        // Nothing lies between two options, so a choice is inherited whole.
        for &j in &space.choices {
            for (i, pair) in pairs.iter().enumerate() {
                brood[first + i][j] = pair[usize::from(rng.chance(0.5 * self.rate))][j];
            }
        }
        for (i, &pair) in pairs.iter().enumerate().take_while(|_| !space.groups.is_empty()) {
            compound::cross(&mut brood[first + i], pair, space, rng);
        }
    }

    /// Crosses a block of genes. The processor overlaps short loops better than one long one.
    #[inline(always)]
    fn blend<S: Simd>(self, simd: S, genes: &mut [Genes], mates: &[Genes], rng: &mut Rng) {
        let (threshold, power) = ((self.rate * 1024.0) as i32, self.index as f32 + 1.0);
        let count = genes.len().min(BLOCK / LANES);
        let (genes, mates) = (&mut genes[..count], &mates[..count]);
        // A word holds 10 bits for whether to cross, 1 for which child, 21 for the spread.
        let mut words = [[0; LANES]; BLOCK / LANES];
        rng.fill(words[..count].as_flattened_mut());
        let mut spreads = [f32x16::splat(simd, 0.0); BLOCK / LANES];
        for i in 0..count {
            let (a, b) = (halves(simd, &genes[i]), halves(simd, &mates[i]));
            let is_upper =
                (u32x16::load_array(simd, words[i]) << 21).bitcast::<i32x16<S>>().simd_lt(0);
            let (low, high) = is_upper.widen();
            let (low, high) = (gap_and_span(a[0], b[0], low), gap_and_span(a[1], b[1], high));
            spreads[i] = low.0.narrow(high.0) / low.1.narrow(high.1);
        }
        for i in 0..count {
            // Eq. 13: 2 − a is the share of the distribution that lies out of bounds.
            let beyond =
                if power == 21.0 { pow21(spreads[i].max(0.1)) } else { pow(spreads[i], power) };
            let draw: f32x16<S> =
                (u32x16::load_array(simd, words[i]) >> 11).bitcast::<i32x16<S>>().to_float();
            spreads[i] = (draw + 0.5) * (1.0 / (1 << 21) as f32) * (2.0 - beyond);
        }
        // Eq. 12: β.
        for spread in &mut spreads[..count] {
            let (area, root) = (*spread, f32x16::splat(simd, 1.0 / power));
            *spread = log2(area.min(2.0 - area)) * area.simd_le(1.0).select(root, -root);
        }
        for spread in &mut spreads[..count] {
            *spread = exp2(*spread);
        }
        // Eq. 10 for the lower child, and Eq. 11 for the upper.
        for i in 0..count {
            let (a, b) = (halves(simd, &genes[i]), halves(simd, &mates[i]));
            let words = u32x16::load_array(simd, words[i]);
            let signed = f32x16::from_bits(spreads[i].to_bits() ^ (!words & 1024) << 21).widen();
            let crosses = (words & 1023).bitcast::<i32x16<S>>().simd_lt(threshold).widen();
            let (low, high) = genes[i].split_at_mut(LANES / 2);
            crosses.0.select(child(a[0], b[0], signed.0), a[0]).store_slice(low);
            crosses.1.select(child(a[1], b[1], signed.1), a[1]).store_slice(high);
        }
    }
}

#[inline(always)]
fn halves<S: Simd>(simd: S, genes: &Genes) -> [f64x8<S>; 2] {
    let (low, high) = genes.split_at(LANES / 2);
    [f64x8::from_slice(simd, low), f64x8::from_slice(simd, high)]
}

/// The distance between the parents, and what it would be if they spread as far as the bound.
#[inline(always)]
fn gap_and_span<S: Simd>(a: f64x8<S>, b: f64x8<S>, is_upper: mask64x8<S>) -> (f64x8<S>, f64x8<S>) {
    let (gap, room) = ((a - b).abs() + 1e-30, is_upper.select(1.0 - a.max(b), a.min(b)));
    (gap, gap + room * 2.0)
}

#[inline(always)]
fn child<S: Simd>(a: f64x8<S>, b: f64x8<S>, spread: f64x8<S>) -> f64x8<S> {
    rows::clamp_unit(((a + b) + spread * (a - b).abs()) * 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn children_follow_the_published_distribution() {
        let space = Space::new(vec![crate::Variable::Real(0.0, 1.0); 5], Vec::new()).unwrap();
        let (pairs, mut brood) = (vec![[&[0.45; 5][..], &[0.55; 5]]; 40_000], Matrix::new(5));
        Sbx::STANDARD.cross(&pairs, &space, &mut Rng::new(1), &mut brood);
        let genes = brood.as_slice();
        let spreads = genes.iter().filter(|&&gene| gene != 0.45).map(|gene| (gene - 0.5) / 0.05);
        let spreads: Vec<f64> = spreads.collect();
        let share = |test: &dyn Fn(f64) -> bool| {
            spreads.iter().filter(|&&spread| test(spread)).count() as f64 / spreads.len() as f64
        };
        assert!((spreads.len() as f64 / 200_000.0 - 0.5).abs() < 0.01);
        assert!((share(&|spread| spread > 0.0) - 0.5).abs() < 0.01);
        assert!((share(&|spread| spread.abs() < 0.95) - 0.5 * 0.95f64.powi(21)).abs() < 0.01);
        assert!((share(&|spread| spread.abs() > 1.05) - 0.5 / 1.05f64.powi(21)).abs() < 0.01);
    }
}
