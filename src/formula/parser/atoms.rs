//! The terms that bind most tightly: names, calls, lists, and the parts that are chosen of those.

use super::Parser;
use crate::formula::lookup::{self, find};
use crate::formula::table::{Length, Table};
use crate::formula::terms::{Meaning, Symbol, Term, Value};
use crate::formula::tokens::Token;
use crate::formula::{Fold, Parsed, Step, mistake};
use crate::rules::Item;

impl<'a> Parser<'a, '_, '_> {
    pub(super) fn atom(&mut self) -> Parsed<Term<'a>> {
        let (token, at) = self.tokens[self.next].clone();
        self.next += usize::from(token != Token::End);
        let value = match token {
            Token::Number(number) => Value::Literal(Item::Number(number)),
            Token::Text(text) => Value::Literal(Item::Text(text)),
            Token::Name(name) if self.takes("(") => self.call(&name, at)?.value,
            Token::Name(name) => self.named(&name, at)?,
            Token::Sign("(") => {
                let inner = self.nested(Self::either)?;
                self.expect(")").map(|()| inner.value)?
            }
            Token::Sign("[") => {
                let terms = self.listed("]")?;
                let items = self.numbers(&terms)?;
                Value::Number(self.built.list(&items, at)?)
            }
            _ => return mistake(at, "a number or a name is expected"),
        };
        let Value::Number(mut table) = value else { return Ok(Term { value, at }) };
        while let Some(part) = self.selection(&table)? {
            table = part;
        }
        Ok(Term { value: Value::Number(table), at })
    }

    /// What may follow some numbers: `.scenario`, `["scenario"]`, `[item]` or `[first:end]`.
    fn selection(&mut self, table: &Table) -> Parsed<Option<Table>> {
        let signs = if self.scope.tables.is_empty() { &["["][..] } else { &[".", "["] };
        let Some(&sign) = signs.iter().find(|sign| self.takes(sign)) else {
            return Ok(None);
        };
        let (token, at) = self.tokens[self.next].clone();
        let part = match (sign, token) {
            (".", Token::Name(name)) | ("[", Token::Text(name)) => {
                self.next += 1;
                table.in_scenario(&name, &self.scope.scenarios, at)?
            }
            (".", _) => return mistake(at, "the name of a scenario is expected"),
            _ => {
                let first = self.index(":", 0.0)?;
                let end = self.takes(":").then(|| self.index("]", f64::INFINITY)).transpose()?;
                table.items(first, end, at)?
            }
        };
        if sign == "[" { self.expect("]").map(|()| Some(part)) } else { Ok(Some(part)) }
    }

    /// A whole number, or the `usual` one if it is left out before a `sign`.
    fn index(&mut self, sign: &str, usual: f64) -> Parsed<f64> {
        if matches!(self.peek(), Token::Sign(next) if *next == sign) {
            return Ok(usual);
        }
        match self.nested(Self::signed)? {
            Term { value: Value::Literal(Item::Number(index)), .. } if index.fract() == 0.0 => {
                Ok(index)
            }
            term => mistake(term.at, "a whole number is expected"),
        }
    }

    fn call(&mut self, name: &str, at: usize) -> Parsed<Term<'a>> {
        let (function, fold) = (find(&lookup::FUNCTIONS, name), find(&lookup::FOLDS, name));
        if function.is_none() && fold.is_none() && name != "len" {
            let known =
                lookup::FUNCTIONS.map(|f| f.0).into_iter().chain(lookup::FOLDS.map(|f| f.0));
            let hint = lookup::hint(name, known.chain(["len"]));
            return mistake(at, format!("there is no function {name}; {hint}"));
        }
        let table = match (function, fold, &self.listed(")")?[..]) {
            (Some(function), _, [only]) => return self.built.applied(function, only, at),
            (Some(_), ..) => return mistake(at, format!("{name} takes one number")),
            (.., [only]) => self.of_a_list(name, only, at)?,
            (_, Some(extreme @ (Fold::Min | Fold::Max)), terms) => {
                let tables = self.numbers(terms)?;
                self.built.across(&Vec::from_iter(&tables), at, |parts| {
                    Step::Fold(extreme, parts.to_vec())
                })?
            }
            _ => return mistake(at, format!("{name} takes one list, such as [a, b]")),
        };
        Ok(Term { value: Value::Number(table), at })
    }

    fn numbers(&mut self, terms: &[Term]) -> Parsed<Vec<Table>> {
        terms.iter().map(|term| self.built.number(term)).collect()
    }

    /// A fold or `len`, of one term.
    fn of_a_list(&mut self, name: &str, term: &Term, at: usize) -> Parsed<Table> {
        let (list, is_set) = match term.value {
            Value::Whole(symbol) if symbol.meaning != Meaning::Order => {
                (self.built.columns(symbol, at)?, symbol.meaning == Meaning::Set)
            }
            _ => (self.built.number(term)?, false),
        };
        // A program that gives a list may give a number where it has only one.
        let is_of_results = !self.scope.tables.is_empty();
        match (find(&lookup::FOLDS, name), list.length) {
            (None, _) if is_set => self.built.fold(Fold::Sum, &list, at),
            (None, Length::List(count)) => Ok(self.built.single(Step::Number(count as f64))),
            (None, Length::Unknown) => self.built.fold(Fold::Sum, &list, at),
            (None, _) => mistake(at, "len takes one subset or list"),
            (Some(Fold::Sum | Fold::Mean), Length::Number) if !is_of_results => {
                mistake(at, format!("{name} takes a list"))
            }
            (Some(_), Length::Number) if !is_of_results => {
                mistake(at, format!("{name} takes two or more numbers, or a list"))
            }
            (Some(fold), _) => self.built.fold(fold, &list, at),
        }
    }

    fn named(&mut self, name: &str, at: usize) -> Parsed<Value<'a>> {
        if let Some(table) = self.scope.tables.get(name) {
            return Ok(Value::Number(table.clone()));
        }
        let Some(&symbol) = self.scope.symbols.get(name) else {
            if let Some(constant) = find(&lookup::CONSTANTS, name) {
                return Ok(Value::Literal(Item::Number(constant)));
            }
            let mut symbols = Vec::from_iter(self.scope.symbols.values());
            symbols.sort_by_key(|symbol| symbol.columns.start);
            let mut known = Vec::from_iter(self.scope.tables.keys().map(ToString::to_string));
            known.sort();
            known.splice(..0, symbols.iter().map(|symbol| symbol.spelling()));
            let hint = lookup::hint(name, known.iter().map(String::as_str));
            return mistake(at, format!("there is no variable {name}; {hint}"));
        };
        let first = symbol.columns.start;
        match symbol.meaning {
            Meaning::Number => Ok(Value::Number(self.built.single(Step::Column(first)))),
            Meaning::Option => Ok(Value::Option(symbol, first)),
            _ => self.part_of(symbol),
        }
    }

    /// What may follow the name of an order, a set or parts: `.item`, `[item]` or `.index(item)`.
    fn part_of(&mut self, symbol: &'a Symbol) -> Parsed<Value<'a>> {
        let is_order = symbol.meaning == Meaning::Order;
        if self.takes("[") {
            let key = self.nested(Self::sum)?;
            self.expect("]")?;
            return if is_order { symbol.at_place(&key) } else { self.built.part(symbol, &key) };
        }
        if !self.takes(".") {
            return Ok(Value::Whole(symbol));
        }
        let (Token::Name(name), at) = self.tokens[self.next].clone() else {
            return mistake(self.at(), symbol.how_to_use());
        };
        self.next += 1;
        if !is_order {
            return self.built.part(symbol, &Term { value: Value::Literal(Item::Text(name)), at });
        }
        if name != "index" || !self.takes("(") {
            return mistake(at, symbol.how_to_use());
        }
        let key = self.nested(Self::sum)?;
        self.expect(")")?;
        let step = Step::Place(symbol.columns.clone(), self.built.item(symbol, &key)?);
        Ok(Value::Number(self.built.single(step)))
    }
}
