//! Formulas over a point and some named numbers, for a program's derived outputs.

use std::collections::HashMap;

use pyo3::prelude::*;

use super::convert::from_json;
use crate::formula::{self, Meaning, Step, Symbol, parse_number};
use crate::rules::symbols;
use crate::space::Space;
use crate::{Error, Result, Spec};

#[pyclass(frozen, module = "moia_rs._core._native")]
pub struct Formula {
    formula: formula::Formula,
    space: Space,
    count: usize,
}

#[pymethods]
impl Formula {
    #[new]
    fn new(text: &str, spec: &str, outputs: Vec<String>) -> PyResult<Self> {
        let Spec { variables, groups, names, .. } = from_json(spec)?;
        let (space, count) = (Space::new(variables, groups)?, outputs.len());
        let mut known = symbols(&names, &space)?;
        known.extend(outputs.into_iter().zip(space.len()..).map(|(name, column)| Symbol {
            name,
            meaning: Meaning::Number,
            columns: column..column + 1,
            items: Vec::new(),
        }));
        let by_name: HashMap<&str, &Symbol> = known.iter().map(|s| (s.name.as_str(), s)).collect();
        let formula = parse_number(text, &by_name, &mut 0)
            .map_err(|mistake| Error::Invalid(mistake.shown_in(text)))?;
        Ok(Self { formula, space, count })
    }

    /// The columns that it reads: those of a point, and then one for each output.
    #[getter]
    fn columns(&self) -> Vec<usize> {
        let read = |step: &Step| match *step {
            Step::Column(column) | Step::Entry(column, _) => Some(column),
            Step::Place(ref columns, _) => Some(columns.start),
            _ => None,
        };
        self.formula.steps.iter().filter_map(read).collect()
    }

    fn evaluate(&self, point: Vec<f64>, outputs: Vec<f64>) -> Result<f64> {
        let x = self.space.accepted_as_evaluated(&crate::Matrix::from_rows(&[point])?)?;
        if outputs.len() != self.count {
            return Err(Error::Invalid("each output needs one value".into()));
        }
        Ok(self.formula.evaluate(&[&x[0], &outputs[..]].concat(), &mut Vec::new()))
    }
}
