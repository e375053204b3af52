//! The allowed part of the space: bringing points into it, and drawing points from it.

use serde::{Deserialize, Serialize};

use super::borders::Border;
use super::rule_set::RuleSet;
use crate::numeric::{Matrix, Rng};
use crate::parallel::Interrupt;
use crate::simd::{clamp_unit, exp};
use crate::space::{Compound, Space, Variable};
use crate::variation::move_gene;

/// How many allowed points are kept, from which walks start.
pub(super) const POOL: usize = 32;
/// How many random points are tried before a walk is taken instead.
const REJECTIONS: usize = 20;
/// The steps of local search that mend a child.
const MENDING_STEPS: usize = 60;
/// How many times the way from an allowed point to a forbidden one is halved.
const HALVINGS: usize = 7;

/// Genes, and the values that they stand for.
#[derive(Debug, Clone)]
pub(crate) struct Point {
    pub genes: Vec<f64>,
    pub x: Vec<f64>,
}

impl Point {
    pub fn new(genes: &[f64]) -> Self {
        Self { genes: genes.to_vec(), x: genes.to_vec() }
    }

    /// The first `most` of some points that differ in some columns.
    pub fn distinct_in(columns: &[usize], points: Vec<Self>, most: usize) -> Vec<Self> {
        let mut distinct = Vec::<Self>::new();
        for point in points {
            let differs = |other: &Self| columns.iter().any(|&j| other.genes[j] != point.genes[j]);
            if distinct.len() < most && distinct.iter().all(differs) {
                distinct.push(point);
            }
        }
        distinct
    }

    pub fn decoded(genes: &[f64], space: &Space) -> Self {
        let mut point = Self::new(genes);
        point.decode(space);
        point
    }

    pub(super) fn decode(&mut self, space: &Space) {
        space.decode_rows(&mut self.genes, &mut self.x);
    }
}

/// What a search for allowed points works with.
pub(crate) struct Sampling<'a> {
    pub space: &'a Space,
    pub rng: &'a mut Rng,
    /// Once it says yes, any answer will do.
    pub is_interrupted: Interrupt<'a>,
}

impl Sampling<'_> {
    pub fn random_point(&mut self) -> Point {
        let mut point = Point::new(&vec![0.0; self.space.len()]);
        self.space.draw(&mut point.genes, self.rng);
        point.decode(self.space);
        point
    }
}

/// How far a point got. The later, the nearer it is to being allowed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    BadlyRepaired,
    BreaksText,
    /// It meets all before the function at this place among the rules.
    Fails(usize),
    Allowed,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Region {
    #[serde(rename = "book")]
    pub rule_set: RuleSet,
    /// The genes of allowed points. It is empty until the first is found.
    pub(super) pool: Matrix,
    pub(super) borders: Vec<Border>,
    pub(super) is_prepared: bool,
}

impl Region {
    pub fn new(rule_set: RuleSet, space: &Space) -> Self {
        Self { rule_set, pool: Matrix::new(space.len()), borders: Vec::new(), is_prepared: false }
    }

    pub fn is_sound(&self, space: &Space) -> bool {
        self.pool.columns() == space.len()
            && self.pool.as_slice().iter().all(|gene| (0.0..=1.0).contains(gene))
            && (self.pool.rows() > 0 || !self.is_prepared)
            && self.borders.iter().all(|border| border.is_sound(space))
    }

    /// Notes the genes of an allowed point.
    pub fn remember(&mut self, genes: &[f64], rng: &mut Rng) {
        match self.pool.rows() {
            ..POOL => self.pool.push(genes),
            full => self.pool[rng.below(full)].copy_from_slice(genes),
        }
    }

    /// Decodes a point and repairs it. With some `steps`, it mends it too.
    pub(super) fn judge(
        &self,
        point: &mut Point,
        steps: Option<usize>,
        sampling: &mut Sampling,
    ) -> Verdict {
        let (space, projection) = (sampling.space, self.rule_set.projection(sampling.space));
        let repair = |point: &mut Point| {
            let is_valid = self.rule_set.repaired(space, &mut point.x);
            if is_valid && self.rule_set.repair.is_some() {
                space.encode_point(&point.x, &mut point.genes);
            }
            is_valid
        };
        point.decode(space);
        if !repair(point) {
            return Verdict::BadlyRepaired;
        }
        let is_met = projection.holds(&point.x)
            || steps.is_some_and(|steps| {
                projection.mend_broken(point, steps, sampling.rng)
                    && (self.rule_set.repair.is_none()
                        || (repair(point) && projection.holds(&point.x)))
            });
        if !is_met {
            return Verdict::BreaksText;
        }
        self.rule_set.failed_test(&point.x).map_or(Verdict::Allowed, Verdict::Fails)
    }

    /// Decodes a point and repairs it, and says whether it is then allowed.
    pub fn allows(&self, point: &mut Point, sampling: &mut Sampling) -> bool {
        self.judge(point, None, sampling) == Verdict::Allowed
    }

    /// Makes a point allowed by the text rules and the known borders, and says whether it could.
    pub fn mend(&self, point: &mut Point, sampling: &mut Sampling) -> bool {
        match self.judge(point, Some(MENDING_STEPS), sampling) {
            Verdict::Fails(_) if !self.borders.is_empty() => {
                self.mend_by_borders(point, sampling) && self.allows(point, sampling)
            }
            verdict => verdict == Verdict::Allowed,
        }
    }

