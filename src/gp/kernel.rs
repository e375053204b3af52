//! How alike two points are: the Matérn 5/2 kernel, on warped and scaled genes.

use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use super::warp::Warp;
use crate::numeric::Matrix;
use crate::numeric::cholesky::Factor;
use crate::parallel;
use crate::simd::double::{exp, exp_of_each, ln};
use crate::simd::lanes::{Lanes, WIDTH, gather};
use crate::simd::{min, vectorized};
use crate::space::{Compound, Space, Variable};

/// What the model knows of a variable beforehand.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Axis {
    /// Near values are alike. It holds the bend that would put the variable on a log scale.
    Ordered(f64),
    /// One of this many options, which are all equally unlike.
    Unordered(usize),
}

impl Axis {
    pub fn all(space: &Space) -> Vec<Self> {
        let mut axes = Vec::from_iter(space.variables.iter().map(|&variable| Self::of(variable)));
        for group in space.groups.iter().filter(|group| matches!(group.kind, Compound::Subset(..)))
        {
            axes[group.columns()].fill(Self::Unordered(2));
        }
        axes
    }

    fn of(variable: Variable) -> Self {
        const SHARPEST: f64 = 8.0;
        let (low, high) = variable.bounds();
        match variable {
            Variable::Choice(count) => Self::Unordered(count),
            _ if variable.is_logarithmic() || low <= 0.0 => Self::Ordered(0.0),
            _ => Self::Ordered(min(ln(min(high / low, 1e300)), SHARPEST)),
        }
    }
}

/// The hyperparameters: the logarithm of each variable's length scale, each variable's bend, the
/// logarithm of the noise's variance over the signal's, and the output's bend.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings(pub Vec<f64>);

impl Settings {
    /// With no bends.
    #[cfg(any(test, feature = "python"))]
    pub fn straight(lengths: &[f64], noise: f64) -> Self {
        let bends = lengths.iter().map(|_| 0.0);
        Self(
            lengths.iter().map(|&length| ln(length)).chain(bends).chain([ln(noise), 0.0]).collect(),
        )
    }

    pub fn variables(&self) -> usize {
        self.0.len() / 2 - 1
    }

    pub fn log_lengths(&self) -> &[f64] {
        &self.0[..self.variables()]
    }

    pub fn noise(&self) -> f64 {
        exp(self.0[2 * self.variables()])
    }

