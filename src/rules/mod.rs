//! What is known to be allowed before any evaluation, and how points are made to meet it.

mod borders;
mod discovery;
mod inequality;
mod projection;
mod region;
mod restriction;
mod rule_set;
mod shortest_move;

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use discovery::SMALL;
pub(crate) use inequality::Inequality;
pub(crate) use region::{Point, Region, Sampling};
pub(crate) use restriction::Restriction;
pub(crate) use rule_set::{RuleSet, symbols};

type Test = dyn Fn(&[f64]) -> bool + Send + Sync + RefUnwindSafe;
type Fix = dyn Fn(&mut [f64]) + Send + Sync + RefUnwindSafe;

/// A function of the user's. Only its name is saved, shown or compared.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
struct Code<F: ?Sized> {
    name: String,
    #[serde(skip, default = "Option::default")]
    function: Option<Arc<F>>,
}

impl<F: ?Sized> Clone for Code<F> {
    fn clone(&self) -> Self {
        Self { name: self.name.clone(), function: self.function.clone() }
    }
}

impl<F: ?Sized> PartialEq for Code<F> {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl<F: ?Sized> fmt::Debug for Code<F> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.name.fmt(formatter)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Form {
    Text(String),
    Function(Code<Test>),
}

/// Something that a point must meet to be evaluated at all. See [`Spec`](crate::Spec).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Rule(Form);

impl Rule {
    /// A formula, such as `"wall <= width / 4"`. The optimizer can solve it, and so finds allowed
    /// points even if they are very rare.
    pub fn text(text: impl Into<String>) -> Self {
        Self(Form::Text(text.into()))
    }

    /// A test of a point's values, which says whether it is allowed. It sees only points that meet
    /// the text rules, and the tests before it.
    pub fn function(
        name: impl Into<String>,
        allows: impl Fn(&[f64]) -> bool + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self(Form::Function(Code { name: name.into(), function: Some(Arc::new(allows)) }))
    }

    pub(crate) fn is_text(&self) -> bool {
        matches!(self.0, Form::Text(_))
    }
}

/// A change that is made to each point. What it gives is what is evaluated and kept.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Repair(Code<Fix>);

impl Repair {
    /// A point that `fix` leaves with a value that a variable cannot take is not allowed.
    pub fn new(
        name: impl Into<String>,
        fix: impl Fn(&mut [f64]) + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self(Code { name: name.into(), function: Some(Arc::new(fix)) })
    }
}

/// An option of a choice or an item of a group, as text rules write it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Item {
    /// A number, with which a rule may calculate.
    Number(f64),
    /// A text, which a rule puts in quotes.
    Text(String),
}

impl Item {
    pub(crate) fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }
}

impl fmt::Display for Item {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => write!(formatter, "{number}"),
            Self::Text(text) => write!(formatter, "\"{text}\""),
        }
    }
}

impl From<f64> for Item {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Item {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

/// What text rules call a variable, and its options or items.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Name {
    name: String,
    items: Vec<Item>,
}

impl Name {
    /// Any options or items are called by their index.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), items: Vec::new() }
    }

    /// The same name, with one item for each option or column of the variable.
    pub fn with_items(self, items: impl IntoIterator<Item = impl Into<Item>>) -> Self {
        Self { items: items.into_iter().map(Into::into).collect(), ..self }
    }
}
