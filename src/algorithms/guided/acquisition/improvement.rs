//! Expected hypervolume improvement (EHVI): what a point is expected to add to a front.
//!
//! It is the integral, over the undominated region, of the chance that the point dominates each
//! place. Objectives are independent, so in a box that is a product of one integral for each.

use super::boxes;
use super::output_model::OutputModel;
use super::{Acquisition, Buffers};
use crate::algorithms::guided::tuning::*;
use crate::gp::Posterior;
use crate::numeric::normal::{densities, tails};
use crate::numeric::{Matrix, Rng, order};
use crate::simd::{Lanes, each_lane, ln, min, vectorized};

/// The part of one objective's range in which volume counts.
#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    pub lowest: f64,
    /// Volume counts in full up to here, and from here to the reference point only a little.
    pub edge: f64,
    pub reference: f64,
    /// The length that counts as 1.
    pub unit: f64,
}

/// How much of a model's doubt is taken as a hope of gain.
#[derive(Debug, Clone, Copy)]
pub(super) struct Doubt {
    pub share: f64,
    /// What a model takes for noise may be fine detail, in which a new point can do well.
    pub counts_noise: bool,
}

impl Doubt {
    pub fn new(variables: usize, is_noisy: bool) -> Self {
        let thinned = min(MANY_VARIABLES / variables as f64, 1.0).sqrt();
        Self { share: DOUBT * thinned, counts_noise: !is_noisy }
    }
}

struct Knot {
    level: f64,
    /// Length over level, on the stretch that ends here.
    slope: f64,
}

/// For each knot, the integral up to it, and its derivatives by the mean and the deviation.
pub type Integrals = Vec<[Lanes; 3]>;

pub(super) struct ExpectedImprovement<'a> {
    models: &'a [OutputModel],
    knots: Vec<Vec<Knot>>,
    /// As knots.
    boxes: Vec<[u32; 2]>,
    doubt: Doubt,
}

impl<'a> ExpectedImprovement<'a> {
    /// The front must lie within the windows.
    pub fn new(
        front: &Matrix,
        models: &'a [OutputModel],
        windows: &[Window],
        doubt: Doubt,
        rng: &mut Rng,
    ) -> Self {
        let mut ranks = vec![vec![0; models.len()]; front.rows()];
        let (mut knots, mut knot_of_rank) = (Vec::new(), Vec::new());
        for (k, (model, window)) in models.iter().zip(windows).enumerate() {
            let mut values = vec![window.lowest];
            for (rank, row) in order::by_column(front, k).into_iter().enumerate() {
                ranks[row][k] = rank as u32 + 1;
                values.push(front.at(row, k));
            }
            values.push(window.reference);
            let (line, places) = knots_at(&values, model, window);
            knots.push(line);
            knot_of_rank.push(places);
        }
        let mut boxes = Vec::new();
        for ranges in boxes::undominated(&ranks, models.len(), rng).chunks(models.len()) {
            let sides = ranges.iter().zip(&knot_of_rank);
            let sides = sides.map(|(range, knots)| range.map(|rank| knots[rank as usize]));
            if sides.clone().all(|[low, high]| low < high) {
                boxes.extend(sides);
            }
        }
        Self { models, knots, boxes, doubt }
    }

    /// Objective `k`'s part of the work for eight points.
    pub fn integrate(&self, k: usize, posterior: Posterior, integrals: &mut Integrals) {
        integrate(&self.knots[k], posterior, integrals);
    }

    /// The expected gain of eight points. If `by` is not empty, it gets the derivatives.
    pub fn expected(&self, integrals: &[&Integrals], by: &mut [Posterior]) -> Lanes {
        by.fill(Posterior::ZERO);
        let mut before = vec![Lanes::ONE; integrals.len()];
        vectorized! {
            let mut total = Lanes::ZERO;
            for sides in self.boxes.chunks_exact(integrals.len()) {
                let mut volume = Lanes::ONE;
                for (k, &[low, high]) in sides.iter().enumerate() {
                    before[k] = volume;
                    volume = volume * (integrals[k][high as usize][0] - integrals[k][low as usize][0]);
                }
                total += volume;
                let mut after = Lanes::ONE;
                for (k, by) in by.iter_mut().enumerate().rev() {
                    let low = &integrals[k][sides[k][0] as usize];
                    let high = &integrals[k][sides[k][1] as usize];
                    let others = before[k] * after;
                    by.mean += others * (high[1] - low[1]);
                    by.deviation += others * (high[2] - low[2]);
                    after = after * (high[0] - low[0]);
                }
            }
            total
        }
    }
}

