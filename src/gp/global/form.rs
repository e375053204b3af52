//! One way to look at an output: on which scale, and how smooth it is there.

use std::ops::Range;

use super::anova::{Anova, Data};
use crate::gp::process::GaussianProcess;
use crate::gp::warp::Warp;
use crate::gp::{Axis, TrainingData};
use crate::numeric::{Matrix, median, positions};
use crate::simd::{exp, ln, min};

/// This many points, which lie farthest apart, show the usual size of a value.
const TELLING: usize = 12;
/// A logarithm would make much of what lies near its origin. Such a point is doubted from the first
/// share of the usual size down, and left out below the second.
const DOUBTED: f64 = 0.3;
const LEFT_OUT: f64 = 0.05;
/// From farther away, in ranges of the values, a logarithm is all but straight.
const FARTHEST_ORIGIN: f64 = 20.0;
const SHARPEST_BEND: f64 = 4.0;

#[derive(Debug, Clone)]
pub(super) struct Form {
    /// If there is one, a level is the logarithm of a share's distance from it. That makes a sum of
    /// a product, as so many laws of engineering are.
    origin: Option<f64>,
    pub is_smooth: bool,
    warps: Vec<Warp>,
    /// The rows of the data that it takes in, and their data.
    pub rows: Vec<usize>,
    pub data: Data,
}

impl Form {
    /// Those that suit a data, whose first points lie farthest apart.
    pub fn all(axes: &[Axis], data: &TrainingData) -> Vec<Self> {
        let zero = data.share(0.0);
        let mut kinds = vec![(None, false), (None, true)];
        if (-FARTHEST_ORIGIN..=0.0).contains(&zero) || (1.0..1.0 + FARTHEST_ORIGIN).contains(&zero)
        {
            kinds.extend([(Some(zero), false), (Some(zero), true)]);
        }
        // The lowest value is an origin too, unless it is as good as 0.
        if !(-0.01..=0.0).contains(&zero) {
            kinds.push((Some(0.0), false));
        }
        let forms = kinds.into_iter().map(|(origin, smooth)| Self::new(axes, data, origin, smooth));
        forms.filter(|form| form.origin.is_none() || form.rows.len() >= TELLING).collect()
    }

    fn new(axes: &[Axis], data: &TrainingData, origin: Option<f64>, is_smooth: bool) -> Self {
        // A power law is straight if its variables are on a log scale too.
        let warp = |axis: &Axis| match *axis {
            Axis::Ordered(bend) if origin.is_some() && is_smooth => min(bend, SHARPEST_BEND),
            _ => 0.0,
        };
        let warps = axes.iter().map(warp).map(Warp::new).collect();
        let (mut levels, mut doubts) = (data.shares.clone(), vec![1.0; data.len()]);
        let mut rows = Vec::from_iter(0..data.len());
        if let Some(origin) = origin {
            let sizes = Vec::from_iter(data.shares.iter().map(|share| (share - origin).abs()));
            let usual = median(sizes.iter().copied().take(TELLING)).unwrap_or(1.0);
            rows = positions(sizes.len(), |row| usual > 1e-100 && sizes[row] > LEFT_OUT * usual);
            for &row in &rows {
                let doubt = DOUBTED * usual / sizes[row];
                (levels[row], doubts[row]) = (ln(sizes[row]), 1.0 + doubt * doubt);
            }
        }
        let data = Data { places: data.genes.clone(), levels, doubts }.select(&rows);
        let mut form = Self { origin, is_smooth, warps, rows, data };
        form.data.places = form.places(&form.data.places);
        form
    }

    pub fn places(&self, genes: &Matrix) -> Matrix {
        let mut places = genes.clone();
        for (gene, warp) in places.as_mut_slice().iter_mut().zip(self.warps.iter().cycle()) {
            *gene = warp.apply(*gene);
        }
        places
    }

    pub fn share(&self, level: f64) -> f64 {
        match self.origin {
            None => level,
            Some(origin) => origin + exp(level.clamp(-50.0, 8.0)).copysign(0.5 - origin),
        }
    }

    /// The derivative of a share by its level, but for its sign.
    pub fn slope(&self, level: f64) -> f64 {
        self.origin.map_or(1.0, |origin| (self.share(level) - origin).abs())
    }

    /// The data of those rows of the data that pass a test, and that it takes in.
    pub fn part(&self, passes: impl Fn(usize) -> bool) -> Data {
        self.data.select(&positions(self.rows.len(), |at| passes(self.rows[at])))
    }

    /// Minus the logarithm of the likelihood of some shares, which is comparable between forms.
    pub fn cost(&self, kernel: &Anova, passes: impl Fn(usize) -> bool) -> f64 {
        let data = self.part(passes);
        let stretch: f64 = data.levels.iter().map(|&level| ln(self.slope(level))).sum();
        kernel.with_enough_noise(&data).misfit() + stretch
    }

    /// What a process's `levels` gives, for genes and as shares.
    pub fn shares(
        &self,
        process: &GaussianProcess<Anova>,
        genes: &Matrix,
        others: &Matrix,
        spans: &[Range<usize>],
    ) -> Vec<Vec<f64>> {
        let mut levels = process.levels(&self.places(genes), &self.places(others), spans);
        levels.iter_mut().flatten().for_each(|level| *level = self.share(*level));
        levels
    }
}
