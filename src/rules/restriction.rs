//! The part of a space in which some variables have given values.

use super::region::{Point, Region, Sampling};
use super::rule_set::RuleSet;
use crate::error::Result;
use crate::numeric::Rng;
use crate::parallel::Interrupt;
use crate::space::{Pin, Space};

/// Decoding in its space sets those variables. Its rules keep each of them active, or idle.
pub(crate) struct Restriction {
    pub space: Space,
    pub region: Region,
}

impl Restriction {
    /// The whole of a space and its rules.
    pub fn none(space: &Space, rules: Option<&Region>) -> Self {
        let region = rules.cloned().unwrap_or_else(|| Region::new(RuleSet::default(), space));
        Self { space: space.clone(), region }
    }

    /// The part in which some columns are as they are at an allowed point.
    pub fn like(
        &self,
        point: &Point,
        columns: &[usize],
        rng: &mut Rng,
        is_interrupted: Interrupt,
    ) -> Self {
        let mut part = self.narrowed(point, columns, &self.space.idle_columns(&point.x));
        part.region.remember(&point.genes, rng);
        part.region.fill_pool(&mut Sampling { space: &part.space, rng, is_interrupted });
        part
    }

    /// The part in which some columns are active and have the values in `x`, if the rules leave one.
    pub fn fixing(
        &self,
        x: &[f64],
        columns: &[usize],
        rng: &mut Rng,
        is_interrupted: Interrupt,
    ) -> Result<Self> {
        let mut point = Point::new(x);
        self.space.unconditional().encode_point(x, &mut point.genes);
        let mut part = self.narrowed(&point, columns, &[]);
        let sampling = &mut Sampling { space: &part.space, rng, is_interrupted };
        let first = part.region.first_point(sampling)?;
        part.region.remember(&first.genes, sampling.rng);
        part.region.fill_pool(sampling);
        Ok(part)
    }

    /// The rules, with one more by which a variable is active, or idle.
    pub fn where_active(&self, column: usize, is_active: bool) -> Region {
        self.with_requirements([(column, is_active)].into_iter())
    }

    fn with_requirements(&self, columns: impl Iterator<Item = (usize, bool)>) -> Region {
        let (space, mut rule_set) = (&self.space, self.region.rule_set.clone());
        let firsts = columns.filter(|&(column, _)| space.span_of(column).start == column);
        let rules = firsts.filter_map(|(column, is_active)| {
            space.conditions.as_ref()?.requirement(column, is_active)
        });
        rule_set.require(rules.map(|rule| ("the condition of a fixed variable".into(), rule)));
        Region { borders: self.region.borders.clone(), ..Region::new(rule_set, space) }
    }

    fn narrowed(&self, Point { genes, x }: &Point, columns: &[usize], idle: &[usize]) -> Self {
        let states = columns.iter().map(|&column| (column, !idle.contains(&column)));
        let (mut space, region) = (self.space.clone(), self.with_requirements(states.clone()));
        let active = states.filter(|(_, is_active)| *is_active);
        space.pins.extend(active.map(|(column, _)| Pin {
            column,
            gene: genes[column],
            value: x[column],
        }));
        Self { space, region }
    }

    /// The rules, unless there are none.
    pub fn rules(&self) -> Option<&Region> {
        (!self.region.rule_set.is_empty()).then_some(&self.region)
    }

    /// Whether an allowed point of the whole space lies in it.
    pub fn holds(&self, x: &[f64]) -> bool {
        self.space.keeps_pins(x) && self.region.rule_set.meets_known(x)
    }
}