impl Acquisition for ExpectedImprovement<'_> {
    fn score(
        &self,
        genes: &[Lanes],
        buffers: &mut Buffers,
        gradient: Option<&mut Vec<Lanes>>,
    ) -> Lanes {
        buffers.resize_with(self.models.len(), Default::default);
        let mut posteriors = Vec::new();
        for (k, (scratch, integrals)) in buffers.iter_mut().enumerate() {
            let exact = self.models[k].predict(genes, scratch);
            let noise = self.models[k].noise() * f64::from(self.doubt.counts_noise);
            let whole = (exact.deviation.square() + noise * noise).sqrt();
            self.integrate(
                k,
                Posterior { deviation: whole * self.doubt.share, ..exact },
                integrals,
            );
            posteriors.push((exact, whole));
        }
        let mut by = vec![Posterior::ZERO; if gradient.is_some() { buffers.len() } else { 0 }];
        let integrals = Vec::from_iter(buffers.iter().map(|buffers| &buffers.1));
        let expected = self.expected(&integrals, &mut by).at_least(1e-200);
        if let Some(gradient) = gradient {
            gradient.resize(genes.len(), Lanes::ZERO);
            for (k, (by, (scratch, _))) in by.into_iter().zip(buffers).enumerate() {
                let (exact, whole) = posteriors[k];
                let by = by.scaled(
                    1.0 / expected,
                    exact.deviation * self.doubt.share / (whole * expected),
                );
                let slopes = self.models[k].pull_back(genes, exact, by, scratch);
                gradient.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope);
            }
        }
        each_lane!(gain in expected => ln(gain))
    }
}

/// Knots at some ascending values and between them, and the place of each value among the knots.
fn knots_at(values: &[f64], model: &OutputModel, window: &Window) -> (Vec<Knot>, Vec<u32>) {
    let [first, edge, last] =
        [window.lowest, window.edge, window.reference].map(|v| model.level(v));
    let longest = (last - first) / SPARE_KNOTS as f64;
    let (mut knots, mut reached) = (vec![Knot { level: first, slope: 0.0 }], window.lowest);
    let mut extend_to = |value: f64| {
        let (from, to) = (knots[knots.len() - 1].level, model.level(value));
        let pieces = if to - from > 1e-12 { ((to - from) / longest).ceil() as usize } else { 0 };
        let pieces = pieces.min(SPARE_KNOTS);
        for piece in 1..=pieces {
            let step = (to - from) / pieces as f64;
            let level = if piece == pieces { to } else { from + step * piece as f64 };
            let end = if piece == pieces { value } else { model.value(level) };
            let length = (0.5 * end - 0.5 * reached) / (0.5 * window.unit);
            let slope =
                if value > window.edge { FRINGE / (last - edge + 1e-9) } else { length / step };
            knots.push(Knot { level, slope: min(slope, 1e12) });
            reached = end;
        }
        knots.len() as u32 - 1
    };
    let place = |&value: &f64| {
        extend_to(min(value, window.edge));
        extend_to(value)
    };
    let places = values.iter().map(place).collect();
    (knots, places)
}

fn integrate(knots: &[Knot], posterior: Posterior, integrals: &mut Integrals) {
    integrals.resize(knots.len(), [Lanes::ZERO; 3]);
    vectorized! { simd =>
        let (mean, deviation) = (posterior.mean.load(simd), posterior.deviation.load(simd));
        let (sharpness, zero) = (1.0 / deviation, Lanes::ZERO.load(simd));
        // Short loops let the processor overlap the long chains of several knots.
        for (knot, [_, _, density]) in knots.iter().zip(&mut *integrals) {
            *density = densities((knot.level - mean) * sharpness).into();
        }
        let (mut sums, mut last) = ([zero; 3], [zero; 3]);
        for (knot, integral) in knots.iter().zip(&mut *integrals) {
            let density = integral[2].load(simd);
            let (chance, shortfall) = tails((knot.level - mean) * sharpness, density);
            let here = [shortfall * deviation, -chance, density];
            for part in 0..3 {
                sums[part] += (here[part] - last[part]) * knot.slope;
                integral[part] = sums[part].into();
            }
            last = here;
        }
    }
}