    pub fn output_bend(&self) -> f64 {
        self.0[2 * self.variables() + 1]
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Column {
    pub warp: Warp,
    /// A warped gene times this is a place, in length scales.
    pub scale: f64,
    /// The largest squared distance that it adds. All unequal options are that far apart.
    pub cap: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Kernel {
    pub columns: Vec<Column>,
    pub noise: f64,
    has_options: bool,
}

impl Kernel {
    pub fn new(axes: &[Axis], settings: &Settings) -> Self {
        let column = |(j, axis): (usize, &Axis)| {
            let scale = exp(-settings.0[j]);
            match *axis {
                Axis::Ordered(_) => {
                    Column { warp: Warp::new(settings.0[axes.len() + j]), scale, cap: f64::MAX }
                }
                Axis::Unordered(count) => {
                    Column { warp: Warp::new(0.0), scale: scale * count as f64, cap: scale * scale }
                }
            }
        };
        Self {
            columns: axes.iter().enumerate().map(column).collect(),
            noise: settings.noise(),
            has_options: axes.iter().any(|axis| matches!(axis, Axis::Unordered(_))),
        }
    }

    pub fn places(&self, genes: &Matrix) -> Matrix {
        self.for_each_eight(genes, |lanes| self.place(lanes))
    }

    /// The derivative of each place by its variable's bend.
    pub fn places_by_bend(&self, genes: &Matrix) -> Matrix {
        self.for_each_eight(genes, |genes| {
            vectorized! { simd =>
                for (lanes, column) in genes.iter_mut().zip(&self.columns) {
                    *lanes = (column.warp.apply_to_genes(lanes.load(simd)).1 * column.scale).into();
                }
            }
        })
    }

    fn for_each_eight(&self, genes: &Matrix, change: impl Fn(&mut [Lanes])) -> Matrix {
        let (mut changed, mut lanes, count) = (genes.clone(), Vec::new(), genes.columns());
        for (first, rows) in
            (0..).step_by(WIDTH).zip(changed.as_mut_slice().chunks_mut(WIDTH * count))
        {
            gather(genes, first, &mut lanes);
            change(&mut lanes);
            for (lane, row) in (0..WIDTH).zip(rows.chunks_exact_mut(count)) {
                row.iter_mut().zip(&lanes).for_each(|(to, from)| *to = from.0[lane]);
            }
        }
        changed
    }

    /// Turns eight points' genes into places.
    pub fn place(&self, genes: &mut [Lanes]) {
        vectorized! { simd =>
            for (lanes, column) in genes.iter_mut().zip(&self.columns) {
                *lanes = (column.warp.apply_to_genes(lanes.load(simd)).0 * column.scale).into();
            }
        }
    }

    /// The correlation (4.17) of eight places with as many known ones as `values` has room for.
    /// A slope is twice its derivative by the squared distance.
    pub fn correlate(
        &self,
        known: &Matrix,
        places: &[Lanes],
        values: &mut [Lanes],
        slopes: &mut [Lanes],
    ) {
        vectorized! { simd =>
            let (fours, rest) = values.as_chunks_mut::<4>();
            let done = 4 * fours.len();
            for (at, four) in fours.iter_mut().enumerate() {
                self.distances(simd, known, 4 * at, places, four);
            }
            for (at, one) in rest.as_chunks_mut::<1>().0.iter_mut().enumerate() {
                self.distances(simd, known, done + at, places, one);
            }
            // Short loops let the processor overlap the long chains of several rows.
            for (value, slope) in values.iter().zip(&mut *slopes) {
                *slope = exp_of_each(-value.load(simd)).into();
            }
            for (value, slope) in values.iter_mut().zip(&mut *slopes) {
                let (r, decay) = (value.load(simd), slope.load(simd));
                *value = ((r * (r * (1.0 / 3.0) + 1.0) + 1.0) * decay).into();
                *slope = ((r + 1.0) * decay * (-5.0 / 3.0)).into();
            }
        }
    }

    /// √5 times the distances from some known rows, which are summed together so that no sum waits
    /// for the one before.
    #[inline(always)]
    fn distances<S: Simd, const ROWS: usize>(
        &self,
        simd: S,
        known: &Matrix,
        first: usize,
        places: &[Lanes],
        distances: &mut [Lanes; ROWS],
    ) {
        let (mut rows, mut sums) = ([&[][..]; ROWS], [Lanes::ZERO.load(simd); ROWS]);
        for (r, row) in rows.iter_mut().enumerate() {
            *row = &known[first + r][..places.len()];
        }
        if self.has_options {
            for (j, (place, column)) in places.iter().zip(&self.columns).enumerate() {
                for (sum, row) in sums.iter_mut().zip(rows) {
                    let gap = place.load(simd) - row[j];
                    *sum += (gap * gap).min(column.cap);
                }
            }
        } else {
            for (j, place) in places.iter().enumerate() {
                for (sum, row) in sums.iter_mut().zip(rows) {
                    let gap = place.load(simd) - row[j];
                    *sum += gap * gap;
                }
            }
        }
        for (distance, sum) in distances.iter_mut().zip(sums) {
            // The limit keeps products clear of slow subnormal numbers.
            let limit = Lanes::all(1e4).load(simd);
            *distance = (sum * 5.0).simd_lt(limit).select(sum * 5.0, limit).sqrt().into();
        }
    }

    /// Factorises the correlations of the places that `factor` lacks, and returns the panels of
    /// their slopes. It is `None` unless the matrix is positive definite to rounding.
    pub fn factorise(&self, places: &Matrix, factor: &mut Factor) -> Option<Vec<Vec<Lanes>>> {
        let panels = parallel::map((factor.len()..places.rows()).step_by(WIDTH), |first| {
            let (end, mut lanes) = (places.rows().min(first + WIDTH), Vec::new());
            gather(places, first, &mut lanes);
            let (mut panel, mut slopes) = (vec![Lanes::ZERO; end], vec![Lanes::ZERO; end]);
            self.correlate(places, &lanes, &mut panel, &mut slopes);
            (first..end).for_each(|row| panel[row].0[row - first] += self.noise);
            (panel, slopes)
        });
        factor.reserve(places.rows());
        let extend = |(mut panel, slopes): (Vec<_>, _)| {
            factor.extend(&mut panel, 0.5 * self.noise).then_some(slopes)
        };
        panels.into_iter().map(extend).collect()
    }
}
