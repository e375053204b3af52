//! Reading a formula, by recursive descent. Each method reads one level of precedence.

use std::collections::HashMap;

use super::lookup::{self, Binary, find};
use super::table::{Length, Table};
use super::terms::{Builder, Meaning, Symbol, Term, Value};
use super::tokens::{Token, tokens};
use super::{Fold, Formula, Parsed, Relation, Step, mistake};
use crate::limits;
use crate::rules::Item;

/// The names that a formula may use.
#[derive(Default)]
pub(crate) struct Scope<'a> {
    pub symbols: HashMap<&'a str, &'a Symbol>,
    /// Those whose steps are built already. They come before a symbol of the same name.
    pub tables: HashMap<&'a str, Table>,
    /// Each with the place of its scenario.
    pub scenarios: Vec<(String, usize)>,
}

impl<'a> Scope<'a> {
    pub fn of(symbols: &'a [Symbol]) -> Self {
        let symbols = symbols.iter().map(|symbol| (symbol.name.as_str(), symbol)).collect();
        Self { symbols, ..Self::default() }
    }
}

/// Reads a formula that is true or false. `spent` counts the size of this one and those before.
pub(crate) fn parse_condition(text: &str, scope: &Scope, spent: &mut usize) -> Parsed<Formula> {
    let mut built = Builder { steps: Vec::new(), spent };
    let truths = parse(text, scope, &mut built, |built, term| built.truth(term))?;
    let last = built.all(&truths.steps);
    built.steps.truncate(last + 1);
    Ok(Formula { steps: built.steps })
}

/// Appends the steps of a formula that gives numbers.
pub(crate) fn parse_numbers(text: &str, scope: &Scope, built: &mut Builder) -> Parsed<Table> {
    parse(text, scope, built, |built, term| built.number(term))
}

/// The names in a text that stand for values, in their order.
pub(crate) fn names_in(text: &str) -> Parsed<Vec<String>> {
    let tokens = checked_tokens(text)?;
    let is_sign = |at: usize, sign| tokens.get(at).is_some_and(|next| next.0 == Token::Sign(sign));
    let name = |(at, (token, _)): (usize, &(Token, usize))| match token {
        Token::Name(name) if !is_sign(at.wrapping_sub(1), ".") && !is_sign(at + 1, "(") => {
            Some(name.clone())
        }
        _ => None,
    };
    Ok(tokens.iter().enumerate().filter_map(name).collect())
}

fn checked_tokens(text: &str) -> Parsed<Vec<(Token, usize)>> {
    let most = limits::FORMULA_LENGTH;
    if text.chars().nth(most).is_some() {
        return mistake(most, format!("the text passes its limit of {most} characters"));
    }
    tokens(text)
}

fn parse(
    text: &str,
    scope: &Scope,
    built: &mut Builder,
    finish: fn(&mut Builder, &Term) -> Parsed<Table>,
) -> Parsed<Table> {
    let mut parser = Parser { tokens: checked_tokens(text)?, next: 0, depth: 0, scope, built };
    let term = parser.either()?;
    if *parser.peek() != Token::End {
        return mistake(parser.at(), "an operator or the end is expected");
    }
    let table = finish(built, &term)?;
    built.within_limit(0).map(|()| table)
}

struct Parser<'a, 'b, 'c> {
    tokens: Vec<(Token, usize)>,
    next: usize,
    depth: usize,
    scope: &'a Scope<'a>,
    built: &'b mut Builder<'c>,
}

type Level<'a, P> = fn(&mut P) -> Parsed<Term<'a>>;

impl<'a> Parser<'a, '_, '_> {
    fn peek(&self) -> &Token {
        &self.tokens[self.next].0
    }

    fn at(&self) -> usize {
        self.tokens[self.next].1
    }

    fn takes(&mut self, sign: &str) -> bool {
        let is_next = matches!(self.peek(), Token::Sign(next) if *next == sign);
        self.next += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, sign: &str) -> Parsed<()> {
        if self.takes(sign) { Ok(()) } else { mistake(self.at(), format!("'{sign}' is expected")) }
    }

    fn nested(&mut self, level: Level<'a, Self>) -> Parsed<Term<'a>> {
        let most = limits::FORMULA_DEPTH;
        if self.depth == most {
            return mistake(self.at(), format!("it is nested deeper than the limit of {most}"));
        }
        self.depth += 1;
        let term = level(self);
        self.depth -= 1;
        term
    }

    fn either(&mut self) -> Parsed<Term<'a>> {
        self.joined("or", Step::Or, |parser| parser.joined("and", Step::And, Self::negation))
    }

