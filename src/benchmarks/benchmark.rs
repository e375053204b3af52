//! The benchmarks by name and size.

use super::{car, dtlz, lz, uf, wfg, zdt};
use crate::error::{Result, require, unknown_name};
use crate::limits;
use crate::problem::{Constraint, Goal, Problem, Spec};
use crate::simd::rows::transpose;
use crate::simd::{Lanes, WIDTH, vectorized};
use crate::space::Variable;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Zdt,
    Dtlz,
    Wfg,
    Uf,
    Lz,
    Car,
}

/// The size of a scalable benchmark. What is not set is as in the papers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Size {
    /// The number of variables.
    pub variables: Option<usize>,
    /// The number of objectives, for DTLZ and WFG.
    pub objectives: Option<usize>,
    /// k, the number of position variables, for WFG.
    pub position: Option<usize>,
}

/// One of the 41 test problems: ZDT, DTLZ, WFG, UF, LZ and car side impact.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Benchmark {
    pub(super) family: Family,
    pub(super) number: usize,
    pub(super) variables: usize,
    pub(super) objectives: usize,
    position: usize,
}

fn members() -> impl Iterator<Item = (Family, usize)> {
    let counts = [
        (Family::Zdt, 6),
        (Family::Dtlz, 7),
        (Family::Wfg, 9),
        (Family::Uf, 10),
        (Family::Lz, 9),
        (Family::Car, 1),
    ];
    let all = counts
        .into_iter()
        .flat_map(|(family, count)| (1..=count).map(move |number| (family, number)));
    all.filter(|&member| member != (Family::Zdt, 5))
}

fn name_of((family, number): (Family, usize)) -> String {
    match family {
        Family::Car => "car-side-impact".into(),
        _ => format!("{family:?}{number}").to_lowercase(),
    }
}

impl Benchmark {
    /// Every benchmark's name.
    pub fn names() -> Vec<String> {
        members().map(name_of).collect()
    }

    /// A benchmark at its usual size, by its name in any letter case.
    pub fn new(name: &str) -> Result<Self> {
        Self::with_size(name, Size::default())
    }

    /// A benchmark at another size.
    pub fn with_size(name: &str, size: Size) -> Result<Self> {
        let wanted = name.to_lowercase().replace('_', "-");
        let Some((family, number)) = members().find(|&member| name_of(member) == wanted) else {
            let names = Self::names();
            let names: Vec<&str> = names.iter().map(String::as_str).collect();
            return Err(unknown_name("benchmark", name, &names));
        };
        let (usual_variables, usual_objectives) = match (family, number) {
            (Family::Zdt, 4 | 6) | (Family::Lz, 7 | 8) | (Family::Wfg, _) => (10, 2),
            (Family::Dtlz, _) | (Family::Lz, 6) => (10, 3),
            (Family::Uf, 8..) => (30, 3),
            (Family::Car, _) => (7, 3),
            _ => (30, 2),
        };
        let objectives = size.objectives.unwrap_or(usual_objectives);
        let (fewest, most) = match family {
            Family::Dtlz | Family::Wfg => (2, limits::OBJECTIVES),
            _ => (usual_objectives, usual_objectives),
        };
        check_size(&wanted, "objectives (n_obj)", objectives, fewest, most)?;
        require!(
            family == Family::Wfg || size.position.is_none(),
            "{wanted} takes no k; only WFG does"
        );

        let position = size.position.unwrap_or(8usize.next_multiple_of(objectives - 1));
        let (usual, fewest, most) = match family {
            Family::Wfg => {
                (position.saturating_add(2), position.saturating_add(1), limits::VARIABLES)
            }
            Family::Dtlz => (usual_variables.max(objectives + 7), objectives, limits::VARIABLES),
            Family::Car => (7, 7, 7),
            Family::Zdt => (usual_variables, 2, limits::VARIABLES),
            Family::Uf | Family::Lz => (usual_variables, 2 * objectives - 1, limits::VARIABLES),
        };
        let variables = size.variables.unwrap_or(usual);
        check_size(&wanted, "variables (n_var)", variables, fewest, most)?;
        if family == Family::Wfg {
            wfg::check(number, variables, objectives, position)?;
        }
        Ok(Self { family, number, variables, objectives, position })
    }

    /// The name, in lower case.
    pub fn name(&self) -> String {
        name_of((self.family, self.number))
    }

    /// The size, with everything set that this benchmark takes.
    pub fn size(&self) -> Size {
        let position = (self.family == Family::Wfg).then_some(self.position);
        Size { variables: Some(self.variables), objectives: Some(self.objectives), position }
    }

    fn constraint_count(&self) -> usize {
        if self.family == Family::Car { car::CONSTRAINTS } else { 0 }
    }

    pub(crate) fn output_count(&self) -> usize {
        self.objectives + self.constraint_count()
    }

    fn bounds(&self, j: usize) -> (f64, f64) {
        match self.family {
            Family::Zdt if self.number == 4 && j > 0 => (-5.0, 5.0),
            Family::Wfg => (0.0, wfg::upper_bound(j)),
            Family::Uf if j + 1 >= self.objectives => uf::distance_bounds(self.number),
            Family::Car => car::BOUNDS[j],
            _ => (0.0, 1.0),
        }
    }
}

fn check_size(name: &str, what: &str, count: usize, fewest: usize, most: usize) -> Result<()> {
    require!(fewest != most || count == most, "{name} has {most} {what}, not {count}");
    require!(
        (fewest..=most).contains(&count),
        "{name} takes {fewest} to {most} {what}, not {count}"
    );
    Ok(())
}

impl Problem for Benchmark {
    fn spec(&self) -> Spec {
        let variables =
            (0..self.variables).map(|j| self.bounds(j)).map(|(l, u)| Variable::Real(l, u));
        Spec::new(variables.collect(), vec![Goal::Min; self.objectives])
            .with_constraints(vec![Constraint::AtMost(0.0); self.constraint_count()])
    }

    fn evaluate(&self, x: &[f64], values: &mut [f64]) {
        self.evaluate_rows(1, x, values);
    }

    fn evaluate_rows(&self, rows: usize, x: &[f64], values: &mut [f64]) {
        let (number, variables, outputs) = (self.number, self.variables, values.len() / rows);
        assert_eq!(x.len(), rows * variables, "a point must have {variables} variables");
        let mut lanes = vec![Lanes::all(0.5); variables + outputs];
        let (inputs, results) = lanes.split_at_mut(variables);
        for (x, values) in x.chunks(WIDTH * variables).zip(values.chunks_mut(WIDTH * outputs)) {
            vectorized!(simd => transpose(simd, x, inputs));
            match self.family {
                Family::Zdt => vectorized!(zdt::evaluate(number, inputs, results)),
                Family::Dtlz => vectorized!(dtlz::evaluate(number, inputs, results)),
                Family::Wfg => wfg::evaluate(number, self.position, inputs, results),
                Family::Uf => vectorized!(uf::evaluate(number, inputs, results)),
                Family::Lz => vectorized!(lz::evaluate(number, inputs, results)),
                Family::Car => vectorized!(car::evaluate(inputs, results)),
            }
            for (k, result) in results.iter().enumerate() {
                for (values, &result) in values.chunks_mut(outputs).zip(&result.0) {
                    values[k] = result;
                }
            }
        }
    }

    fn grain(&self) -> usize {
        WIDTH
    }
}
