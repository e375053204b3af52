//! What an optimizer knows about a problem.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{Formulas, Penalties, Scenario};
use crate::error::{Result, require};
use crate::limits;
use crate::rules::{Name, Repair, Rule};
use crate::space::{Compound, Group, Variable};

/// Which way an objective improves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Goal {
    /// Smaller is better.
    Min,
    /// Larger is better.
    Max,
}

impl Goal {
    /// Turns a value into one to minimise, and back.
    pub(crate) fn orient(self, value: f64) -> f64 {
        if self == Self::Max { -value } else { value }
    }
}

/// The values at which a constraint is met.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Constraint {
    /// At or below a limit.
    AtMost(f64),
    /// At or above a limit.
    AtLeast(f64),
    /// A target, and the largest distance from it that still counts as equal.
    Equal(f64, f64),
    /// From a lower to an upper limit.
    Between(f64, f64),
}

impl Constraint {
    /// How far `value` is from meeting the constraint; 0 if it does.
    pub fn violation(self, value: f64) -> f64 {
        crate::simd::max(self.excess(value), 0.0)
    }

    /// The same, but below 0 if it is met with room to spare.
    pub(crate) fn excess(self, value: f64) -> f64 {
        match self {
            Self::AtMost(limit) => value - limit,
            Self::AtLeast(limit) => limit - value,
            Self::Equal(target, tolerance) => (value - target).abs() - tolerance,
            Self::Between(low, high) => crate::simd::max(low - value, value - high),
        }
    }

    /// A sign that makes less the safer, and the range in which a value times it is met.
    pub(crate) fn oriented(self) -> (f64, (f64, f64)) {
        match self {
            Self::AtMost(limit) => (1.0, (f64::NEG_INFINITY, limit)),
            Self::AtLeast(limit) => (-1.0, (f64::NEG_INFINITY, -limit)),
            Self::Equal(target, slack) => (1.0, (target - slack, target + slack)),
            Self::Between(low, high) => (1.0, (low, high)),
        }
    }

    pub(super) fn is_valid(self) -> bool {
        match self {
            Self::AtMost(limit) | Self::AtLeast(limit) => limit.is_finite(),
            Self::Equal(target, tolerance) => (target + tolerance).is_finite() && tolerance >= 0.0,
            Self::Between(low, high) => (high - low).is_finite() && low <= high,
        }
    }
}

/// The variables, objectives, constraints and rules of a problem.
///
/// ```
/// use moia_rs::{Algorithm, Goal, Name, Optimizer, Options, Rule, Spec, Variable};
///
/// let spec = Spec::new(vec![Variable::SteppedReal(0.5, 6.0, 0.1)], vec![Goal::Min; 2])
///     .with_shares(&[(0.05, 1.0), (0.05, 0.3), (0.05, 1.0)], 1.0)
///     .with_permutation(4)
///     .with_names(vec![Name::new("wall"), Name::new("alloy").with_items(["Ni", "Cr", "Fe"])])
///     .with_rule(Rule::text("wall <= 10 * alloy.Cr"))
///     .with_rule(Rule::function("item 2 is not last", |x| x[7] != 2.0));
/// let batch = Optimizer::new(spec, Algorithm::auto(), &Options::new(100))?.ask(8)?;
/// assert!(batch.x.iter().all(|x| x[0] <= 10.0 * x[2] && x[7] != 2.0));
/// # Ok::<(), moia_rs::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spec {
    /// The variables, in the order of a point's values. A group has one for each of its columns.
    pub variables: Vec<Variable>,
    /// The objectives, which come first among a point's results.
    pub objectives: Vec<Goal>,
    /// The constraints, which follow the objectives.
    pub constraints: Vec<Constraint>,
    /// The columns that form permutations, subsets and shares, from left to right.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub groups: Vec<Group>,
    /// What text rules call the variables, in order. A group has one name. Those that are left
    /// without are called `x1`, `x2` and so on, by their place.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub names: Vec<Name>,
    /// What a point must meet to be evaluated at all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<Rule>,
    /// What is done to each point before the rules are checked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repair: Option<Repair>,
    /// Which results stand for a failure.
    #[serde(default, skip_serializing_if = "Penalties::are_guessed")]
    pub penalties: Penalties,
    /// How the objectives and constraints are worked out, if an evaluation gives raw results.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub formulas: Option<Formulas>,
    /// Each design is evaluated in all of these, and its values are told one after another. Its
    /// id is a multiple of their number.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub scenarios: Vec<Scenario>,
    /// The name of each variable that has a condition, and that. See [`Self::with_condition`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub when: Vec<(String, String)>,
    /// The variables of today's design. See [`Self::with_baseline`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<Vec<f64>>,
}

impl Spec {
    /// A problem without constraints.
    pub fn new(variables: Vec<Variable>, objectives: Vec<Goal>) -> Self {
        let (constraints, groups, names, rules, repair, penalties) = Default::default();
        let (formulas, scenarios, when, baseline) = Default::default();
        Self {
            variables,
            objectives,
            constraints,
            groups,
            names,
            rules,
            repair,
            penalties,
            formulas,
            scenarios,
            when,
            baseline,
        }
    }

    /// Appends an order of `count` items. Its first column has the index of the first item.
    pub fn with_permutation(self, count: usize) -> Self {
        let column = Variable::Integer(0, (count as i64).wrapping_sub(1));
        self.with_group(Compound::Permutation, std::iter::repeat_n(column, count))
    }

