//! The functions and operators of the language. They give the same bits on every processor.

use super::Fold;
use super::rounding::whole_if_near;

/// A function of one number, and its slope.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Unary(pub fn(f64) -> f64, pub fn(f64) -> f64);

/// A function of two numbers, and its slope by each.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Binary(pub fn(f64, f64) -> f64, pub fn(f64, f64) -> [f64; 2]);

pub(crate) const ABSOLUTE: Unary = Unary(f64::abs, f64::signum);
pub(crate) const NEGATE: Unary = Unary(|a| -a, |_| -1.0);
pub(crate) const ADD: Binary = Binary(|a, b| a + b, |_, _| [1.0, 1.0]);
pub(super) const DIVIDE: Binary = Binary(|a, b| a / b, quotient_slopes);
pub(crate) const MULTIPLY: Binary = Binary(|a, b| a * b, |a, b| [b, a]);
pub(super) const POWER: Binary =
    Binary(libm::pow, |a, b| [b * libm::pow(a, b - 1.0), libm::pow(a, b) * libm::log(a)]);

/// A staircase is given the slope of its batch, which is the one that leads anywhere.
pub(super) const FUNCTIONS: [(&str, Unary); 11] = [
    ("abs", ABSOLUTE),
    ("sqrt", Unary(f64::sqrt, |a| 0.5 / a.sqrt())),
    ("exp", Unary(libm::exp, libm::exp)),
    ("log", Unary(libm::log, |a| 1.0 / a)),
    ("log10", Unary(libm::log10, |a| std::f64::consts::LOG10_E / a)),
    ("sin", Unary(libm::sin, libm::cos)),
    ("cos", Unary(libm::cos, |a| -libm::sin(a))),
    ("tan", Unary(libm::tan, |a| 1.0 + libm::tan(a) * libm::tan(a))),
    ("floor", Unary(|a| whole_if_near(a).floor(), |_| 1.0)),
    ("ceil", Unary(|a| whole_if_near(a).ceil(), |_| 1.0)),
    ("round", Unary(f64::round_ties_even, |_| 1.0)),
];
/// Functions of a list. The extremes may take several numbers instead.
pub(super) const FOLDS: [(&str, Fold); 4] =
    [("min", Fold::Min), ("max", Fold::Max), ("sum", Fold::Sum), ("mean", Fold::Mean)];
pub(super) const CONSTANTS: [(&str, f64); 5] =
    [("pi", std::f64::consts::PI), ("True", 1.0), ("true", 1.0), ("False", 0.0), ("false", 0.0)];

pub(super) const SUMS: [(&str, Binary); 2] =
    [("+", ADD), ("-", Binary(|a, b| a - b, |_, _| [1.0, -1.0]))];
pub(super) const PRODUCTS: [(&str, Binary); 4] = [
    ("*", MULTIPLY),
    ("/", DIVIDE),
    ("%", Binary(remainder, |a, b| [1.0, -(a / b).floor()])),
    ("//", Binary(|a, b| ((a - remainder(a, b)) / b).round(), quotient_slopes)),
];

fn quotient_slopes(a: f64, b: f64) -> [f64; 2] {
    [1.0 / b, -a / b / b]
}

/// It has the sign of `b`, as in Python.
fn remainder(a: f64, b: f64) -> f64 {
    let is_whole = a.fract() == 0.0 && b.fract() == 0.0;
    if !is_whole && (a / b).abs() < 1e12 && a / b != 0.0 && whole_if_near(a / b).fract() == 0.0 {
        return 0.0;
    }
    let rest = a % b;
    if rest != 0.0 && (rest < 0.0) != (b < 0.0) { rest + b } else { rest }
}

pub(super) fn find<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|(known, _)| *known == name).map(|(_, found)| *found)
}

/// The known name that is nearly this one, or else some of them.
pub(crate) fn hint<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> String {
    let cut = |text: &str| text.chars().take(40).collect::<String>().to_lowercase();
    let name = cut(name);
    let gaps =
        known.clone().take(10_000).map(|other| (strsim::osa_distance(&name, &cut(other)), other));
    match gaps.min_by_key(|(gap, _)| *gap) {
        Some((gap, nearest)) if gap <= 1 + name.len() / 4 => format!("did you mean {nearest}?"),
        _ => format!("use one of: {}", Vec::from_iter(known.take(20)).join(", ")),
    }
}
