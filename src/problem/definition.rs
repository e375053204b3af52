//! The problem as a run holds it, but for its rules, and the checks on what is given for it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{
    Constraint, Formulas, Goal, Judge, Penalties, Scenario, Spec, check_outputs, conditioned,
};
use crate::error::{Error, Result, require};
use crate::limits;
use crate::numeric::Matrix;
use crate::population::Shape;
use crate::rules::Name;
use crate::space::{Space, Variable};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Definition {
    pub space: Space,
    pub goals: Vec<Goal>,
    pub constraints: Vec<Constraint>,
    #[serde(default, skip_serializing_if = "Penalties::are_guessed")]
    pub penalties: Penalties,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub formulas: Option<Formulas>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scenarios: Vec<Scenario>,
    /// They are part of `space` once `compile` is called.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub when: Vec<(String, String)>,
    /// Those of the variables, if there are formulas, scenarios or conditions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub names: Vec<Name>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<Vec<f64>>,
    /// It is absent until `compile` is called, and if there are neither.
    #[serde(skip)]
    pub judge: Option<Arc<Judge>>,
}

impl Definition {
    pub fn new(spec: Spec) -> Result<Self> {
        let Spec { variables, objectives: goals, constraints, groups, penalties, .. } = spec;
        let Spec { formulas, scenarios, when, mut names, baseline, .. } = spec;
        names.retain(|_| formulas.is_some() || !scenarios.is_empty() || !when.is_empty());
        let (space, judge) = (Space::new(variables, groups)?, None);
        let mut problem = Self {
            space,
            goals,
            constraints,
            penalties,
            formulas,
            scenarios,
            when,
            names,
            baseline,
            judge,
        };
        problem.compile().map(|()| problem)
    }

    /// Checks the outputs, and reads the conditions and the formulas.
    pub fn compile(&mut self) -> Result<()> {
        if !self.when.is_empty() {
            self.space = conditioned(&self.space, &self.names, &self.when)?;
        }
        if let Some(x) = &mut self.baseline {
            let accepted = self.space.accepted(&Matrix::from_rows(&[&*x])?);
            *x = accepted
                .map_err(|error| Error::Invalid(format!("the baseline: {error}")))?
                .into_vec();
        }
        check_outputs(&self.goals, &self.constraints)?;
        self.penalties.check(self.shape().outputs())?;
        let plain = || {
            let goals = (1..=self.goals.len()).map(|number| format!("f{number}"));
            let outputs =
                goals.chain((1..=self.constraints.len()).map(|number| format!("g{number}")));
            outputs.clone().fold(Formulas::new(outputs), Formulas::with_number)
        };
        let formulas = self.formulas.clone().or_else(|| (!self.scenarios.is_empty()).then(plain));
        self.judge = formulas.map(|formulas| self.judge_with(formulas)).transpose()?;
        Ok(())
    }

    /// Python can give a function an option's shifted value, but a row of variables cannot hold it.
    pub fn check_shifts(&self) -> Result<()> {
        let shifts = self.scenarios.iter().flat_map(|scenario| &scenario.shifts);
        for &(column, _) in shifts.filter(|_| self.judge_of_told().is_some()) {
            require!(
                !matches!(
                    self.space.variables[column],
                    Variable::Choice(_) | Variable::OrderedChoice(_)
                ),
                "a scenario moves column {column}, which holds the index of an option"
            );
        }
        Ok(())
    }

    pub fn judge_with(&self, formulas: Formulas) -> Result<Arc<Judge>> {
        Judge::new(formulas, self).map(Arc::new)
    }

    /// The judge, if what is told is raw results.
    pub fn judge_of_told(&self) -> Option<&Arc<Judge>> {
        self.judge.as_ref().filter(|judge| judge.formulas.results.is_some())
    }

    /// Whether an output is a formula that needs no evaluation.
    pub fn is_known(&self, output: usize) -> bool {
        self.judge.as_ref().is_some_and(|judge| judge.are_known[output])
    }

    /// From one design's id to the next. Those between are left for its other scenarios.
    pub fn id_step(&self) -> u64 {
        self.scenarios.len().max(1) as u64
    }

    /// What each objective and constraint is multiplied by for a model, so that less is better.
    pub fn signs(&self) -> impl Iterator<Item = f64> {
        let goals = self.goals.iter().map(|goal| goal.orient(1.0));
        goals.chain(self.constraints.iter().map(|limit| limit.oriented().0))
    }

    pub fn shape(&self) -> Shape {
        let (objectives, constraints) = (self.goals.len(), self.constraints.len());
        Shape { variables: self.space.len(), objectives, constraints }
    }

    pub fn check_cells(&self, what: &str, rows: usize) -> Result<()> {
        let (width, most) = (self.shape().width(), limits::CELLS);
        require!(
            rows.saturating_mul(width) <= most,
            "{what} of {rows} points with {width} values each is past the limit of {most} values; \
             use at most {} points",
            most / width
        );
        Ok(())
    }

    pub fn check_values(&self, values: &Matrix, rows: usize, of: &str) -> Result<()> {
        let (objectives, constraints) = (self.goals.len(), self.constraints.len());
        let (given, columns) = (values.rows(), values.columns());
        require!(given == rows, "there are {rows} {of} but {given} rows of values");
        if let Some(judge) = self.judge_of_told() {
            let (width, scenarios) = (judge.width(), judge.scenarios);
            require!(
                rows == 0 || columns == width,
                "a row has {columns} values; give {} raw results for each of {scenarios} scenarios",
                width / scenarios
            );
            return Ok(());
        }
        require!(
            rows == 0 || columns == objectives + constraints,
            "a row has {columns} values; give {objectives} objectives, then {constraints} constraints"
        );
        Ok(())
    }

    pub fn checked_points(&self, x: &Matrix) -> Result<Matrix> {
        self.check_cells("a batch", x.rows())?;
        self.space.accepted(x)
    }
}