    fn joined(
        &mut self,
        word: &str,
        join: fn(usize, usize) -> Step,
        part: Level<'a, Self>,
    ) -> Parsed<Term<'a>> {
        let mut term = part(self)?;
        while self.takes(word) {
            let (a, other) = (self.built.truth(&term)?, part(self)?);
            let b = self.built.truth(&other)?;
            term.value = Value::Truth(self.built.zip(&a, &b, other.at, join)?);
        }
        Ok(term)
    }

    fn negation(&mut self) -> Parsed<Term<'a>> {
        let at = self.at();
        if !self.takes("not") {
            return self.comparison();
        }
        let inner = self.nested(Self::negation)?;
        let truth = self.built.truth(&inner)?;
        Ok(Term { value: Value::Truth(self.built.each(&truth, at, Step::Not)?), at })
    }

    /// `a < b < c` means `a < b and b < c`.
    fn comparison(&mut self) -> Parsed<Term<'a>> {
        let mut left = self.sum()?;
        let (at, mut all) = (left.at, None);
        while let Some(sign) =
            ["<", "<=", ">", ">=", "==", "!="].into_iter().find(|s| self.takes(s))
        {
            let right = self.sum()?;
            let truth = self.compared(sign, &left, &right)?;
            all = Some(match all {
                Some(before) => self.built.zip(&before, &truth, right.at, Step::And)?,
                None => truth,
            });
            left = right;
        }
        if all.is_none() && self.takes("not") {
            self.expect("in")?;
            let truth = self.membership(&left)?;
            all = Some(self.built.each(&truth, at, Step::Not)?);
        } else if all.is_none() && self.takes("in") {
            all = Some(self.membership(&left)?);
        }
        Ok(all.map_or(left, |truth| Term { value: Value::Truth(truth), at }))
    }

    fn compared(&mut self, sign: &str, left: &Term, right: &Term) -> Parsed<Table> {
        if matches!(sign, "==" | "!=") {
            let truth = self.built.equality(left, right)?;
            return if sign == "!=" {
                self.built.each(&truth, left.at, Step::Not)
            } else {
                Ok(truth)
            };
        }
        let (a, b) = (self.built.number(left)?, self.built.number(right)?);
        let (a, b) = if sign.starts_with('>') { (b, a) } else { (a, b) };
        let relation = if sign.ends_with('=') { Relation::AtMost } else { Relation::Less };
        self.built.zip(&a, &b, right.at, |a, b| Step::Compare(relation, a, b))
    }

    /// What follows `in`: a list, or a subset.
    fn membership(&mut self, member: &Term) -> Parsed<Table> {
        if let Some((_, close)) =
            [("[", "]"), ("(", ")")].into_iter().find(|(open, _)| self.takes(open))
        {
            let listed = self.listed(close)?;
            let first = self.built.equality(member, &listed[0])?;
            return listed[1..].iter().try_fold(first, |before, other| {
                let truth = self.built.equality(member, other)?;
                self.built.zip(&before, &truth, other.at, Step::Or)
            });
        }
        let whole = self.sum()?;
        match whole.value {
            Value::Whole(symbol) if symbol.meaning == Meaning::Set => {
                let index = self.built.item(symbol, member)?;
                Ok(self.built.single(Step::Column(symbol.columns.start + index)))
            }
            _ => mistake(whole.at, "a list in brackets, or a subset, is expected"),
        }
    }

    /// One or more terms with commas between, and the closing bracket.
    fn listed(&mut self, close: &str) -> Parsed<Vec<Term<'a>>> {
        let mut terms = vec![self.nested(Self::either)?];
        while self.takes(",") && !matches!(self.peek(), Token::Sign(next) if *next == close) {
            terms.push(self.nested(Self::either)?);
        }
        self.expect(close).map(|()| terms)
    }

    fn sum(&mut self) -> Parsed<Term<'a>> {
        self.chain(&lookup::SUMS, |parser| parser.chain(&lookup::PRODUCTS, Self::signed))
    }

    fn chain(&mut self, operators: &[(&str, Binary)], part: Level<'a, Self>) -> Parsed<Term<'a>> {
        let mut term = part(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(sign, _)| self.takes(sign)) {
            let other = part(self)?;
            term = self.built.combined(operator, &term, &other)?;
        }
        Ok(term)
    }

    /// A power binds more tightly than a sign on its left, and groups from the right.
    fn signed(&mut self) -> Parsed<Term<'a>> {
        let at = self.at();
        if self.takes("+") {
            return self.nested(Self::signed);
        }
        if self.takes("-") {
            let inner = self.nested(Self::signed)?;
            return match inner.value {
                Value::Literal(Item::Number(n)) => {
                    Ok(Term { value: Value::Literal(Item::Number(-n)), at })
                }
                _ => self.built.applied(lookup::NEGATE, &inner, at),
            };
        }
        let base = self.atom()?;
        if !self.takes("**") {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        self.built.combined(lookup::POWER, &base, &exponent)
    }

    fn atom(&mut self) -> Parsed<Term<'a>> {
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
            (None, _) if is_set => self.built.fold(Fold::Sum, false, &list, at),
            (None, Length::List(count)) => Ok(self.built.single(Step::Number(count as f64))),
            (None, Length::Unknown) => self.built.fold(Fold::Sum, false, &list, at),
            (None, _) => mistake(at, "len takes one subset or list"),
            (Some(Fold::Sum), Length::Number) if !is_of_results => {
                mistake(at, format!("{name} takes a list"))
            }
            (Some(_), Length::Number) if !is_of_results => {
                mistake(at, format!("{name} takes two or more numbers, or a list"))
            }
            (Some(fold), _) => self.built.fold(fold, name == "mean", &list, at),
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
