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

    fn narrowed(&self, Point { genes, x }: &Point, columns: &[usize], idle: &[usize]) -> Self {
        let (mut space, mut rule_set) = (self.space.clone(), self.region.rule_set.clone());
        for &column in columns {
            let is_active = !idle.contains(&column);
            space.pins.extend(is_active.then_some(Pin {
                column,
                gene: genes[column],
                value: x[column],
            }));
            let conditions =
                space.conditions.as_ref().filter(|_| space.span_of(column).start == column);
            let rule = conditions.and_then(|own| own.requirement(column, is_active));
            rule_set.require(rule.map(|rule| ("the condition of a fixed variable".into(), rule)));
        }
        let region =
            Region { borders: self.region.borders.clone(), ..Region::new(rule_set, &space) };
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
