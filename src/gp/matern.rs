//! How alike two points are: the Matérn 5/2 kernel, on warped and scaled genes.

use fearless_simd::prelude::*;

use super::Axis;
use super::hyperparameters::Hyperparameters;
use super::process::{GaussianProcess, Kernel, Panels};
use super::warp::Warp;
use crate::numeric::Matrix;
use crate::simd::{Lanes, WIDTH, exp, exp_of_each, gather, vectorized};

#[derive(Debug, Clone, Copy)]
pub(super) struct Column {
    pub warp: Warp,
    /// A warped gene times this is a place, in length scales.
    pub scale: f64,
    /// The largest squared distance that it adds. All unequal options are that far apart.
    pub cap: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Matern {
    pub(super) columns: Vec<Column>,
    noise: f64,
}

impl Matern {
    pub fn new(axes: &[Axis], hyper: &Hyperparameters) -> Self {
        let column = |(j, axis): (usize, &Axis)| {
            let scale = exp(-hyper.log_lengths[j]);
            match *axis {
                Axis::Ordered(_) => {
                    Column { warp: Warp::new(hyper.input_bends[j]), scale, cap: f64::MAX }
                }
                Axis::Unordered(count) => {
                    Column { warp: Warp::new(0.0), scale: scale * count as f64, cap: scale * scale }
                }
            }
        };
        Self { columns: axes.iter().enumerate().map(column).collect(), noise: exp(hyper.log_noise) }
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
        for (j, (place, column)) in places.iter().zip(&self.columns).enumerate() {
            for (sum, row) in sums.iter_mut().zip(rows) {
                let gap = place.load(simd) - row[j];
                *sum += (gap * gap).min(column.cap);
            }
        }
        for (distance, sum) in distances.iter_mut().zip(sums) {
            // The limit keeps products clear of slow subnormal numbers.
            let limit = Lanes::all(1e4).load(simd);
            *distance = (sum * 5.0).simd_lt(limit).select(sum * 5.0, limit).sqrt().into();
        }
    }
}

impl Kernel for Matern {
    fn noise(&self) -> f64 {
        self.noise
    }

    /// It is (4.17). A memo is a slope: twice the derivative by the squared distance.
    fn covariances(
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
}

impl GaussianProcess<Matern> {
    /// The derivatives of minus the log likelihood, but for that by the output's bend.
    pub(super) fn gradient(&self, genes: &Matrix) -> Hyperparameters {
        let ((mut pulls, log_noise), by_bend) =
            (self.sensitivities(), self.kernel.places_by_bend(genes));
        vectorized! { simd =>
            for (pulls, slopes) in pulls.iter_mut().zip(&self.memos) {
                for (pull, slope) in pulls.iter_mut().zip(slopes) {
                    *pull = (pull.load(simd) * slope.load(simd)).into();
                }
            }
        }
        let of_variable = |(j, column): (usize, &Column)| {
            let points =
                Vec::from_iter(self.places.iter().zip(by_bend.iter()).map(|(p, b)| [p[j], b[j]]));
            let sums = vectorized!(simd => pulled(simd, &pulls, &points, column.cap));
            let [by_length, by_bend] = sums.map(|lanes| lanes.0.iter().sum::<f64>());
            (-by_length, by_bend * f64::from(column.cap == f64::MAX))
        };
        let (log_lengths, input_bends) =
            self.kernel.columns.iter().enumerate().map(of_variable).unzip();
        Hyperparameters { log_lengths, input_bends, log_noise, output_bend: 0.0 }
    }
}

/// One variable's part of the derivatives by its length and by its bend. Each point has its place
/// in that variable, and the derivative of that by the bend.
#[inline(always)]
fn pulled<S: Simd>(simd: S, pulls: &Panels, points: &[[f64; 2]], cap: f64) -> [Lanes; 2] {
    let [mut by_length, mut by_warp] = [Lanes::ZERO.load(simd); 2];
    for (pulls, eight) in pulls.iter().zip(points.chunks(WIDTH)) {
        let [places, bends] =
            [0, 1].map(|k| Lanes(std::array::from_fn(|lane| eight[lane.min(eight.len() - 1)][k])));
        let (places, bends) = (places.load(simd), bends.load(simd));
        for (pull, &[place, bend]) in pulls.iter().zip(points) {
            let (pull, gap) = (pull.load(simd), places - place);
            by_length += pull * (gap * gap).min(cap);
            by_warp += pull * gap * (bends - bend);
        }
    }
    [by_length.into(), by_warp.into()]
}
