//! Variables that take a column for each of their items.
//!
//! An item's gene is its place in a permutation, whether it is in a subset, or its share.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Variable;
use super::shares::Shares;
use crate::error::{Result, require};
use crate::numeric::{Rng, order};

/// The genes of an item that is out of a subset, and of one that is in it.
pub(crate) const OUT: f64 = 0.25;
pub(crate) const IN: f64 = 0.75;

/// What the columns of a [`Group`] are together.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Compound {
    /// An order. The first column has the index of the item that comes first, and so on.
    Permutation,
    /// The fewest and the most items that are chosen. A column is 1 if its item is, and else 0.
    Subset(usize, usize),
    /// Real numbers with this sum.
    Shares(f64),
}

/// Neighbouring columns that form one variable. The methods of [`Spec`](crate::Spec) add them.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Group {
    /// The first column.
    pub first: usize,
    /// How many columns, and so items, there are.
    pub count: usize,
    /// What they form.
    pub kind: Compound,
}

/// Gives each item the gene of its place in `order`.
pub(crate) fn encode_order(order: impl Iterator<Item = usize>, genes: &mut [f64]) {
    let count = genes.len() as f64;
    for (place, item) in order.enumerate() {
        // A damaged file must not cause a panic.
        genes.get_mut(item).into_iter().for_each(|gene| *gene = (place as f64 + 0.5) / count);
    }
}

/// The items, in the order of their genes.
pub(crate) fn decode_order(genes: &[f64]) -> Vec<usize> {
    order::ascending(genes.len(), |item| genes[item])
}

/// Leaves in the `size` items with the largest genes.
fn keep_largest(genes: &mut [f64], size: usize) {
    for (place, item) in decode_order(genes).into_iter().rev().enumerate() {
        genes[item] = if place < size { IN } else { OUT };
    }
}

impl Group {
    pub(crate) fn columns(&self) -> Range<usize> {
        self.first..self.first + self.count
    }

    pub(super) fn has_items(&self) -> bool {
        !matches!(self.kind, Compound::Shares(_))
    }

    pub(super) fn shares<'a>(&self, all: &'a [Variable], total: f64) -> Shares<'a> {
        Shares { parts: &all[self.columns()], total }
    }

    /// Refuses a group that nothing satisfies, or whose columns are of the wrong kind.
    pub(crate) fn check(&self, all: &[Variable], name: &str) -> Result<()> {
        let count = self.count;
        require!(count > 0, "{name} has no items; give at least one");
        let suits = |column: &Variable| match self.kind {
            Compound::Permutation => *column == Variable::Integer(0, count as i64 - 1),
            Compound::Subset(..) => *column == Variable::Integer(0, 1),
            Compound::Shares(_) => matches!(column, Variable::Real(..)),
        };
        let columns = all.get(self.first..).and_then(|rest| rest.get(..count));
        require!(
            columns.is_some_and(|columns| columns.iter().all(suits)),
            "{name} does not fit the variables of its columns"
        );
        match self.kind {
            Compound::Permutation => {}
            Compound::Subset(least, most) => {
                require!(least <= most, "{name} has reversed sizes ({least}, {most})");
                require!(most <= count, "{name} cannot have {most} of {count} items");
            }
            Compound::Shares(total) => self.shares(all, total).check(name)?,
        }
        Ok(())
    }

    /// Moves the group's genes onto the nearest design, and sets its values.
    pub(super) fn decode(&self, all: &[Variable], genes: &mut [f64], values: &mut [f64]) {
        match self.kind {
            Compound::Permutation => {
                let order = decode_order(genes);
                values.iter_mut().zip(&order).for_each(|(value, &item)| *value = item as f64);
                encode_order(order.into_iter(), genes);
            }
            Compound::Subset(least, most) => {
                let size = genes.iter().filter(|&&gene| gene > 0.5).count();
                if !(least..=most).contains(&size) {
                    keep_largest(genes, size.clamp(least, most));
                }
                for (gene, value) in genes.iter_mut().zip(values) {
                    (*gene, *value) = if *gene > 0.5 { (IN, 1.0) } else { (OUT, 0.0) };
                }
            }
            Compound::Shares(total) => self.shares(all, total).decode(genes, values),
        }
    }

    /// Turns uniform genes into designs that are spread evenly. Each size of subset is as likely.
    pub(super) fn scatter(&self, all: &[Variable], genes: &mut [f64], rng: &mut Rng) {
        match self.kind {
            Compound::Permutation => {}
            Compound::Subset(least, most) => {
                keep_largest(genes, least + rng.below(most - least + 1));
            }
            Compound::Shares(total) => self.shares(all, total).scatter(genes),
        }
    }

    /// Says what is wrong with values that each lie within their bounds. It mends a rounding.
    pub(super) fn accept(&self, all: &[Variable], values: &mut [f64]) -> Option<String> {
        match self.kind {
            Compound::Permutation => {
                let mut is_placed = vec![false; self.count];
                values.iter().for_each(|&item| is_placed[item as usize] = true);
                is_placed.contains(&false).then(|| "has an item twice, and lacks another".into())
            }
            Compound::Subset(least, most) => {
                let size = values.iter().filter(|&&value| value == 1.0).count();
                let sizes =
                    if least < most { format!("{least} to {most}") } else { most.to_string() };
                (!(least..=most).contains(&size))
                    .then(|| format!("has {size} items; it must have {sizes}"))
            }
            Compound::Shares(total) => self.shares(all, total).accept(values),
        }
    }
}
