//! Differential evolution.

use fearless_simd::Simd;

use super::compound;
use crate::error::{Result, check_range};
use crate::numeric::{Matrix, Rng};
use crate::simd::rows::{self, clamp_unit};
use crate::space::Space;

const BLOCK: usize = 32;

/// Checks the settings of DE between neighbours.
pub(crate) fn check(scale: f64, rate: f64, neighbours: usize, locality: f64) -> Result<()> {
    check_range("scale", scale, 0.0, 2.0)?;
    check_range("rate", rate, 0.0, 1.0)?;
    check_range("neighbours", neighbours as f64, 2.0, 1000.0)?;
    check_range("locality", locality, 0.0, 1.0)
}

/// The recipe for one child: `base + scale · Σ(a − b)`, crossed with `target`.
pub(crate) struct De<'a, const PAIRS: usize> {
    pub target: &'a [f64],
    pub base: &'a [f64],
    pub pairs: [[&'a [f64]; 2]; PAIRS],
    /// F.
    pub scale: f64,
    /// CR: the chance that a variable comes from the mutant. One always does.
    pub rate: f64,
}

impl<'a> De<'a, 1> {
    /// `x + scale · (a − b)` in every variable.
    #[inline(always)]
    pub fn shift(x: &'a [f64], pair: [&'a [f64]; 2], scale: f64) -> Self {
        Self { target: x, base: x, pairs: [pair], scale, rate: 1.0 }
    }
}

impl<const PAIRS: usize> De<'_, PAIRS> {
    /// Appends the child, clamped to the bounds.
    #[inline(always)]
    pub fn breed<S: Simd>(&self, simd: S, space: &Space, rng: &mut Rng, brood: &mut Matrix) {
        const { assert!(PAIRS == 1 || PAIRS == 2) };
        let (child, scale, [a, b]) = (brood.push_zeros(), self.scale, self.pairs[0]);
        if let Some(&[c, d]) = self.pairs.get(1) {
            rows::map(
                simd,
                child,
                [self.base, a, b, c, d],
                #[inline(always)]
                |[base, a, b, c, d]| clamp_unit(base + (a - b) * scale + (c - d) * scale),
            );
        } else {
            rows::map(
                simd,
                child,
                [self.base, a, b],
                #[inline(always)]
                |[base, a, b]| clamp_unit(base + (a - b) * scale),
            );
        }
        // Options have no difference; where a pair disagrees, the first of it may be adopted.
        for &j in &space.choices {
            child[j] = if a[j] != b[j] && rng.chance(self.scale) { a[j] } else { self.base[j] };
        }
        if self.rate < 1.0 {
            self.cross(child, rng);
        }
        if !space.groups.is_empty() {
            compound::differ(child, [self.target, a, b], self.rate, space, rng);
        }
    }

    #[inline(always)]
    fn cross(&self, child: &mut [f64], rng: &mut Rng) {
        let forced = rng.below(child.len());
        let mutant = child[forced];
        let threshold = (self.rate * f64::from(u32::MAX)) as u32;
        let mut words = [0; BLOCK];
        for (genes, target) in child.chunks_mut(BLOCK).zip(self.target.chunks(BLOCK)) {
            rng.fill(&mut words);
            for ((gene, &kept), &word) in genes.iter_mut().zip(target).zip(&words) {
                *gene = std::hint::select_unpredictable(word < threshold, *gene, kept);
            }
        }
        child[forced] = mutant;
    }
}
