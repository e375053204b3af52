//! A problem's variables and rules for Python, with no optimizer.

use numpy::{PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use super::convert::{Array, array, from_json, matrix};
use crate::problem::conditioned;
use crate::rules::RuleSet;
use crate::{Error, Group, Matrix, Result, Spec, Variable, space};

#[pyclass(frozen, module = "moia_rs._core._native")]
pub struct Space {
    space: space::Space,
    rule_set: RuleSet,
}

/// Points as the space would give them, up to the first that it cannot take.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct Accepted {
    x: Py<PyArray2<f64>>,
    fault: Option<Fault>,
}

#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
#[derive(Clone)]
pub struct Fault {
    row: usize,
    column: usize,
    is_of_group: bool,
    why: String,
}

/// A point with its roundings put right, and the place of the first text rule that it breaks.
#[pyclass(frozen, get_all, module = "moia_rs._core._native")]
pub struct Checked {
    point: Vec<f64>,
    broken: Option<usize>,
}

impl Space {
    fn points(&self, x: &PyReadonlyArray2<f64>) -> PyResult<Matrix> {
        let x = Some(matrix(x)?).filter(|x| x.columns() == self.space.len());
        Ok(x.ok_or(Error::Invalid("the points have the wrong number of values".into()))?)
    }
}

#[pymethods]
impl Space {
    /// Refuses conditions and text rules that cannot be read. Functions are left out.
    #[new]
    fn new(spec: &str) -> PyResult<Self> {
        let Spec { variables, groups, names, rules, when, .. } = from_json(spec)?;
        let mut space = space::Space::new(variables, groups)?;
        if !when.is_empty() {
            space = conditioned(&space, &names, &when)?;
        }
        let mut rule_set = RuleSet::new(names, rules, None);
        rule_set.compile_rules(&space)?;
        Ok(Self { space, rule_set })
    }

    /// The points with NaN for each idle variable.
    fn blanked<'py>(&self, x: PyReadonlyArray2<'py, f64>) -> PyResult<Array<'py>> {
        Ok(array(x.py(), self.space.blanked(self.points(&x)?)))
    }

    /// The points with each idle variable at rest.
    fn rested<'py>(&self, x: PyReadonlyArray2<'py, f64>) -> PyResult<Array<'py>> {
        let mut points = self.points(&x)?;
        (0..points.rows()).for_each(|row| self.space.rest(&mut points[row]));
        Ok(array(x.py(), points))
    }

    fn accept(&self, x: PyReadonlyArray2<f64>) -> PyResult<Accepted> {
        let (py, mut x) = (x.py(), self.points(&x)?);
        let fault = (0..x.rows()).find_map(|row| {
            let fault = self.space.accept(&mut x[row])?;
            Some(Fault {
                row,
                column: fault.column,
                is_of_group: fault.is_of_group,
                why: fault.why,
            })
        });
        Ok(Accepted { x: array(py, x).unbind(), fault })
    }

    /// The quick way for one point, which says nothing of a fault.
    fn accept_point(&self, mut point: Vec<f64>) -> Option<Vec<f64>> {
        (point.len() == self.space.len() && self.space.accept(&mut point).is_none())
            .then_some(point)
    }

    fn check_text(&self, point: Vec<f64>) -> Result<Checked> {
        let mut point =
            self.accept_point(point).ok_or(Error::Invalid("the point is not valid".into()))?;
        Ok(Checked { broken: self.rule_set.check_text(&self.space, &mut point), point })
    }
}

/// Refuses bad bounds, and calls the variable `name`.
#[pyfunction]
pub fn check_variable(variable: &str, name: &str) -> PyResult<()> {
    Ok(from_json::<Variable>(variable)?.check(name)?)
}

/// Refuses a group of these columns that nothing satisfies, and calls it `name`.
#[pyfunction]
pub fn check_group(group: &str, columns: &str, name: &str) -> PyResult<()> {
    Ok(from_json::<Group>(group)?.check(&from_json::<Vec<Variable>>(columns)?, name)?)
}
