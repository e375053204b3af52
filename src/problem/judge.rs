//! Working out a design's objectives and constraints from its raw results.

use super::compiling::{Compiled, compile};
use super::{Constraint, Definition, Formulas};
use crate::error::{Result, require};
use crate::formula::*;
use crate::numeric::Matrix;
use crate::rules::symbols;

/// Which of an output's numbers is the worst.
#[derive(Debug, Clone, Copy)]
enum Worst {
    /// The highest, once it is multiplied by this sign.
    Highest(f64),
    Outermost(Constraint),
}

/// An output's value, and the scenario that decides it, if just one does.
pub(crate) type Verdict = (f64, Option<usize>);

#[derive(Debug)]
pub(crate) struct Judge {
    pub formulas: Formulas,
    compiled: Compiled,
    worst: Vec<Worst>,
    /// Whether each output is a formula of no raw result.
    pub are_known: Vec<bool>,
    pub variables: usize,
    pub scenarios: usize,
}

impl Judge {
    pub fn new(formulas: Formulas, problem: &Definition) -> Result<Self> {
        let Definition { space, goals, constraints, scenarios, names, .. } = problem;
        let (named, count) = (formulas.outputs.len(), goals.len() + constraints.len());
        require!(
            named == count,
            "the formulas name {named} objectives and constraints, not {count}"
        );
        let compiled = compile(&formulas, scenarios, &symbols(names, space)?)?;
        for (name, table) in formulas.outputs.iter().zip(&compiled.outputs).take(goals.len()) {
            let count = table.length.count();
            require!(
                count == 1,
                "the objective {name} is a list of {count} numbers; make one of them with a \
                 formula, such as max(...) or mean(...)"
            );
        }
        let limits = constraints.iter().map(|&limit| match limit.oriented() {
            (sign, (f64::NEG_INFINITY, _)) => Worst::Highest(sign),
            _ => Worst::Outermost(limit),
        });
        let worst =
            goals.iter().map(|goal| Worst::Highest(goal.orient(1.0))).chain(limits).collect();
        let (variables, scenarios) = (space.len(), scenarios.len().max(1));
        let reads_results = compiled.formula.reading(|column| column >= variables);
        let is_known = |table: &Table| !table.steps.iter().any(|&step| reads_results[step]);
        let are_known = compiled.outputs.iter().map(is_known).collect();
        Ok(Self { formulas, compiled, worst, are_known, variables, scenarios })
    }

    pub fn results(&self) -> &[(String, Length)] {
        &self.compiled.results
    }

    /// How many raw numbers a design has, in all its scenarios.
    pub fn width(&self) -> usize {
        self.scenarios * self.results().iter().map(|(_, length)| length.count()).sum::<usize>()
    }

    /// The numbers of each formula, as steps.
    pub fn named(&self) -> &[Table] {
        &self.compiled.named
    }

    /// The columns that a formula or an output reads: the variables, and then the raw results.
    pub fn columns_of(&self, table: &Table) -> Vec<usize> {
        self.compiled.formula.part(&table.steps).0.columns().collect()
    }

    pub fn outputs(&self) -> &[Table] {
        &self.compiled.outputs
    }

    /// Sets `steps` to the value of each step, for one design.
    pub fn evaluate(&self, x: &[f64], raw: &[f64], steps: &mut Vec<f64>) {
        self.compiled.formula.evaluate(&[x, raw].concat(), steps);
    }

    /// The place, among an output's steps, of the worst. That is NaN if any is.
    fn worst_of(&self, output: usize, steps: &[f64]) -> usize {
        let badness = |&step: &usize| match self.worst[output] {
            _ if steps[step].is_nan() => f64::INFINITY,
            Worst::Highest(sign) => sign * steps[step],
            Worst::Outermost(limit) => limit.excess(steps[step]),
        };
        let all = self.outputs()[output].steps.iter().map(badness).enumerate();
        all.fold(
            (0, f64::NEG_INFINITY),
            |so_far, next| if next.1 > so_far.1 { next } else { so_far },
        )
        .0
    }

    pub fn value(&self, output: usize, steps: &[f64]) -> f64 {
        steps[self.outputs()[output].steps[self.worst_of(output, steps)]]
    }

