//! The parts of a formula while it is read, and how they become steps.

use std::collections::HashMap;
use std::ops::Range;

use super::lookup::{Binary, Unary, hint};
use super::table::{Length, Table};
use super::tokens::is_of_a_name;
use super::{Parsed, Relation, Step, mistake};
use crate::limits;
use crate::rules::Item;

/// What the columns of a name hold.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Meaning {
    Number,
    /// The index of one of the items.
    Option,
    /// The index of the item at each place.
    Order,
    /// Whether each item is chosen.
    Set,
    /// A number for each item.
    Parts,
}

/// A name that a formula may use.
#[derive(Debug, Clone)]
pub(crate) struct Symbol {
    pub name: String,
    pub meaning: Meaning,
    pub columns: Range<usize>,
    pub items: Vec<Item>,
}

#[derive(Debug, Clone)]
pub(super) enum Value<'a> {
    Number(Table),
    /// True or false.
    Truth(Table),
    Literal(Item),
    /// A column that holds the index of one of a symbol's items.
    Option(&'a Symbol, usize),
    /// An order, a set or parts, as a whole.
    Whole(&'a Symbol),
}

/// A value, and where its text starts.
#[derive(Debug, Clone)]
pub(super) struct Term<'a> {
    pub value: Value<'a>,
    pub at: usize,
}

pub(crate) struct Builder<'a> {
    pub steps: Vec<Step>,
    /// The size of all formulas so far.
    pub spent: &'a mut usize,
}

impl Builder<'_> {
    pub fn push(&mut self, step: Step) -> usize {
        *self.spent += 1;
        self.steps.push(step);
        self.steps.len() - 1
    }

    pub fn single(&mut self, step: Step) -> Table {
        Table::number(self.push(step))
    }

    /// Call it before any work that grows with a symbol's items.
    pub fn afford(&mut self, symbol: &Symbol, at: usize) -> Parsed<()> {
        *self.spent += symbol.items.len();
        self.within_limit(at)
    }

    pub fn within_limit(&self, at: usize) -> Parsed<()> {
        if *self.spent > limits::FORMULA_STEPS {
            let most = limits::FORMULA_STEPS;
            return mistake(
                at,
                format!("the rules and formulas pass their limit of {most} operations"),
            );
        }
        Ok(())
    }

    pub(super) fn number(&mut self, term: &Term) -> Parsed<Table> {
        match term.value {
            Value::Number(ref table) | Value::Truth(ref table) => Ok(table.clone()),
            Value::Literal(Item::Number(number)) => Ok(self.single(Step::Number(number))),
            Value::Literal(Item::Text(_)) => mistake(term.at, "a number is needed, not text"),
            Value::Option(symbol, column) => {
                self.afford(symbol, term.at)?;
                let Some(table) = symbol.numbers() else {
                    let name = &symbol.name;
                    return mistake(term.at, format!("{name} is not a number; use '==' or 'in'"));
                };
                Ok(self.single(Step::Entry(column, table)))
            }
            Value::Whole(symbol) => mistake(term.at, symbol.how_to_use()),
        }
    }

    /// An option that is true or false counts as a condition.
    pub(super) fn truth(&mut self, term: &Term) -> Parsed<Table> {
        let is_flag = |item: &Item| matches!(item.number(), Some(0.0 | 1.0));
        let is_condition = match &term.value {
            Value::Truth(_) => true,
            Value::Literal(item) => is_flag(item),
            Value::Option(symbol, _) => symbol.items.iter().all(is_flag),
            _ => false,
        };
        if !is_condition {
            return mistake(term.at, "this is neither true nor false; compare it, as with '<='");
        }
        self.number(term)
    }

    /// Whether two terms are equal.
    pub(super) fn equality(&mut self, a: &Term, b: &Term) -> Parsed<Table> {
        let has_text = |symbol: &Symbol| symbol.items.iter().any(|item| item.number().is_none());
        let sides = match (&a.value, &b.value) {
            (Value::Literal(_), Value::Option(..)) => return self.equality(b, a),
            (&Value::Option(symbol, column), Value::Literal(item)) => {
                self.afford(symbol, b.at)?;
                let index = symbol.index_of(item, b.at)?;
                match symbol.meaning {
                    Meaning::Order => {
                        let place = (column - symbol.columns.start) as f64;
                        [Step::Place(symbol.columns.clone(), index), Step::Number(place)]
                    }
                    _ => [Step::Column(column), Step::Number(index as f64)],
                }
            }
            (&Value::Option(one, left), &Value::Option(other, right))
                if has_text(one) || has_text(other) =>
            {
                self.afford(one, a.at)?;
                self.afford(other, b.at)?;
                let keys = other.items.iter().map(Item::to_string);
                let indices: HashMap<String, f64> = keys.zip((0..).map(f64::from)).collect();
                let index = |item: &Item| indices.get(&item.to_string()).copied().unwrap_or(-1.0);
                [Step::Entry(left, one.items.iter().map(index).collect()), Step::Column(right)]
            }
            _ => {
                let (at, a, b) = (b.at, self.number(a)?, self.number(b)?);
                return self.zip(&a, &b, at, |a, b| Step::Compare(Relation::Equal, a, b));
            }
        };
        let [a, b] = sides.map(|side| self.push(side));
        Ok(self.single(Step::Compare(Relation::Equal, a, b)))
    }

    pub(super) fn applied<'t>(
        &mut self,
        function: Unary,
        term: &Term,
        at: usize,
    ) -> Parsed<Term<'t>> {
        let a = self.number(term)?;
        Ok(Term { value: Value::Number(self.each(&a, at, |a| Step::Unary(function, a))?), at })
    }

    pub(super) fn combined<'t>(
        &mut self,
        function: Binary,
        a: &Term,
        b: &Term,
    ) -> Parsed<Term<'t>> {
        let (left, right) = (self.number(a)?, self.number(b)?);
        let table = self.zip(&left, &right, b.at, |a, b| Step::Binary(function, a, b))?;
        Ok(Term { value: Value::Number(table), at: a.at })
    }

    /// The index of the item that a term names.
    pub(super) fn item(&mut self, symbol: &Symbol, key: &Term) -> Parsed<usize> {
        let Value::Literal(item) = &key.value else {
            return mistake(key.at, format!("an item of {} is expected", symbol.name));
        };
        self.afford(symbol, key.at)?;
        symbol.index_of(item, key.at)
    }

    /// An item's share, or whether it is chosen.
    pub(super) fn part<'t>(&mut self, symbol: &Symbol, key: &Term) -> Parsed<Value<'t>> {
        let step = Step::Column(symbol.columns.start + self.item(symbol, key)?);
        let value = if symbol.meaning == Meaning::Set { Value::Truth } else { Value::Number };
        Ok(value(self.single(step)))
    }

    /// A symbol's columns as a list.
    pub fn columns(&mut self, symbol: &Symbol, at: usize) -> Parsed<Table> {
        self.afford(symbol, at)?;
        let steps = symbol.columns.clone().map(|column| self.push(Step::Column(column))).collect();
        Ok(Table { steps, length: Length::List(symbol.columns.len()) })
    }
}

