//! A problem's rules and repair, ready to be applied.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::inequality::Inequality;
use super::projection::Projection;
use super::{Code, Form, Item, Name, Point, Repair, Rule, Test};
use crate::error::{Error, Result, require};
use crate::formula::{Formula, Meaning, Scope, Symbol, parse_condition};
use crate::limits;
use crate::numeric::Rng;
use crate::problem::Definition;
use crate::space::{Compound, Space, Variable};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct RuleSet {
    pub names: Vec<Name>,
    pub rules: Vec<Rule>,
    pub repair: Option<Repair>,
    /// The text rules, and then the constraints that are known beforehand. They are empty until
    /// `compile` is called.
    #[serde(skip)]
    pub(super) inequalities: Arc<[Inequality]>,
    /// What messages call those, which count on from the rules.
    #[serde(skip)]
    known: Vec<String>,
}

impl RuleSet {
    pub fn new(names: Vec<Name>, rules: Vec<Rule>, repair: Option<Repair>) -> Self {
        Self { names, rules, repair, ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty() && self.repair.is_none() && self.known.is_empty()
    }

    /// Whether there is a repair, or a rule that is a function.
    pub fn has_code(&self) -> bool {
        self.repair.is_some() || self.tests().next().is_some()
    }

    pub fn compile(&mut self, problem: &Definition) -> Result<()> {
        self.compile_rules(&problem.space)?;
        let known = problem.judge.iter().flat_map(|judge| judge.rules(&problem.constraints));
        self.require(known.map(|(name, rule)| (format!("the constraint on {name}"), rule)));
        Ok(())
    }

    /// Adds some that bind only the points that we propose, each with what messages call it.
    pub(super) fn require(&mut self, known: impl IntoIterator<Item = (String, Formula)>) {
        let mut all = self.inequalities.to_vec();
        for (name, rule) in known {
            all.push(Inequality::new(self.rules.len() + self.known.len(), rule));
            self.known.push(name);
        }
        self.inequalities = all.into();
    }

    /// The same, for the rules alone.
    pub fn compile_rules(&mut self, space: &Space) -> Result<()> {
        self.known.clear();
        self.parsed(space).map(|inequalities| self.inequalities = inequalities.into())
    }

    fn parsed(&self, space: &Space) -> Result<Vec<Inequality>> {
        let (count, most) = (self.rules.len(), limits::RULES);
        require!(count <= most, "a problem may have at most {most} rules, not {count}");
        if self.rules.is_empty() && self.names.is_empty() {
            return Ok(Vec::new());
        }
        let (symbols, mut spent) = (symbols(&self.names, space)?, 0);
        let scope = Scope::of(&symbols);
        require!(scope.symbols.len() == symbols.len(), "two variables have one name");
        let mut inequalities = Vec::new();
        for (index, rule) in self.rules.iter().enumerate() {
            let Form::Text(text) = &rule.0 else { continue };
            let formula = parse_condition(text, &scope, &mut spent).map_err(|mistake| {
                Error::Invalid(format!("in rule {}, {}", index + 1, mistake.shown_in(text)))
            })?;
            let formula = match &space.conditions {
                Some(own) => own.as_rule(formula, &mut spent),
                None => formula,
            };
            inequalities.push(Inequality::new(index, formula));
        }
        Ok(inequalities)
    }

    /// The rules that are functions, each with its place among all.
    pub(super) fn tests(&self) -> impl Iterator<Item = (usize, &Code<Test>)> {
        self.rules.iter().enumerate().filter_map(|(index, rule)| match &rule.0 {
            Form::Function(code) => Some((index, code)),
            Form::Text(_) => None,
        })
    }

    /// Refuses to go on if a function is known only by name, as after loading.
    pub fn check_code(&self) -> Result<()> {
        let tests = self.tests().filter(|(_, code)| code.function.is_none());
        let mut absent = Vec::from_iter(tests.map(|(_, code)| format!("the rule {}", code.name)));
        let repair = self.repair.iter().filter(|repair| repair.0.function.is_none());
        absent.extend(repair.map(|repair| format!("the repair {}", repair.0.name)));
        if absent.is_empty() {
            return Ok(());
        }
        Err(Error::Checkpoint(format!(
            "this run was made with {}, and code is never saved; give the whole problem again to \
             ask for new points or add any",
            absent.join(" and ")
        )))
    }

    /// Takes the functions of rules and a repair that are otherwise the same.
    pub fn take_code(&mut self, rules: Vec<Rule>, repair: Option<Repair>) -> Result<()> {
        require!(rules == self.rules && repair == self.repair, "the rules or the repair differ");
        (self.rules, self.repair) = (rules, repair);
        Ok(())
    }

    /// Gives every function its code. `allows` is told the rule's place among all.
    pub fn set_code(
        &mut self,
        allows: impl Fn(usize, &[f64]) -> bool
        + Clone
        + Send
        + Sync
        + std::panic::RefUnwindSafe
        + 'static,
        fix: impl Fn(&mut [f64]) + Send + Sync + std::panic::RefUnwindSafe + 'static,
    ) {
        for (index, rule) in self.rules.iter_mut().enumerate() {
            if let (Form::Function(code), allows) = (&mut rule.0, allows.clone()) {
                code.function = Some(Arc::new(move |x: &[f64]| allows(index, x)));
            }
        }
        if let Some(repair) = &mut self.repair {
            repair.0.function = Some(Arc::new(fix));
        }
    }

    /// The place among all rules of the first function that forbids a point.
    pub(super) fn failed_test(&self, x: &[f64]) -> Option<usize> {
        let forbids = |code: &Code<Test>| !code.function.as_ref().is_some_and(|allows| allows(x));
        self.tests().find(|(_, code)| forbids(code)).map(|(index, _)| index)
    }

    /// The place of the first rule that a supplied point breaks. Text rules come first.
    pub fn check(&self, space: &Space, x: &mut [f64]) -> Option<usize> {
        self.check_text(space, x).or_else(|| self.failed_test(x))
    }

    /// Good points lie on the border, so one that a file has rounded across it is put back. A
    /// known constraint binds only the points that we propose.
    pub fn check_text(&self, space: &Space, x: &mut [f64]) -> Option<usize> {
        const ROUNDING: f64 = 1e-6;
        let values = &mut Vec::new();
        let rules = Projection { space, inequalities: self.texts().collect() };
        let broken = rules.inequalities.iter().find(|inequality| !inequality.holds(x, values))?;
        let mut point = Point::new(x);
        space.encode_point(x, &mut point.genes);
        let given = point.genes.clone();
        let is_near = rules.mend(&mut point, 0, &mut Rng::new(0))
            && (0..x.len()).all(|j| match space.grids[j] {
                Some(_) => point.x[j] == x[j],
                None => (point.genes[j] - given[j]).abs() < ROUNDING,
            });
        if is_near {
            // Values that no rule reads stay as they were given, to the last bit.
            for &j in rules.inequalities.iter().flat_map(|inequality| &inequality.columns) {
                let columns = space.span_of(j);
                x[columns.clone()].copy_from_slice(&point.x[columns]);
            }
        }
        (!is_near).then_some(broken.rule)
    }

    /// Whether a point meets the constraints that are known beforehand.
    pub fn meets_known(&self, x: &[f64]) -> bool {
        let mut known = self.inequalities.iter().filter(|own| own.rule >= self.rules.len());
        known.all(|inequality| inequality.holds(x, &mut Vec::new()))
    }

    /// Whether a point meets those, and the rules that are texts.
    pub fn meets_text(&self, space: &Space, x: &[f64]) -> bool {
        self.projection(space).holds(x)
    }

    /// The rules that are texts, each with its place among all.
    pub fn texts(&self) -> impl Iterator<Item = &Inequality> + Clone {
        self.inequalities.iter().filter(|own| own.rule < self.rules.len())
    }

    pub(super) fn projection<'a>(&'a self, space: &'a Space) -> Projection<'a> {
        Projection { space, inequalities: self.inequalities.iter().collect() }
    }

    /// Repairs a point, and says whether the variables can take what comes of it.
    pub fn repaired(&self, space: &Space, x: &mut [f64]) -> bool {
        let Some(repair) = &self.repair else { return true };
        repair.0.function.iter().for_each(|fix| fix(x));
        space.accept(x).is_none() && space.keeps_pins(x)
    }

    /// A rule, as a message shows it.
    pub fn describe(&self, rule: usize) -> String {
        let Some(Rule(form)) = self.rules.get(rule) else {
            return self.known[rule - self.rules.len()].clone();
        };
        match form {
            Form::Text(text) if text.chars().count() > 80 => {
                format!("rule {} ({}...)", rule + 1, String::from_iter(text.chars().take(77)))
            }
            Form::Text(name) | Form::Function(Code { name, .. }) => {
                format!("rule {} ({name})", rule + 1)
            }
        }
    }
}

/// What formulas call the variables.
pub(crate) fn symbols(names: &[Name], space: &Space) -> Result<Vec<Symbol>> {
    let (mut symbols, mut first) = (Vec::new(), 0);
    while first < space.len() {
        let group = space.group_of(first);
        let columns = space.span_of(first);
        let Name { name, mut items } = match names.get(symbols.len()) {
            Some(name) => name.clone(),
            None => Name::new(format!("x{}", symbols.len() + 1)),
        };
        let (meaning, count) = match (group.map(|group| group.kind), space.variables[first]) {
            (Some(Compound::Permutation), _) => (Meaning::Order, columns.len()),
            (Some(Compound::Subset(..)), _) => (Meaning::Set, columns.len()),
            (Some(Compound::Shares(_)), _) => (Meaning::Parts, columns.len()),
            (_, Variable::Choice(count) | Variable::OrderedChoice(count)) if !items.is_empty() => {
                (Meaning::Option, count)
            }
            _ => (Meaning::Number, 0),
        };
        if items.is_empty() {
            items.extend((0..count).map(|index| Item::Number(index as f64)));
        }
        require!(items.len() == count, "{name} has {count} items, but {} are named", items.len());
        first = columns.end;
        symbols.push(Symbol { name, meaning, columns, items });
    }
    let (named, count) = (names.len(), symbols.len());
    require!(named <= count, "there are {named} names for {count} variables");
    Ok(symbols)
}
