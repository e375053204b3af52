//! How alike two points are: the Matérn 5/2 kernel, on warped and scaled genes.

use serde::{Deserialize, Serialize};

use super::factor::Factor;
use super::warp::Warp;
use crate::matrix::Matrix;
use crate::simd::double::{exp, ln};
use crate::simd::lanes::{Lanes, WIDTH, each_lane, gather};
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
        let (mut places, mut lanes) = (genes.clone(), Vec::new());
        for first in (0..genes.rows()).step_by(WIDTH) {
            gather(genes, first, &mut lanes);
            self.place(&mut lanes);
            for (lane, row) in (first..genes.rows()).take(WIDTH).enumerate() {
                places[row].iter_mut().zip(&lanes).for_each(|(to, from)| *to = from.0[lane]);
            }
        }
        places
    }

    /// Turns eight points' genes into places.
    pub fn place(&self, genes: &mut [Lanes]) {
        vectorized! {
            for (lanes, column) in genes.iter_mut().zip(&self.columns) {
                *lanes = each_lane!(gene in lanes => column.warp.apply(gene) * column.scale);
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
        vectorized! {
            for (value, other) in values.iter_mut().zip(known.iter()) {
                let mut sum = Lanes::ZERO;
                if self.has_options {
                    for ((&place, &other), column) in places.iter().zip(other).zip(&self.columns) {
                        sum += each_lane!(gap in (place - other) => min(gap * gap, column.cap));
                    }
                } else {
                    for (&place, &other) in places.iter().zip(other) {
                        sum += (place - other).square();
                    }
                }
                // The limit keeps products clear of slow subnormal numbers.
                *value = each_lane!(square in sum => min(5.0 * square, 1e4).sqrt());
            }
            // Short loops let the processor overlap the long chains of several rows.
            for (value, slope) in values.iter().zip(&mut *slopes) {
                *slope = (0.0 - *value).exp();
            }
            for (value, slope) in values.iter_mut().zip(slopes) {
                let (r, decay) = (*value, *slope);
                *value = (1.0 + r * (1.0 + r * (1.0 / 3.0))) * decay;
                *slope = (1.0 + r) * decay * (-5.0 / 3.0);
            }
        }
    }

    /// Factorises the correlations of the places that `factor` lacks, and appends the panels of
    /// their slopes to `slopes`. It says whether the matrix is positive definite to rounding.
    pub fn factorise(&self, places: &Matrix, factor: &mut Factor, slopes: &mut Vec<Lanes>) -> bool {
        let (mut lanes, mut panel) = (Vec::new(), Vec::new());
        (factor.len()..places.rows()).step_by(WIDTH).all(|first| {
            let (end, start) = (places.rows().min(first + WIDTH), slopes.len());
            gather(places, first, &mut lanes);
            panel.resize(end, Lanes::ZERO);
            slopes.resize(start + end, Lanes::ZERO);
            self.correlate(places, &lanes, &mut panel, &mut slopes[start..]);
            (first..end).for_each(|row| panel[row].0[row - first] += self.noise);
            factor.extend(&mut panel, 0.5 * self.noise)
        })
    }
}
