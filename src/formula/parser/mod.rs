//! Reading a formula, by recursive descent. Each method reads one level of precedence.

mod atoms;

use std::collections::HashMap;

use super::lookup::{self, Binary};
use super::table::Table;
use super::terms::{Builder, Meaning, Symbol, Term, Value};
use super::tokens::{Token, tokens};
use super::{Formula, Parsed, Relation, Step, mistake};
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
}
