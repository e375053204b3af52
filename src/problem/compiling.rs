//! Bringing a problem's formulas, raw results and scenarios together as one formula.

use std::collections::{HashMap, HashSet};

use super::{Formulas, Scenario, Shift};
use crate::error::{Error, Result, require};
use crate::formula::*;
use crate::limits;

/// The steps read a row that has the variables, and then the raw results of each scenario.
#[derive(Debug)]
pub(super) struct Compiled {
    pub formula: Formula,
    pub results: Vec<(String, Length)>,
    /// The numbers of each formula, in the order of the texts, and of each objective and constraint.
    pub named: Vec<Table>,
    pub outputs: Vec<Table>,
}

fn refusal(name: &str, text: &str, mistake: &Mistake) -> Error {
    Error::Invalid(format!("in the formula {name}, {}", mistake.shown_in(text)))
}

pub(super) fn compile(
    formulas: &Formulas,
    scenarios: &[Scenario],
    symbols: &[Symbol],
) -> Result<Compiled> {
    let (count, most) = (formulas.texts.len(), limits::FORMULAS);
    require!(count <= most, "a problem may have at most {most} formulas, not {count}");
    let mut built = Builder { steps: Vec::new(), spent: &mut 0 };
    let mut scope = Scope::of(symbols);
    add_scenarios(scenarios, symbols, &mut scope, &mut built)?;
    let is_given = |scope: &Scope, name: &str| {
        scope.symbols.contains_key(name) || scope.tables.contains_key(name)
    };

    let (mut reads, mut places) = (Vec::new(), HashMap::new());
    for (name, text) in &formulas.texts {
        require!(!is_given(&scope, name), "{name} names both a formula and a variable or setting");
        require!(places.insert(name.as_str(), reads.len()).is_none(), "{name} has two formulas");
        reads.push(names_in(text).map_err(|mistake| refusal(name, text, &mistake))?);
    }
    for ((name, _), own) in
        formulas.texts.iter().zip(&reads).filter(|(pair, own)| own.contains(&pair.0))
    {
        if let Some(other) =
            reads.iter().position(|other| other.contains(name) && !std::ptr::eq(other, own))
        {
            let other = &formulas.texts[other].0;
            return Err(Error::Invalid(format!(
                "in the formula {other}, {name} could be the raw result or the formula; rename the formula {name}"
            )));
        }
    }
    let results = formulas.results.clone().unwrap_or_else(|| {
        let own = formulas.outputs.iter().filter(|name| !places.contains_key(name.as_str()));
        // Within a formula, its own name is that of a raw result.
        let read = reads.iter().enumerate().flat_map(|(at, names)| {
            let (places, scope) = (&places, &scope);
            names.iter().filter(move |name| match places.get(name.as_str()) {
                Some(&other) => other == at,
                None => !is_given(scope, name) && !is_a_constant(name),
            })
        });
        let mut seen = HashSet::new();
        let names = own.chain(read).filter(|name| seen.insert(*name));
        names.map(|name| (name.clone(), Length::Unknown)).collect()
    });
    let variables = symbols.last().map_or(0, |symbol| symbol.columns.end);
    for (name, table) in raw_tables(&results, variables, scenarios.len().max(1), &mut built)? {
        require!(!is_given(&scope, name), "{name} names a result, and something else too");
        scope.tables.insert(name, table);
    }

    let order = in_order_of_need(&formulas.texts, &reads, &places)
        .map_err(|names| Error::Invalid(format!("the formulas {names} need each other")))?;
    for at in order {
        let (name, text) = &formulas.texts[at];
        let table = parse_numbers(text, &scope, &mut built);
        scope.tables.insert(name, table.map_err(|mistake| refusal(name, text, &mistake))?);
    }
    let table = |name: &String| {
        let lacking = || Error::Invalid(format!("{name} is neither a formula nor a raw result"));
        scope.tables.get(name.as_str()).cloned().ok_or_else(lacking)
    };
    let named = formulas.texts.iter().map(|(name, _)| table(name)).collect::<Result<_>>()?;
    let outputs = formulas.outputs.iter().map(table).collect::<Result<_>>()?;
    Ok(Compiled {
        formula: Formula { steps: built.steps },
        results: results.clone(),
        named,
        outputs,
    })
}

