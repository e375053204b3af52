//! Reading the conditions of a problem's variables.

use std::collections::{HashMap, HashSet};

use super::compiling::in_order_of_need;
use crate::error::{Error, Result, require};
use crate::formula::{
    Builder, Formula, Scope, Step, Symbol, Totals, hint, names_in, parse_condition,
};
use crate::limits;
use crate::rules::{Name, symbols};
use crate::space::{Conditions, Space};

/// The space with the conditions in `when`, each of which is a variable's name and a text.
pub(crate) fn conditioned(
    space: &Space,
    names: &[Name],
    when: &[(String, String)],
) -> Result<Space> {
    let (count, most) = (when.len(), limits::CONDITIONS);
    require!(count <= most, "a problem may have at most {most} conditions, not {count}");
    let symbols = symbols(names, space)?;
    let (scope, mut spent) = (Scope::of(&symbols), 0);
    require!(scope.symbols.len() == symbols.len(), "two variables have one name");

    let (mut places, mut reads, mut truths) = (HashMap::new(), Vec::new(), Vec::new());
    for (name, text) in when {
        require!(
            scope.symbols.contains_key(name.as_str()),
            "there is a condition for {name}, which is no variable; {}",
            hint(name, symbols.iter().map(|symbol| symbol.name.as_str()))
        );
        require!(
            places.insert(name.as_str(), reads.len()).is_none(),
            "{name} has two conditions; join them with 'and' or 'or'"
        );
        truths.push(parse_condition(text, &scope, &mut spent).map_err(|mistake| {
            Error::Invalid(format!("in the condition of {name}, {}", mistake.shown_in(text)))
        })?);
        let read = names_in(text).unwrap_or_default();
        require!(
            !read.contains(name),
            "the condition of {name} reads {name} itself, which is a circle"
        );
        reads.push(read);
    }
    let order = in_order_of_need(when, &reads, &places).map_err(|names| {
        Error::Invalid(format!("the conditions of {names} rest on each other in a circle"))
    })?;

    let mut built = Builder { steps: Vec::new(), spent: &mut spent };
    let (mut guards, mut deciding, mut seen) =
        (vec![None; space.len()], Vec::new(), HashSet::new());
    for at in order {
        let read = reads[at].iter().filter_map(|name| scope.symbols.get(name.as_str()));
        deciding.extend(read.filter(|own| seen.insert(&own.name)).map(|own| own.columns.clone()));
        let is_true =
            built.guarded(&truths[at], Totals::AreUnknown, |column| guards[column]).is_true;
        let Symbol { columns, .. } = scope.symbols[when[at].0.as_str()];
        guards[columns.clone()].fill(Some(built.push(Step::Guard(is_true))));
    }
    let roots = Vec::from_iter(guards.iter().flatten().copied());
    let (formula, roots) = Formula { steps: built.steps }.part(&roots);
    guards.iter_mut().flatten().zip(roots).for_each(|(guard, root)| *guard = root);
    let conditions = Conditions::new(space, formula, guards, deciding);
    Ok(space.with_conditions(conditions))
}