    pub fn verdict(&self, output: usize, steps: &[f64]) -> Verdict {
        let (table, at) = (&self.outputs()[output], self.worst_of(output, steps));
        let value = steps[table.steps[at]];
        if table.scenarios() > 1 {
            let is_alike = |row| table.row(row).iter().any(|&step| steps[step] == value);
            return (
                value,
                (!(0..self.scenarios).all(is_alike)).then(|| at / table.length.count()),
            );
        } else if self.scenarios == 1 || value.is_nan() {
            return (value, None);
        }
        // A formula has chosen among the scenarios, as max(drag) does, or has mixed them.
        let formula = &self.compiled.formula;
        let mut felt = formula.slopes_of(table.steps[at], 1.0, steps).filter_map(|(step, _)| {
            let Step::Column(column) = formula.steps[step] else { return None };
            Some(column.checked_sub(self.variables)? / (self.width() / self.scenarios))
        });
        (value, felt.next().filter(|&first| felt.all(|other| other == first)))
    }

    /// The objectives and constraints for each row of variables and of raw results.
    pub fn values<'a>(&self, x: impl Iterator<Item = &'a [f64]>, raw: &Matrix) -> Matrix {
        let (mut values, steps) = (Matrix::new(self.worst.len()), &mut Vec::new());
        for (row, x) in x.enumerate() {
            self.evaluate(x, &raw[row], steps);
            values.push(&Vec::from_iter((0..self.worst.len()).map(|k| self.value(k, steps))));
        }
        values
    }

    /// The middle of a constraint's range, if several numbers must lie in it. The worst of them
    /// leaps from one end to the other, so models are given its distance from the middle.
    pub fn middle(&self, output: usize) -> Option<f64> {
        let Worst::Outermost(limit) = self.worst[output] else { return None };
        let (_, (low, high)) = limit.oriented();
        (self.outputs()[output].steps.len() > 1).then_some(0.5 * low + 0.5 * high)
    }

    /// An output as a model is to see it: less is better, but for one number in a range.
    pub fn oriented(&self, output: usize) -> Formula {
        let (formula, mut roots) = self.compiled.formula.part(&self.outputs()[output].steps);
        let mut built = Builder { steps: formula.steps, spent: &mut 0 };
        let mut each = |built: &mut Builder, step: &dyn Fn(usize) -> Step| {
            roots.iter_mut().for_each(|root| *root = built.push(step(*root)));
        };
        if let Some(middle) = self.middle(output) {
            let offset = built.push(Step::Number(-middle));
            each(&mut built, &|a| Step::Binary(ADD, a, offset));
            each(&mut built, &|a| Step::Unary(ABSOLUTE, a));
        } else if matches!(self.worst[output], Worst::Highest(..0.0)) {
            each(&mut built, &|a| Step::Unary(NEGATE, a));
        }
        built.push(Step::Fold(Fold::Max, roots));
        Formula { steps: built.steps }
    }

    /// Each constraint that is known beforehand: its name, and whether a point meets it.
    pub fn rules(&self, constraints: &[Constraint]) -> Vec<(String, Formula)> {
        let outputs = (self.worst.len() - constraints.len()..).zip(constraints);
        let rule = |(k, limit): (usize, &Constraint)| {
            let (formula, roots) = self.compiled.formula.part(&self.outputs()[k].steps);
            let mut built = Builder { steps: formula.steps, spent: &mut 0 };
            let (sign, (low, high)) = limit.oriented();
            let (low, high) = if sign < 0.0 { (-high, -low) } else { (low, high) };
            let mut truths = Vec::new();
            for (end, is_low) in
                [(low, true), (high, false)].into_iter().filter(|end| end.0.is_finite())
            {
                let end = built.push(Step::Number(end));
                let sides =
                    roots.iter().map(|&root| if is_low { (end, root) } else { (root, end) });
                truths
                    .extend(sides.map(|(a, b)| built.push(Step::Compare(Relation::AtMost, a, b))));
            }
            built.all(&truths);
            (self.formulas.outputs[k].clone(), Formula { steps: built.steps })
        };
        outputs.filter(|&(k, _)| self.are_known[k]).map(rule).collect()
    }
}