    /// Makes a point allowed with little change, and says whether it could. It was bred from
    /// points like those `known`.
    pub fn admit(&self, point: &mut Point, known: &Matrix, sampling: &mut Sampling) -> bool {
        let wanted = point.genes.clone();
        if self.mend(point, sampling) {
            return true;
        }
        // A function gives no direction. The way back to the parent keeps what was good in it, and
        // the way to an inner point slides along the border.
        let gap =
            |other: &[f64]| other.iter().zip(&wanted).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
        let gaps = known.iter().chain(self.pool.iter()).map(|other| (gap(other), other));
        let Some((_, nearest)) = gaps.min_by(|a, b| a.0.total_cmp(&b.0)) else { return false };
        let is_inward = sampling.space.size().is_none() && sampling.rng.chance(0.5);
        let anchor = if is_inward { self.inner_point(sampling.rng) } else { nearest.to_vec() };
        self.retreat(&wanted, &anchor, sampling).map(|found| *point = found).is_some()
    }

    fn inner_point(&self, rng: &mut Rng) -> Vec<f64> {
        self.pool[rng.below(self.pool.rows())].to_vec()
    }

    /// The allowed point that bisection finds on the way from `anchor` to `wanted`.
    fn retreat(&self, wanted: &[f64], anchor: &[f64], sampling: &mut Sampling) -> Option<Point> {
        let switches = switches(sampling.space, sampling.rng);
        let (mut allowed, mut forbidden, mut found) = (0.0, 1.0, None);
        for _ in 0..HALVINGS {
            let share = 0.5 * (allowed + forbidden);
            let mut trial = between(anchor, wanted, share, &switches);
            if self.judge(&mut trial, Some(0), sampling) == Verdict::Allowed {
                (allowed, found) = (share, Some(trial));
            } else if found.is_none() && share < 0.2 {
                break;
            } else {
                forbidden = share;
            }
        }
        found
    }

    /// A random allowed point. If `is_wanted` says yes to one on the way, that is taken.
    pub fn draw(
        &self,
        is_wanted: &dyn Fn(&[f64]) -> bool,
        sampling: &mut Sampling,
    ) -> Option<Point> {
        let found = (0..REJECTIONS).find_map(|_| {
            let mut point = sampling.random_point();
            self.allows(&mut point, sampling).then_some(point)
        });
        found.or_else(|| {
            self.start_of_walk(sampling).map(|start| self.walk(start, is_wanted, sampling))
        })
    }

    fn start_of_walk(&self, sampling: &mut Sampling) -> Option<Point> {
        // A mended point lies on the border, but may be in a part that no walk leads to.
        let mut point = sampling.random_point();
        if self.mend(&mut point, sampling) {
            return Some(point);
        }
        (0..self.pool.rows()).find_map(|_| {
            let mut point = Point::new(&self.inner_point(sampling.rng));
            (self.judge(&mut point, Some(0), sampling) == Verdict::Allowed).then_some(point)
        })
    }

    fn walk(
        &self,
        mut point: Point,
        is_wanted: &dyn Fn(&[f64]) -> bool,
        sampling: &mut Sampling,
    ) -> Point {
        for _ in 0..(10 * sampling.space.len()).clamp(30, 200) {
            if is_wanted(&point.x) || (sampling.is_interrupted)() {
                break;
            }
            let mut trial = self.step_from(&point, sampling);
            if self.allows(&mut trial, sampling) {
                point = trial;
            }
        }
        point
    }

    /// A step of any size in one variable, or along a line that the pool shows to be open.
    pub(super) fn step_from(&self, point: &Point, sampling: &mut Sampling) -> Point {
        let Sampling { space, rng, .. } = sampling;
        let mut trial = point.clone();
        match rng.below(if self.pool.rows() > 1 { 8 } else { 1 }) {
            7 => {
                let (other, share) = (self.inner_point(rng), rng.uniform() - 0.5);
                trial = between(&point.genes, &other, share, &switches(space, rng));
            }
            5 | 6 => {
                let [a, b] = rng.distinct(self.pool.rows()).map(|row| &self.pool[row]);
                let scale = exp(-2.5 * rng.uniform());
                for ((gene, a), b) in trial.genes.iter_mut().zip(a).zip(b) {
                    *gene = clamp_unit(*gene + scale * (a - b));
                }
            }
            _ => {
                let column = rng.below(space.len());
                let gene = trial.genes[column] + 0.5 * exp(-5.0 * rng.uniform()) * rng.normal();
                move_gene(&mut trial.genes, column, clamp_unit(gene), space, rng);
            }
        }
        trial
    }
}

/// For each column with nothing between two values, where on the way it jumps from one to the other.
fn switches(space: &Space, rng: &mut Rng) -> Vec<Option<f64>> {
    let jumps = |column: usize| match space.group_of(column) {
        Some(group) => matches!(group.kind, Compound::Subset(..)),
        None => matches!(space.variables[column], Variable::Choice(_)),
    };
    (0..space.len()).map(|column| jumps(column).then(|| rng.uniform())).collect()
}

fn between(from: &[f64], to: &[f64], share: f64, switches: &[Option<f64>]) -> Point {
    let gene = |((&from, &to), switch): ((&f64, &f64), &Option<f64>)| match switch {
        Some(switch) if share > *switch => to,
        Some(_) => from,
        None => clamp_unit(from + share * (to - from)),
    };
    Point::new(&Vec::from_iter(from.iter().zip(to).zip(switches).map(gene)))
}
