//! One cell, and the value that it should have.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::engine::answer::Bound;
use crate::matrix::{Cell, Subject};

/// A value as a paper prints it, or as we find it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, from = "Written")]
pub enum Printed {
    Bound(Bound),
    PerProcess(Vec<Bound>),
    /// `holds`, `violated`, `refused`, or `at most` and a number.
    Word(String),
}

/// A value as a file has it, in any case and spacing.
#[derive(Deserialize)]
#[serde(untagged, expecting = "a number, a word such as \"holds\", or a list with one bound for each process")]
enum Written {
    Number(u32),
    Word(String),
    List(Vec<Printed>),
}

/// What is no value becomes a word that `Printed::is_known` refuses.
impl From<Written> for Printed {
    fn from(written: Written) -> Self {
        match written {
            Written::Number(bound) => Self::Bound(Bound::Finite(bound)),
            Written::Word(word) => match word.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase() {
                plain if plain == "unbounded" => Self::Bound(Bound::Unbounded),
                plain if Self::word(&plain).is_known() => Self::Word(plain),
                _ => Self::Word(word),
            },
            Written::List(items) => {
                let bound = |item: &Self| if let Self::Bound(bound) = item { Some(*bound) } else { None };
                let as_written = || items.iter().map(Self::to_string).collect::<Vec<_>>().join(", ");
                let bounds: Option<Vec<Bound>> = items.iter().map(bound).collect();
                bounds.map_or_else(|| Self::Word(format!("[{}]", as_written())), Self::PerProcess)
            }
        }
    }
}

/// One cell, and what it should give.
#[derive(Debug, Clone)]
pub struct Expectation {
    pub source: String,
    /// With one question.
    pub subject: Subject,
    pub cell: Cell,
    pub printed: Printed,
    /// What is true, where that differs from the print or says more.
    pub found: Option<Printed>,
    pub reason: Option<String>,
    pub is_large: bool,
    /// Its row and column, if `source` is a table.
    pub place: Option<(String, String)>,
}

impl Expectation {
    pub fn should_hold(&self) -> bool {
        *self.found.as_ref().unwrap_or(&self.printed) == Printed::word("holds")
    }
}

impl Printed {
    pub fn word(word: &str) -> Self {
        Self::Word(word.to_owned())
    }

    pub fn at_most(&self) -> Option<u32> {
        if let Self::Word(word) = self { word.strip_prefix("at most ")?.parse().ok() } else { None }
    }

    /// The least bound over all processes that it states.
    pub fn worst(&self) -> Option<Bound> {
        match self {
            Self::Bound(bound) => Some(*bound),
            Self::PerProcess(bounds) => bounds.iter().copied().max(),
            Self::Word(_) => None,
        }
    }

    pub(super) fn is_known(&self) -> bool {
        self.worst().is_some()
            || self.at_most().is_some()
            || ["holds", "violated", "refused"].map(Self::word).contains(self)
    }
}

impl fmt::Display for Printed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bound(bound) => bound.fmt(formatter),
            Self::PerProcess(bounds) => {
                bounds.iter().map(Bound::to_string).collect::<Vec<_>>().join(", ").fmt(formatter)
            }
            Self::Word(word) => word.fmt(formatter),
        }
    }
}
