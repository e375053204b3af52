//! Variables that exist only where a condition holds. Elsewhere they are *idle*, and *at rest*: all
//! points then have the same value and gene there, so that one design is one point.

use std::ops::Range;

use super::{Compound, Space};
use crate::formula::{Builder, Formula, Step, Totals};
use crate::numeric::{Matrix, Rng};

/// The gene of an idle variable. For a model it is best in the middle. No round value has it.
const AT_REST: f64 = 0.5 + 1.0 / (3u64 << 30) as f64;

#[derive(Debug)]
pub(crate) struct Conditions {
    formula: Formula,
    /// For each column, the step that says whether it is active, unless it always is.
    guards: Vec<Option<usize>>,
    /// Those columns, with their genes and values at rest.
    resting: Vec<(usize, f64, f64)>,
    /// The variables that conditions read, each after those that its own condition does.
    pub(super) deciding: Vec<Range<usize>>,
}

impl Conditions {
    pub fn new(
        space: &Space,
        formula: Formula,
        guards: Vec<Option<usize>>,
        deciding: Vec<Range<usize>>,
    ) -> Self {
        // Groups rest at their first order, their first items, or the shares nearest the middle.
        let mut genes = vec![0.0; space.len()];
        for group in &space.groups {
            for (item, gene) in genes[group.columns()].iter_mut().enumerate() {
                let place = (item as f64 + 0.5) / group.count as f64;
                *gene = match group.kind {
                    Compound::Permutation => place,
                    Compound::Subset(..) => 0.5 * (1.0 - place),
                    Compound::Shares(_) => 0.5,
                };
            }
        }
        let mut x = genes.clone();
        space.decode_rows(&mut genes, &mut x);
        space.singles().for_each(|j| genes[j] = AT_REST);
        let conditional = (0..space.len()).filter(|&j| guards[j].is_some());
        let resting = conditional.map(|j| (j, genes[j], x[j])).collect();
        Self { formula, guards, resting, deciding }
    }

    pub fn len(&self) -> usize {
        self.formula.steps.len()
    }

    /// The entries of `resting` that are idle at a point.
    fn idle<'a>(
        &'a self,
        x: &[f64],
        steps: &'a mut Vec<f64>,
    ) -> impl Iterator<Item = &'a (usize, f64, f64)> + use<'a> {
        self.formula.evaluate(x, steps);
        self.resting.iter().filter(|own| self.guards[own.0].is_some_and(|at| steps[at] == 0.0))
    }

    /// A rule that holds wherever it rests on an idle variable, except in a total of others too.
    pub fn as_rule(&self, rule: Formula, spent: &mut usize) -> Formula {
        if rule.columns().all(|column| self.guards[column].is_none()) {
            return rule;
        }
        *spent += self.len();
        let mut built = Builder { steps: self.formula.steps.clone(), spent };
        let is_false =
            built.guarded(&rule, Totals::KeepTheRest, |column| self.guards[column]).is_false;
        let root = built.push(Step::Not(is_false));
        Formula { steps: built.steps }.part(&[root]).0
    }

    /// The rule that a column is active, or that it is idle, if it has a condition.
    pub fn requirement(&self, column: usize, is_active: bool) -> Option<Formula> {
        let mut rule = self.formula.part(&[self.guards[column]?]).0;
        rule.steps.extend((!is_active).then_some(Step::Not(rule.steps.len() - 1)));
        Some(rule)
    }
}

impl Space {
    pub fn has_condition(&self, column: usize) -> bool {
        self.conditions.as_ref().is_some_and(|own| own.guards[column].is_some())
    }

    /// The variables that conditions read.
    pub fn deciding(&self) -> &[Range<usize>] {
        self.conditions.as_ref().map_or(&[], |own| &own.deciding)
    }

    /// The columns that are idle at a point, from left to right.
    pub fn idle_columns(&self, x: &[f64]) -> Vec<usize> {
        let idle = |own: &Conditions| own.idle(x, &mut Vec::new()).map(|own| own.0).collect();
        self.conditions.as_deref().map_or(Vec::new(), idle)
    }

    /// The same for its genes.
    pub fn idle_genes(&self, genes: &[f64]) -> Vec<usize> {
        if self.conditions.is_none() {
            return Vec::new();
        }
        let mut x = genes.to_vec();
        self.decode_rows(
            &mut Vec::from_iter(genes.iter().map(|gene| gene.clamp(0.0, 1.0))),
            &mut x,
        );
        self.idle_columns(&x)
    }

    /// Gives the idle variables of a point their values at rest.
    pub fn rest(&self, x: &mut [f64]) {
        let Some(conditions) = &self.conditions else { return };
        conditions.idle(x, &mut Vec::new()).for_each(|&(j, _, value)| x[j] = value);
    }

    /// The same for its genes.
    pub(super) fn rest_genes(&self, x: &[f64], genes: &mut [f64]) {
        let Some(conditions) = &self.conditions else { return };
        conditions.idle(x, &mut Vec::new()).for_each(|&(j, gene, _)| genes[j] = gene);
    }

    /// The same for both, in whole rows.
    pub(super) fn rest_rows(&self, genes: &mut [f64], x: &mut [f64]) {
        let (Some(conditions), steps) = (&self.conditions, &mut Vec::new()) else { return };
        for (genes, x) in genes.chunks_mut(self.len()).zip(x.chunks_mut(self.len())) {
            for &(j, gene, value) in conditions.idle(x, steps) {
                (genes[j], x[j]) = (gene, value);
            }
        }
    }

    /// Draws anew each gene that was inherited at rest, in whole rows. Otherwise a variable that
    /// becomes active would always start in the middle.
    pub fn wake(&self, genes: &mut [f64], rng: &mut Rng) {
        if self.conditions.is_some() {
            genes
                .iter_mut()
                .filter(|gene| **gene == AT_REST)
                .for_each(|gene| *gene = rng.uniform());
        }
    }

    /// The points with NaN for each idle variable.
    pub fn blanked(&self, mut x: Matrix) -> Matrix {
        for row in 0..x.rows() {
            self.idle_columns(&x[row]).into_iter().for_each(|j| x[row][j] = f64::NAN);
        }
        x
    }

    /// The same variables, all of which are always active.
    pub fn unconditional(&self) -> Self {
        Self { conditions: None, ..self.clone() }.counted()
    }
}
