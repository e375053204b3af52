//! Reading a formula, by recursive descent. Each method reads one level of precedence.

use std::collections::HashMap;

use super::lookup::{self, Binary, find};
use super::terms::{Builder, Meaning, Symbol, Term, Value};
use super::tokens::{Token, tokens};
use super::{Formula, Parsed, Relation, Step, mistake};
use crate::limits;
use crate::rules::Item;

/// Reads a formula that is true or false. `spent` counts the size of this one and those before.
pub(crate) fn parse_condition(
    text: &str,
    symbols: &HashMap<&str, &Symbol>,
    spent: &mut usize,
) -> Parsed<Formula> {
    parse(text, symbols, spent, |built, term| built.truth(term))
}

/// Reads a formula that gives a number.
pub(crate) fn parse_number(
    text: &str,
    symbols: &HashMap<&str, &Symbol>,
    spent: &mut usize,
) -> Parsed<Formula> {
    parse(text, symbols, spent, |built, term| built.number(term))
}

fn parse(
    text: &str,
    symbols: &HashMap<&str, &Symbol>,
    spent: &mut usize,
    finish: fn(&mut Builder, &Term) -> Parsed<usize>,
) -> Parsed<Formula> {
    let most = limits::FORMULA_LENGTH;
    if text.chars().nth(most).is_some() {
        return mistake(most, format!("the text passes its limit of {most} characters"));
    }
    let built = Builder { steps: Vec::new(), spent };
    let mut parser = Parser { tokens: tokens(text)?, next: 0, depth: 0, symbols, built };
    let term = parser.either()?;
    if *parser.peek() != Token::End {
        return mistake(parser.at(), "an operator or the end is expected");
    }
    finish(&mut parser.built, &term)?;
    parser.built.within_limit(0)?;
    Ok(Formula { steps: parser.built.steps })
}

struct Parser<'a> {
    tokens: Vec<(Token, usize)>,
    next: usize,
    depth: usize,
    symbols: &'a HashMap<&'a str, &'a Symbol>,
    built: Builder<'a>,
}

type Level<'a> = fn(&mut Parser<'a>) -> Parsed<Term<'a>>;

impl<'a> Parser<'a> {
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

    fn nested(&mut self, level: Level<'a>) -> Parsed<Term<'a>> {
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
        part: Level<'a>,
    ) -> Parsed<Term<'a>> {
        let mut term = part(self)?;
        while self.takes(word) {
            let (a, other) = (self.built.truth(&term)?, part(self)?);
            let b = self.built.truth(&other)?;
            term.value = Value::Truth(self.built.push(join(a, b)));
        }
        Ok(term)
    }