    /// Appends a choice of some of `count` items. Each has a column, which is 1 if it is chosen.
    pub fn with_subset(self, count: usize, sizes: RangeInclusive<usize>) -> Self {
        let kind = Compound::Subset(*sizes.start(), *sizes.end());
        self.with_group(kind, std::iter::repeat_n(Variable::Integer(0, 1), count))
    }

    /// Appends a column for each pair of bounds. Their values sum to `total`.
    pub fn with_shares(self, bounds: &[(f64, f64)], total: f64) -> Self {
        let column = |&(low, high): &(f64, f64)| Variable::Real(low, high.min(total.max(low)));
        self.with_group(Compound::Shares(total), bounds.iter().map(column))
    }

    fn with_group(mut self, kind: Compound, columns: impl Iterator<Item = Variable>) -> Self {
        let first = self.variables.len();
        // One too many is enough to be refused.
        self.variables.extend(columns.take(limits::VARIABLES + 1));
        self.groups.push(Group { first, count: self.variables.len() - first, kind });
        self
    }

    /// The same problem with these names for its variables.
    pub fn with_names(self, names: Vec<Name>) -> Self {
        Self { names, ..self }
    }

    /// The same problem with one more rule.
    pub fn with_rule(mut self, rule: Rule) -> Self {
        self.rules.push(rule);
        self
    }

    /// The same problem, in which a variable exists only where a text holds.
    ///
    /// Where that is false, or rests on an idle variable, it is idle. It then has its lower bound
    /// or its first option, so points that differ only in idle variables are one point. In a text
    /// rule, sums, means and extremes leave idle terms out. Any other comparison holds if it reads
    /// an idle variable.
    ///
    /// ```
    /// use moia_rs::{Algorithm, Goal, Name, Optimizer, Options, Spec, Variable};
    ///
    /// let spec = Spec::new(vec![Variable::Choice(2), Variable::Integer(1, 4)], vec![Goal::Min])
    ///     .with_names(vec![Name::new("sink").with_items(["fins", "pins"]), Name::new("rows")])
    ///     .with_condition("rows", r#"sink == "pins""#);
    /// let mut optimizer = Optimizer::new(spec, Algorithm::auto(), &Options::new(100))?;
    /// assert_eq!(optimizer.ask(100)?.ids.len(), 5);
    /// assert_eq!(optimizer.idle_columns(&[0.0, 1.0])?, [1]);
    /// # Ok::<(), moia_rs::Error>(())
    /// ```
    pub fn with_condition(mut self, variable: impl Into<String>, text: impl Into<String>) -> Self {
        self.when.push((variable.into(), text.into()));
        self
    }

    /// The same problem with today's design. That is asked for first, as it is, and an
    /// [explanation](crate::explain) compares the front with it. It must meet the rules.
    pub fn with_baseline(self, x: Vec<f64>) -> Self {
        Self { baseline: Some(x), ..self }
    }

    /// The same problem with this repair.
    pub fn with_repair(self, repair: Repair) -> Self {
        Self { repair: Some(repair), ..self }
    }

    /// The same problem with these constraints.
    pub fn with_constraints(self, constraints: Vec<Constraint>) -> Self {
        Self { constraints, ..self }
    }

    /// The same problem with these penalties.
    pub fn with_penalties(self, penalties: Penalties) -> Self {
        Self { penalties, ..self }
    }

    /// The same problem with these formulas.
    pub fn with_formulas(self, formulas: Formulas) -> Self {
        Self { formulas: Some(formulas), ..self }
    }

    /// The same problem with these scenarios.
    pub fn with_scenarios(self, scenarios: impl IntoIterator<Item = Scenario>) -> Self {
        Self { scenarios: scenarios.into_iter().take(limits::SCENARIOS + 1).collect(), ..self }
    }

    /// How many values an evaluation gives in one scenario: objectives and then constraints, or
    /// with formulas, raw results.
    pub fn outputs(&self) -> usize {
        match self.formulas.as_ref().and_then(|formulas| formulas.results.as_ref()) {
            Some(results) => results.iter().map(|(_, length)| length.count()).sum(),
            None => self.objectives.len() + self.constraints.len(),
        }
    }
}

/// The total violation of a row of objectives and then constraints. It is `None` if the row says
/// nothing: a constraint is not finite, or none is violated and an objective is not finite.
pub(crate) fn violation(values: &[f64], objectives: usize, limits: &[Constraint]) -> Option<f64> {
    let (objectives, constraints) = values.split_at(objectives);
    let is_finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
    let violations = limits.iter().zip(constraints).map(|(limit, &value)| limit.violation(value));
    let total = violations.fold(0.0, |total, violation| total + violation).min(f64::MAX);
    (is_finite(constraints) && (total > 0.0 || is_finite(objectives))).then_some(total)
}

pub(crate) fn check_outputs(objectives: &[Goal], constraints: &[Constraint]) -> Result<()> {
    require!(
        (1..=limits::OBJECTIVES).contains(&objectives.len()),
        "a problem must have 1 to {} objectives, not {}",
        limits::OBJECTIVES,
        objectives.len()
    );
    require!(
        constraints.len() <= limits::CONSTRAINTS,
        "a problem may have at most {} constraints, not {}",
        limits::CONSTRAINTS,
        constraints.len()
    );
    for (j, constraint) in constraints.iter().enumerate() {
        require!(
            constraint.is_valid(),
            "constraint {j} is {constraint:?}; limits must be finite and in order, and a \
             tolerance at least 0"
        );
    }
    Ok(())
}
