//! Eight points side by side, so that a formula written once runs in vector registers.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use fearless_simd::{Simd, SimdBase, f64x8};

use super::rows::transpose;
use super::{double, max, min, vectorized};
use crate::numeric::Matrix;

pub(crate) const WIDTH: usize = 8;

/// One quantity for each of [`WIDTH`] points.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Lanes(pub [f64; WIDTH]);

/// Applies an expression to each lane. A macro, because a closure might not be inlined.
macro_rules! each_lane {
    ($($name:ident in $lanes:expr),+ => $value:expr) => {{
        let mut result = $crate::simd::Lanes::ZERO;
        for lane in 0..$crate::simd::WIDTH {
            $(let $name = $lanes.0[lane];)+
            result.0[lane] = $value;
        }
        result
    }};
}
pub(crate) use each_lane;

macro_rules! functions {
    ($($name:ident => $function:path),+) => {$(
        #[inline(always)]
        pub fn $name(self) -> Self {
            each_lane!(x in self => $function(x))
        }
    )+};
}

impl Lanes {
    pub const ZERO: Self = Self::all(0.0);
    pub const ONE: Self = Self::all(1.0);

    #[inline(always)]
    pub const fn all(value: f64) -> Self {
        Self([value; WIDTH])
    }

    /// The same numbers as an explicit vector.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }

    functions!(abs => f64::abs, sqrt => f64::sqrt, exp => double::exp,
        sin_pi => double::sin_pi, cos_pi => double::cos_pi, clamp_unit => super::clamp_unit);

    #[inline(always)]
    pub fn square(self) -> Self {
        self * self
    }

    #[inline(always)]
    pub fn pow(self, power: f64) -> Self {
        each_lane!(x in self => double::pow(x, power))
    }

    #[inline(always)]
    pub fn at_least(self, floor: f64) -> Self {
        each_lane!(x in self => max(x, floor))
    }

    /// The larger in each lane, or that of `other` if either is NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        each_lane!(a in self, b in other => max(a, b))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        each_lane!(a in self, b in other => min(a, b))
    }

    #[inline(always)]
    pub fn sum(terms: &[Self]) -> Self {
        let mut sum = Self::ZERO;
        for &term in terms {
            sum += term;
        }
        sum
    }
}

/// Up to eight rows from `first` on, as a `Lanes` per column.
pub(crate) fn gather(points: &Matrix, first: usize, columns: &mut Vec<Lanes>) {
    columns.resize(points.columns(), Lanes::ZERO);
    vectorized!(simd => transpose(simd, &points.as_slice()[first * points.columns()..], columns));
}

/// All the rows, eight at a time, as a `Lanes` per column.
pub(crate) fn side_by_side(points: &Matrix) -> Vec<Lanes> {
    let count = points.columns();
    let mut lanes = vec![Lanes::ZERO; points.rows().div_ceil(WIDTH) * count];
    vectorized! { simd =>
        for (rows, columns) in points.as_slice().chunks(WIDTH * count).zip(lanes.chunks_mut(count)) {
            transpose(simd, rows, columns);
        }
    }
    lanes
}

/// For each lane, the first of `count` candidates with the least cost.
#[inline(always)]
pub(crate) fn cheapest(count: usize, cost: impl Fn(usize) -> Lanes) -> [usize; WIDTH] {
    let (mut least, mut best) = (Lanes::all(f64::INFINITY), [0; WIDTH]);
    for candidate in 0..count {
        let cost = cost(candidate);
        for (lane, best) in best.iter_mut().enumerate() {
            *best = if cost.0[lane] < least.0[lane] { candidate } else { *best };
        }
        least = cost.min(least);
    }
    best
}

macro_rules! operators {
    ($($operator:ident $method:ident),+) => {$(
        impl $operator for Lanes {
            type Output = Lanes;
            #[inline(always)]
            fn $method(self, other: Lanes) -> Lanes {
                each_lane!(a in self, b in other => a.$method(b))
            }
        }
        impl $operator<f64> for Lanes {
            type Output = Lanes;
            #[inline(always)]
            fn $method(self, other: f64) -> Lanes {
                self.$method(Lanes::all(other))
            }
        }
        impl $operator<Lanes> for f64 {
            type Output = Lanes;
            #[inline(always)]
            fn $method(self, other: Lanes) -> Lanes {
                Lanes::all(self).$method(other)
            }
        }
    )+};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> From<f64x8<S>> for Lanes {
    #[inline(always)]
    fn from(vector: f64x8<S>) -> Self {
        Self(vector.to_array())
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