impl Symbol {
    fn numbers(&self) -> Option<Vec<f64>> {
        self.items.iter().map(Item::number).collect()
    }

    /// The step that gives its value, if that is a number.
    pub fn as_number(&self) -> Option<Step> {
        match self.meaning {
            Meaning::Number => Some(Step::Column(self.columns.start)),
            Meaning::Option => Some(Step::Entry(self.columns.start, self.numbers()?)),
            _ => None,
        }
    }

    /// Its name, in backticks if it needs them.
    pub(super) fn spelling(&self) -> String {
        let is_plain = self.name.chars().all(is_of_a_name);
        if is_plain { self.name.clone() } else { format!("`{}`", self.name) }
    }

    /// The item of an order at a place, which counts from the end if it is negative.
    pub(super) fn at_place(&self, key: &Term) -> Parsed<Value<'_>> {
        let count = self.columns.len() as f64;
        match key.value {
            Value::Literal(Item::Number(at))
                if at.fract() == 0.0 && (-count..count).contains(&at) =>
            {
                Ok(Value::Option(self, self.columns.start + at.rem_euclid(count) as usize))
            }
            _ => mistake(key.at, format!("a place from 0 to {} is expected", count - 1.0)),
        }
    }

    pub(super) fn how_to_use(&self) -> String {
        let (name, item) =
            (self.spelling(), self.items.first().map_or(String::new(), Item::to_string));
        match self.meaning {
            Meaning::Order => {
                format!("{name} is an order; write {name}.index({item}) or {name}[0]")
            }
            Meaning::Set => format!("{name} is a subset; write {item} in {name}, or len({name})"),
            _ => format!("{name} has several parts; write {name}[{item}]"),
        }
    }

    pub(super) fn index_of(&self, item: &Item, at: usize) -> Parsed<usize> {
        self.items.iter().position(|known| known == item).map_or_else(
            || {
                let known = Vec::from_iter(self.items.iter().map(Item::to_string));
                let hint = hint(&item.to_string(), known.iter().map(String::as_str));
                mistake(at, format!("{} has no {item}; {hint}", self.name))
            },
            Ok,
        )
    }
}
