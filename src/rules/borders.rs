//! Measuring the flat borders of rules that are functions.
//!
//! A function says only yes or no, but many are linear in the real variables. A border that is
//! found to be flat is then projected onto as a text rule is. It is only a hint: the function still
//! has the last word, and is asked first.

use serde::{Deserialize, Serialize};

use super::inequality::Inequality;
use super::projection::Projection;
use super::region::{Point, Region, Sampling};
use crate::formula::Formula;
use crate::space::{Space, Variable};

/// With more reals than this, measuring would take too many calls.
const MOST_REALS: usize = 40;
/// The search ends after this many tries in a row that show no new border.
const PATIENCE: usize = 12;
/// How far apart, in genes, the measured points of a border lie, and how far along a line from
/// each the border is looked for.
const APART: f64 = 1e-5;
const REACH: f64 = 1e-3;
/// How far inside a border points are put, which allows for the error of measuring it.
const MARGIN: f64 = 2e-8;

/// Measures along lines that all have one direction, which leads out of the region.
struct Gauge<'a> {
    region: &'a Region,
    space: &'a Space,
    direction: Vec<f64>,
}

impl Gauge<'_> {
    fn at(&self, start: &[f64], distance: f64) -> Vec<f64> {
        start.iter().zip(&self.direction).map(|(gene, way)| gene + distance * way).collect()
    }

    /// It is `None` outside the bounds, and where a text rule is broken.
    fn allows(&self, genes: &[f64]) -> Option<bool> {
        genes.iter().all(|gene| (0.0..=1.0).contains(gene)).then_some(())?;
        let (point, rule_set) = (Point::decoded(genes, self.space), &self.region.rule_set);
        rule_set
            .projection(self.space)
            .holds(&point.x)
            .then(|| rule_set.failed_test(&point.x).is_none())
    }

    /// How far from `start` the border lies, if it is between two distances.
    fn crossing(&self, start: &[f64], (mut inside, mut outside): (f64, f64)) -> Option<f64> {
        (self.allows(&self.at(start, inside))? && !self.allows(&self.at(start, outside))?)
            .then_some(())?;
        while outside - inside > 1e-15 {
            let middle = 0.5 * (inside + outside);
            *if self.allows(&self.at(start, middle))? { &mut inside } else { &mut outside } =
                middle;
        }
        Some(inside)
    }

    /// A point of the border that is met from `centre`, and its normal, if the border is flat.
    fn plane(&self, centre: &[f64], reals: &[usize]) -> Option<(Vec<f64>, Vec<f64>)> {
        let point = self.at(centre, self.crossing(centre, (0.0, 1.0))?);
        let mut normal = vec![0.0; point.len()];
        for &j in reals {
            let mut beside = point.clone();
            beside[j] += APART;
            let slope = -self.crossing(&beside, (-REACH, REACH))? / APART;
            normal[j] = if slope.abs() < 1e-8 { 0.0 } else { slope };
        }
        let (mut far, mut expected) = (point.clone(), 0.0);
        for (&j, offset) in reals.iter().zip([30.0 * APART, -20.0 * APART].into_iter().cycle()) {
            (far[j], expected) = (far[j] + offset, expected - normal[j] * offset);
        }
        self.crossing(&far, (expected - 1e-10, expected + 1e-10)).map(|_| (point, normal))
    }
}

impl Region {
    /// Call it once the pool is full.
    pub(super) fn measure_borders(&mut self, sampling: &mut Sampling) {
        let space = sampling.space;
        let is_real =
            |&j: &usize| matches!(space.variables[j], Variable::Real(low, high) if low < high);
        let reals = Vec::from_iter(space.singles().filter(is_real));
        let has_tests = self.rule_set.tests().next().is_some() && self.rule_set.repair.is_none();
        if !has_tests || !(1..=MOST_REALS).contains(&reals.len()) {
            return;
        }
        let mut centre = self.pool[0].to_vec();
        for &j in &reals {
            centre[j] =
                self.pool.iter().map(|genes| genes[j]).sum::<f64>() / self.pool.rows() as f64;
        }
        let mut misses = 0;
        while misses < PATIENCE
            && self.borders.len() < 3 * reals.len()
            && !(sampling.is_interrupted)()
        {
            // A point within the known borders that is still forbidden lies beyond a new one.
            let mut target = Point::new(&centre);
            reals.iter().for_each(|&j| target.genes[j] = sampling.rng.uniform());
            target.decode(space);
            self.mend_by_borders(&mut target, sampling);
            let direction = target.genes.iter().zip(&centre).map(|(to, from)| 0.999 * (to - from));
            let gauge = Gauge { region: self, space, direction: direction.collect() };
            let border = gauge
                .plane(&centre, &reals)
                .map(|(point, normal)| Border::new(&point, &normal, space));
            match border.filter(|border| self.lies_within(border, space)) {
                Some(border) => {
                    self.borders.push(border);
                    misses = 0;
                }
                None => misses += 1,
            }
        }
    }

    fn lies_within(&self, border: &Border, space: &Space) -> bool {
        self.pool.iter().all(|genes| {
            let point = Point::decoded(genes, space);
            border.weights.iter().map(|&(j, weight)| weight * point.x[j]).sum::<f64>()
                <= border.limit + 1e-4
        })
    }

    /// Moves a decoded point within the borders and the text rules, and says whether it could.
    pub(super) fn mend_by_borders(&self, point: &mut Point, sampling: &mut Sampling) -> bool {
        let as_inequality =
            |border: &Border| Inequality::new(0, Formula::linear(&border.weights, border.limit));
        let borders = Vec::from_iter(self.borders.iter().map(as_inequality));
        let inequalities = self.rule_set.inequalities.iter().chain(&borders).collect();
        Projection { space: sampling.space, inequalities }.mend(point, 0, sampling.rng)
    }
}

/// The sum of some columns' values, times weights, is at most `limit`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Border {
    weights: Vec<(usize, f64)>,
    limit: f64,
}

impl Border {
    /// From a point on it and its normal, both in genes.
    fn new(genes: &[f64], normal: &[f64], space: &Space) -> Self {
        let point = Point::decoded(genes, space);
        let length = normal.iter().map(|part| part * part).sum::<f64>().sqrt();
        let weight = |j: usize| (j, normal[j] / length / space.variables[j].width());
        let weights = Vec::from_iter((0..normal.len()).filter(|&j| normal[j] != 0.0).map(weight));
        let limit = weights.iter().map(|&(j, weight)| weight * point.x[j]).sum::<f64>() - MARGIN;
        Self { weights, limit }
    }

    pub fn is_sound(&self, space: &Space) -> bool {
        self.weights.iter().all(|&(column, _)| column < space.len())
    }
}
