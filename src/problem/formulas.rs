//! How objectives and constraints are worked out from what an evaluation gives.

use serde::{Deserialize, Serialize};

use crate::formula::Length;

/// The raw results of an evaluation, and the formulas that make objectives and constraints of them.
///
/// With these, the values that are told, added or set by [`Problem`](crate::Problem) are the raw
/// results in the order of their declaration, for one [`Scenario`](crate::Scenario) after another.
/// Each objective and constraint is the formula or the raw result of its name, in the scenario where
/// that is worst. A constraint on a list holds for every item.
///
/// ```
/// use moia_rs::*;
///
/// let formulas = Formulas::new(["mass", "sag", "stress"])
///     .with_number("sag")
///     .with_list("stress", 2)
///     .with_formula("mass", "2.7 * x1");
/// let cases = [("calm", 1.0), ("storm", 3.0)];
/// let spec = Spec::new(vec![Variable::Real(1.0, 9.0)], vec![Goal::Min; 2])
///     .with_constraints(vec![Constraint::AtMost(2.0)])
///     .with_formulas(formulas)
///     .with_scenarios(cases.map(|(name, load)| Scenario::new(name).with_setting("load", load)));
/// let mut optimizer = Optimizer::new(spec, Algorithm::auto(), &Options::new(20))?;
/// while !optimizer.is_done() {
///     let batch = optimizer.ask(4)?;
///     let solve = |x: &[f64]| cases.map(|c| [1.0, 1.0, 2.0].map(|k| k * c.1 / x[0])).concat();
///     optimizer.tell(&batch.ids, &Matrix::from_rows(&Vec::from_iter(batch.x.iter().map(solve)))?)?;
/// }
/// let front = optimizer.result().front;
/// assert!(front.x.iter().all(|x| x[0] >= 3.0));
/// assert_eq!(optimizer.governing(front.ids[0]), Some(vec![None, Some(1), Some(1)]));
/// # Ok::<(), moia_rs::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Formulas {
    pub(super) outputs: Vec<String>,
    pub(super) texts: Vec<(String, String)>,
    /// Python learns them from the first result, so it leaves them out, and tells finished values.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) results: Option<Vec<(String, Length)>>,
}

impl Formulas {
    /// The names are those of the objectives, and then of the constraints.
    pub fn new(outputs: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let outputs = outputs.into_iter().map(Into::into).collect();
        Self { outputs, texts: Vec::new(), results: Some(Vec::new()) }
    }

    /// The same with one more raw result, which is a number.
    pub fn with_number(self, name: impl Into<String>) -> Self {
        self.with_result(name.into(), Length::Number)
    }

    /// The same with one more raw result, which is a list.
    pub fn with_list(self, name: impl Into<String>, length: usize) -> Self {
        self.with_result(name.into(), Length::List(length))
    }

    pub(super) fn with_result(mut self, name: String, length: Length) -> Self {
        self.results.get_or_insert_default().push((name, length));
        self
    }

    /// The same with one more formula, such as `"max(gain) - min(gain)"`. It may read variables,
    /// settings, raw results and other formulas. A constraint that reads no raw result is a rule.
    pub fn with_formula(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        self.texts.push((name.into(), text.into()));
        self
    }
}