    fn negation(&mut self) -> Parsed<Term<'a>> {
        let at = self.at();
        if !self.takes("not") {
            return self.comparison();
        }
        let inner = self.nested(Self::negation)?;
        let step = Step::Not(self.built.truth(&inner)?);
        Ok(Term { value: Value::Truth(self.built.push(step)), at })
    }

    /// `a < b < c` means `a < b and b < c`.
    fn comparison(&mut self) -> Parsed<Term<'a>> {
        let mut left = self.sum()?;
        let (at, mut all) = (left.at, None);
        while let Some(sign) =
            ["<", "<=", ">", ">=", "==", "!="].into_iter().find(|s| self.takes(s))
        {
            let right = self.sum()?;
            let step = self.compared(sign, &left, &right)?;
            all = Some(all.map_or(step, |before| self.built.push(Step::And(before, step))));
            left = right;
        }
        if all.is_none() && self.takes("not") {
            self.expect("in")?;
            let step = Step::Not(self.membership(&left)?);
            all = Some(self.built.push(step));
        } else if all.is_none() && self.takes("in") {
            all = Some(self.membership(&left)?);
        }
        Ok(all.map_or(left, |step| Term { value: Value::Truth(step), at }))
    }

    fn compared(&mut self, sign: &str, left: &Term, right: &Term) -> Parsed<usize> {
        if matches!(sign, "==" | "!=") {
            let step = self.built.equality(left, right)?;
            return Ok(if sign == "!=" { self.built.push(Step::Not(step)) } else { step });
        }
        let (a, b) = (self.built.number(left)?, self.built.number(right)?);
        let (a, b) = if sign.starts_with('>') { (b, a) } else { (a, b) };
        let relation = if sign.ends_with('=') { Relation::AtMost } else { Relation::Less };
        Ok(self.built.push(Step::Compare(relation, a, b)))
    }

    /// What follows `in`: a list, or a subset.
    fn membership(&mut self, member: &Term) -> Parsed<usize> {
        if let Some((_, close)) =
            [("[", "]"), ("(", ")")].into_iter().find(|(open, _)| self.takes(open))
        {
            let listed = self.listed(close)?;
            let first = self.built.equality(member, &listed[0])?;
            return listed[1..].iter().try_fold(first, |before, other| {
                let step = self.built.equality(member, other)?;
                Ok(self.built.push(Step::Or(before, step)))
            });
        }
        let whole = self.sum()?;
        match whole.value {
            Value::Whole(symbol) if symbol.meaning == Meaning::Set => {
                let index = self.built.item(symbol, member)?;
                Ok(self.built.push(Step::Column(symbol.columns.start + index)))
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

    fn chain(&mut self, operators: &[(&str, Binary)], part: Level<'a>) -> Parsed<Term<'a>> {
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
            Token::Name(name) if self.takes("(") => return self.call(&name, at),
            Token::Name(name) => self.named(&name, at)?,
            Token::Sign("(") => {
                let inner = self.nested(Self::either)?;
                self.expect(")").map(|()| inner.value)?
            }
            _ => return mistake(at, "a number or a name is expected"),
        };
        Ok(Term { value, at })
    }

    fn call(&mut self, name: &str, at: usize) -> Parsed<Term<'a>> {
        let (function, fold) = (find(&lookup::FUNCTIONS, name), find(&lookup::FOLDS, name));
        if function.is_none() && fold.is_none() && name != "len" {
            let known = lookup::FUNCTIONS.map(|f| f.0).into_iter().chain(["min", "max", "len"]);
            return mistake(
                at,
                format!("there is no function {name}; {}", lookup::hint(name, known)),
            );
        }
        match (function, fold, &self.listed(")")?[..]) {
            (Some(function), _, [only]) => self.built.applied(function, only, at),
            (Some(_), ..) => mistake(at, format!("{name} takes one number")),
            (_, Some(fold), [first, rest @ ..]) if !rest.is_empty() => rest
                .iter()
                .try_fold(first.clone(), |so_far, next| self.built.combined(fold, &so_far, next)),
            (_, Some(_), _) => mistake(at, format!("{name} takes two or more numbers")),
            (.., &[Term { value: Value::Whole(symbol), .. }]) if symbol.meaning == Meaning::Set => {
                Ok(Term { value: Value::Number(self.built.total(symbol, at)?), at })
            }
            _ => mistake(at, "len takes one subset"),
        }
    }

    fn named(&mut self, name: &str, at: usize) -> Parsed<Value<'a>> {
        let Some(&symbol) = self.symbols.get(name) else {
            if let Some(constant) = find(&lookup::CONSTANTS, name) {
                return Ok(Value::Literal(Item::Number(constant)));
            }
            let mut known = Vec::from_iter(self.symbols.values());
            known.sort_by_key(|symbol| symbol.columns.start);
            let known = Vec::from_iter(known.iter().map(|symbol| symbol.spelling()));
            let hint = lookup::hint(name, known.iter().map(String::as_str));
            return mistake(at, format!("there is no variable {name}; {hint}"));
        };
        let first = symbol.columns.start;
        match symbol.meaning {
            Meaning::Number => Ok(Value::Number(self.built.push(Step::Column(first)))),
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
        Ok(Value::Number(self.built.push(step)))
    }
}
