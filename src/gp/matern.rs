//! How alike two points are, on warped and scaled genes.
//!
//! The kernel mixes Matérn 5/2, which is smooth, with Matérn 1/2, which has kinks. To that each
//! variable adds a part of its own: a triangular kernel, or a value for each option of a choice. So
//! what one variable does is learnt from all points, however they differ in the others.

use std::array::from_mut;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::Axis;
use super::hyperparameters::Hyperparameters;
use super::process::{GaussianProcess, Kernel, Panels};
use super::warp::Warp;
use crate::numeric::Matrix;
use crate::simd::{Lanes, WIDTH, exp, exp_of_each, gather, vectorized};

/// The share of a variable's range over which its additive part is correlated.
const ADDITIVE_REACH: f64 = 0.2;

#[derive(Debug, Clone, Copy)]
pub(super) struct Column {
    pub warp: Warp,
    /// A warped gene times this is a place, in length scales.
    pub scale: f64,
    /// The largest squared distance that it adds. All unequal options are that far apart.
    pub cap: f64,
    /// Its additive part falls by this much for each length scale, and is 0 from `reach` on.
    fall: f64,
    reach: f64,
}

impl Column {
    fn new(axis: Axis, log_length: f64, bend: f64, additive: f64) -> Self {
        let unit = exp(-log_length);
        let (bend, scale, cap, reach) = match axis {
            Axis::Ordered(_) => (bend, unit, f64::MAX, ADDITIVE_REACH * unit),
            Axis::Unordered(count) => (0.0, unit * count as f64, unit * unit, unit),
        };
        Self { warp: Warp::new(bend), scale, cap, fall: additive / reach, reach }
    }

