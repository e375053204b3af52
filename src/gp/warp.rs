//! A rising map of [0, 1] onto itself, which straightens what grows or falls by ratios.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::training::{Extent, TrainingData};
use crate::simd::{exp, ln, ln_of_each, max, min};

/// Below this a bend is none, which spares a division of nearly 0 by nearly 0.
const STRAIGHT: f64 = 1e-6;
/// Outside [0, 1] the curve goes on until its slope has changed this many times, and is then a line.
const REACH: f64 = 4.0;

/// u ↦ ln(1 − u + u·eᵃ) / a. A bend a of ln(high / low) is the logarithm of a value from low to
/// high, a bend of 0 changes nothing, and a negative bend is the mirror image.
#[derive(Debug, Clone, Copy)]
pub(super) struct Warp {
    bend: f64,
    ratio: f64,
}

impl Warp {
    pub fn new(bend: f64) -> Self {
        let bend = if bend.abs() < STRAIGHT { 0.0 } else { bend };
        Self { bend, ratio: exp(bend) }
    }

    /// What the logarithm is taken of, and the same within the reach of the curve.
    #[inline(always)]
    fn argument(self, u: f64) -> (f64, f64) {
        let argument = (1.0 - u) + u * self.ratio;
        (argument, min(max(argument, min(self.ratio, 1.0) / REACH), max(self.ratio, 1.0) * REACH))
    }

    #[inline(always)]
    pub fn apply(self, u: f64) -> f64 {
        let (argument, near) = self.argument(u);
        if self.bend == 0.0 { u } else { (ln(near) + (argument - near) / near) / self.bend }
    }

    /// [`Self::apply`] and [`Self::by_bend`], for eight genes. Beyond the bounds it is a line.
    #[inline(always)]
    pub fn apply_to_genes<S: Simd>(self, genes: f64x8<S>) -> (f64x8<S>, f64x8<S>) {
        let u = genes.max(0.0).min(1.0);
        let beyond = genes - u;
        if self.bend == 0.0 {
            return (genes, u * 0.5 * (1.0 - u) + beyond * (0.5 - u));
        }
        let argument = (1.0 - u) + u * self.ratio;
        let (warped, pulled) = (ln_of_each(argument) / self.bend, u * self.ratio / argument);
        let line = beyond * ((self.ratio - 1.0) / self.bend) / argument;
        let turn = (self.ratio / (self.ratio - 1.0) - 1.0 / self.bend) - pulled;
        (warped + line, (pulled - warped) / self.bend + line * turn)
    }

    pub fn undo(self, warped: f64) -> f64 {
        if self.bend == 0.0 {
            return warped;
        }
        let power = warped * self.bend;
        let near = power.clamp(min(self.bend, 0.0) - ln(REACH), max(self.bend, 0.0) + ln(REACH));
        (exp(near) * (1.0 + (power - near)) - 1.0) / (self.ratio - 1.0)
    }

    #[inline(always)]
    pub fn slope(self, u: f64) -> f64 {
        if self.bend == 0.0 { 1.0 } else { (self.ratio - 1.0) / (self.bend * self.argument(u).1) }
    }

    /// The derivative of `apply` by the bend, for u in [0, 1].
    pub fn by_bend(self, u: f64) -> f64 {
        if self.bend == 0.0 {
            return 0.5 * u * (1.0 - u);
        }
        (self.ratio * u / self.argument(u).0 - self.apply(u)) / self.bend
    }

    /// The derivative of the logarithm of `slope` by the bend, for u in [0, 1].
    pub fn log_slope_by_bend(self, u: f64) -> f64 {
        if self.bend.abs() < 1e-3 {
            return 0.5 - u + self.bend * (1.0 / 12.0 - u * (1.0 - u));
        }
        self.ratio / (self.ratio - 1.0) - 1.0 / self.bend - self.ratio * u / self.argument(u).0
    }
}

/// The map between an output's values and its *levels*, which are scaled and warped.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Levels {
    extent: Extent,
    pub(super) warp: Warp,
}

impl Levels {
    pub fn new(data: &TrainingData, bend: f64) -> Self {
        Self { extent: data.extent(), warp: Warp::new(bend) }
    }

    pub(super) fn bend(&self) -> f64 {
        self.warp.bend
    }

    pub fn level(&self, value: f64) -> f64 {
        self.warp.apply(self.extent.share(value))
    }

    pub fn value(&self, level: f64) -> f64 {
        self.extent.value(self.warp.undo(level))
    }

    /// The derivative of the level by the value.
    pub fn slope(&self, value: f64) -> f64 {
        0.5 * self.warp.slope(self.extent.share(value)) / self.extent.half_range
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_warp_rises_everywhere_and_can_be_undone() {
        for warp in [-12.0, -0.5, 0.0, 1e-4, 3.0, 25.0].map(Warp::new) {
            let places = [-50.0, -0.3, -1e-9, 0.0, 1e-7, 0.4, 1.0, 1.2, 90.0];
            assert!(places.map(|u| warp.apply(u)).is_sorted_by(|a, b| a < b));
            assert!(warp.apply(0.0).abs() < 1e-12 && (warp.apply(1.0) - 1.0).abs() < 1e-10);
            for u in places {
                assert!((warp.undo(warp.apply(u)) - u).abs() < 1e-9 * (1.0 + u.abs()));
            }
        }
        let tenfold = Warp::new(100f64.ln());
        assert!((tenfold.apply((10.0 - 1.0) / (100.0 - 1.0)) - 0.5).abs() < 1e-14);
    }
}