/// Gives the scope their names, their settings, and the variables that they move.
fn add_scenarios<'a>(
    scenarios: &'a [Scenario],
    symbols: &'a [Symbol],
    scope: &mut Scope<'a>,
    built: &mut Builder,
) -> Result<()> {
    let (count, most) = (scenarios.len(), limits::SCENARIOS);
    require!(count <= most, "a problem may have at most {most} scenarios, not {count}");
    let Some(first) = scenarios.first() else { return Ok(()) };
    for (at, own) in scenarios.iter().enumerate() {
        let name = &own.name;
        require!(
            scenarios[..at].iter().all(|s| s.name != *name),
            "two scenarios are called {name}"
        );
        require!(
            own.settings.len() == first.settings.len()
                && first
                    .settings
                    .iter()
                    .all(|(key, _)| own.setting(key).is_some_and(f64::is_finite)),
            "the scenarios {} and {name} must set the same names, to finite numbers",
            first.name
        );
        scope
            .scenarios
            .extend([name].into_iter().chain(&own.aliases).map(|name| (name.clone(), at)));
    }
    for (name, _) in &first.settings {
        require!(!scope.symbols.contains_key(name.as_str()), "{name} is a setting and a variable");
        let values = scenarios.iter().filter_map(|own| own.setting(name));
        let steps = values.map(|value| built.push(Step::Number(value))).collect();
        scope.tables.insert(name, Table { steps, length: Length::Number });
    }
    let mut moved =
        Vec::from_iter(scenarios.iter().flat_map(|own| &own.shifts).map(|shift| shift.0));
    moved.sort_unstable();
    moved.dedup();
    for column in moved {
        let symbol = symbols.iter().find(|symbol| symbol.columns == (column..column + 1));
        let Some((symbol, step)) = symbol.and_then(|symbol| Some((symbol, symbol.as_number()?)))
        else {
            return Err(Error::Invalid(format!(
                "a scenario moves column {column}, which is no number"
            )));
        };
        let own = built.push(step);
        let steps =
            scenarios.iter().map(|scenario| shifted(own, column, scenario, built)).collect();
        scope.tables.insert(&symbol.name, Table { steps, length: Length::Number });
        built.within_limit(0).map_err(|_| Error::Invalid("the scenarios are too large".into()))?;
    }
    Ok(())
}

/// The steps of [`Scenario::shifted`].
fn shifted(own: usize, column: usize, scenario: &Scenario, built: &mut Builder) -> usize {
    scenario.shifts.iter().filter(|shift| shift.0 == column).fold(own, |value, &(_, shift)| {
        let change = match shift {
            Shift::Absolute(amount) => Step::Number(amount),
            Shift::Relative(share) => {
                let size = built.push(Step::Unary(ABSOLUTE, value));
                Step::Binary(MULTIPLY, built.push(Step::Number(share)), size)
            }
        };
        let change = built.push(change);
        built.push(Step::Binary(ADD, value, change))
    })
}

fn raw_tables<'a>(
    results: &'a [(String, Length)],
    mut first: usize,
    scenarios: usize,
    built: &mut Builder,
) -> Result<Vec<(&'a str, Table)>> {
    let width = results.iter().fold(0, |sum, (_, length)| length.count().saturating_add(sum));
    let (total, most) = (width.saturating_mul(scenarios), limits::RAW_VALUES);
    require!(
        total <= most,
        "a design may have {most} raw numbers in all its scenarios, not {total}"
    );
    let mut tables = Vec::new();
    for &(ref name, length) in results {
        require!(length.count() > 0, "{name} is an empty list");
        let starts = (0..scenarios).map(|scenario| first + scenario * width);
        let columns = starts.flat_map(|start| start..start + length.count());
        let steps = columns.map(|column| built.push(Step::Column(column))).collect();
        tables.push((name.as_str(), Table { steps, length }));
        first += length.count();
    }
    Ok(tables)
}

/// The places of some named texts, each after those that it reads, or else the names in a circle.
pub(super) fn in_order_of_need(
    texts: &[(String, String)],
    reads: &[Vec<String>],
    places: &HashMap<&str, usize>,
) -> std::result::Result<Vec<usize>, String> {
    let (mut order, mut is_done) = (Vec::new(), vec![false; reads.len()]);
    for start in 0..reads.len() {
        let mut path = Vec::from_iter((!is_done[start]).then_some(start));
        while let Some(&at) = path.last() {
            let mut needed = reads[at].iter().filter_map(|name| places.get(name.as_str()).copied());
            let Some(next) = needed.find(|&other| other != at && !is_done[other]) else {
                is_done[at] = true;
                order.extend(path.pop());
                continue;
            };
            if let Some(first) = path.iter().position(|&open| open == next) {
                let names = path[first..].iter().take(20).map(|&at| texts[at].0.as_str());
                return Err(Vec::from_iter(names).join(", "));
            }
            path.push(next);
        }
    }
    Ok(order)
}