    /// How fast its additive part falls as a gap, which has a sign, grows.
    #[inline(always)]
    pub fn fall_at<S: Simd>(&self, simd: S, gap: f64x8<S>) -> f64x8<S> {
        let signed = (gap * 1e200).min(self.fall).max(-self.fall);
        let is_near = gap.abs().simd_lt(Lanes::all(self.reach).load(simd));
        is_near.select(signed, Lanes::ZERO.load(simd))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Matern {
    pub(super) columns: Vec<Column>,
    noise: f64,
    /// The share of Matérn 1/2 in the mixture.
    rough: f64,
    /// The variance of all additive parts together. That of the mixture is 1.
    pub(super) additive: f64,
}

impl Matern {
    pub fn new(axes: &[Axis], hyper: &Hyperparameters) -> Self {
        let additives = Vec::from_iter(hyper.log_additives.iter().map(|&log| exp(log)));
        let column = |j: usize| {
            Column::new(axes[j], hyper.log_lengths[j], hyper.input_bends[j], additives[j])
        };
        Self {
            columns: (0..axes.len()).map(column).collect(),
            noise: exp(hyper.log_noise),
            rough: 1.0 / (1.0 + exp(-hyper.roughness)),
            additive: additives.iter().sum(),
        }
    }

    pub fn places(&self, genes: &Matrix) -> Matrix {
        self.for_each_eight(genes, |lanes| self.place(lanes))
    }

    /// The derivative of each place by its variable's bend.
    fn places_by_bend(&self, genes: &Matrix) -> Matrix {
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

    /// √5 times the distances from some known rows, and the additive parts. The rows are summed
    /// together, so that no sum waits for the one before.
    #[inline(always)]
    fn distances<S: Simd, const ROWS: usize>(
        &self,
        simd: S,
        known: &Matrix,
        first: usize,
        places: &[Lanes],
        distances: &mut [Lanes; ROWS],
        additives: &mut [Lanes; ROWS],
    ) {
        let (mut rows, mut sums) = ([&[][..]; ROWS], [Lanes::ZERO.load(simd); ROWS]);
        let mut falls = sums;
        for (r, row) in rows.iter_mut().enumerate() {
            *row = &known[first + r][..places.len()];
        }
        for (j, (place, column)) in places.iter().zip(&self.columns).enumerate() {
            for ((sum, fall), row) in sums.iter_mut().zip(&mut falls).zip(rows) {
                let gap = place.load(simd) - row[j];
                *sum += (gap * gap).min(column.cap);
                *fall += gap.abs().min(column.reach) * column.fall;
            }
        }
        for (additive, fall) in additives.iter_mut().zip(falls) {
            *additive = (self.additive - fall).into();
        }
        for (distance, sum) in distances.iter_mut().zip(sums) {
            // The limit keeps products clear of slow subnormal numbers.
            let limit = Lanes::all(1e4).load(simd);
            *distance = (sum * 5.0).simd_lt(limit).select(sum * 5.0, limit).sqrt().into();
        }
    }
}

impl Kernel for Matern {
    /// The derivatives by half the squared distance, and by the rough share.
    const MEMOS: usize = 2;

    fn noise(&self) -> f64 {
        self.noise
    }

    /// It is (4.17). A memo is a slope: twice the derivative by the squared distance.
    fn covariances(
        &self,
        known: &Matrix,
        places: &[Lanes],
        values: &mut [Lanes],
        memos: &mut [Lanes],
    ) {
        let ((slopes, by_rough), smooth) = (memos.split_at_mut(values.len()), 1.0 - self.rough);
        vectorized! { simd =>
            // Until the last loop, `by_rough` holds the distances and `values` the additive parts.
            let (fours, rest) = by_rough.as_chunks_mut::<4>();
            let (added_fours, added_rest) = values.as_chunks_mut::<4>();
            let done = 4 * fours.len();
            for (at, (four, added)) in fours.iter_mut().zip(added_fours).enumerate() {
                self.distances(simd, known, 4 * at, places, four, added);
            }
            for (at, (one, added)) in rest.iter_mut().zip(added_rest).enumerate() {
                self.distances(simd, known, done + at, places, from_mut(one), from_mut(added));
            }
            // Short loops let the processor overlap the long chains of several rows.
            for (r, slope) in by_rough.iter().zip(&mut *slopes) {
                *slope = exp_of_each(-r.load(simd)).into();
            }
            for ((value, slope), by_rough) in values.iter_mut().zip(slopes).zip(by_rough) {
                let (r, decay) = (by_rough.load(simd), slope.load(simd));
                let curve = r * (r * (1.0 / 3.0) + 1.0) * decay;
                *value = (value.load(simd) + curve * smooth + decay).into();
                let steepness = (r + 1.0) * (smooth / 3.0) + self.rough / (r + 1e-9);
                *slope = (steepness * decay * -5.0).into();
                *by_rough = (-curve).into();
            }
        }
    }
}

impl GaussianProcess<Matern> {
    /// The derivatives of minus the log likelihood, but for that by the output's bend.
    pub(super) fn gradient(&self, genes: &Matrix) -> Hyperparameters {
        let (sensitivities, log_noise) = self.sensitivities();
        let (mut pulls, by_bend) = (sensitivities.clone(), self.kernel.places_by_bend(genes));
        let by_rough: Lanes = vectorized! { simd =>
            let mut sum = Lanes::ZERO.load(simd);
            for (pulls, memos) in pulls.iter_mut().zip(&self.memos) {
                let (slopes, by_rough) = memos.split_at(pulls.len());
                for ((pull, slope), by_rough) in pulls.iter_mut().zip(slopes).zip(by_rough) {
                    sum += pull.load(simd) * by_rough.load(simd);
                    *pull = (pull.load(simd) * slope.load(simd)).into();
                }
            }
            sum.into()
        };
        let rough = self.kernel.rough;
        let roughness = by_rough.0.iter().sum::<f64>() * rough * (1.0 - rough);
        let of_variable = |(j, column): (usize, &Column)| {
            let points =
                Vec::from_iter(self.places.iter().zip(by_bend.iter()).map(|(p, b)| [p[j], b[j]]));
            let sums = vectorized!(simd => pulled(simd, &pulls, &sensitivities, &points, column));
            let [by_length, by_bend, by_fall] = sums.map(|lanes| lanes.0.iter().sum::<f64>());
            (-by_length, (by_bend * f64::from(column.cap == f64::MAX), by_fall * column.fall))
        };
        let (log_lengths, (input_bends, log_additives)) =
            self.kernel.columns.iter().enumerate().map(of_variable).unzip();
        let output_bend = 0.0;
        Hyperparameters {
            log_lengths,
            input_bends,
            log_additives,
            log_noise,
            output_bend,
            roughness,
        }
    }
}

/// One variable's part of the derivatives by its length, by its bend and by its additive part's
/// fall. Each point has its place in that variable, and the derivative of that by the bend.
#[inline(always)]
fn pulled<S: Simd>(
    simd: S,
    pulls: &Panels,
    sensitivities: &Panels,
    points: &[[f64; 2]],
    column: &Column,
) -> [Lanes; 3] {
    let [mut by_length, mut by_warp, mut by_fall] = [Lanes::ZERO.load(simd); 3];
    for ((pulls, sensitivities), eight) in pulls.iter().zip(sensitivities).zip(points.chunks(WIDTH))
    {
        let [places, bends] =
            [0, 1].map(|k| Lanes(std::array::from_fn(|lane| eight[lane.min(eight.len() - 1)][k])));
        let (places, bends) = (places.load(simd), bends.load(simd));
        for ((pull, direct), &[place, bend]) in pulls.iter().zip(sensitivities).zip(points) {
            let (pull, direct, gap) = (pull.load(simd), direct.load(simd), places - place);
            by_length += pull * (gap * gap).min(column.cap);
            by_warp += (pull * gap - direct * column.fall_at(simd, gap)) * (bends - bend);
            by_fall += direct * (column.reach - gap.abs().min(column.reach));
        }
    }
    [by_length.into(), by_warp.into(), by_fall.into()]
}
