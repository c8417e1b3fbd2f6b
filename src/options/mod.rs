//! The values of options, as they are written on the command line and in plans alike.

mod files;

use std::fmt::Display;
use std::num::NonZeroU16;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use strum::VariantArray;

use crate::language::{composed, did_you_mean};
pub use files::{from_toml, items, list, one};

pub trait Word: Sized {
    fn parse(text: &str) -> Result<Self, String>;
}

/// One of an enum's names, in any case. `extra` are other words that the caller takes.
pub fn named<T: FromStr + Display + VariantArray>(text: &str, extra: &[&str]) -> Result<T, String> {
    text.trim().replace('_', "-").parse().map_err(|_| {
        let names: Vec<String> =
            T::VARIANTS.iter().map(T::to_string).chain(extra.iter().map(|&word| word.to_owned())).collect();
        format!(
            "unknown value `{text}`: {}",
            did_you_mean(text, names.iter().map(String::as_str), &format!("choose from {}", names.join(", ")))
        )
    })
}

macro_rules! named_words {
    ($($name:ty),*) => {$(
        impl $crate::options::Word for $name {
            fn parse(text: &str) -> Result<Self, String> {
                $crate::options::named(text, &[])
            }
        }
    )*};
}
pub(crate) use named_words;

named_words!(
    crate::checker::Search,
    crate::generate::Detail,
    crate::question::Fairness,
    crate::question::Interrupting,
    crate::model::graph::setup::RegisterModel,
    crate::model::graph::setup::Wait
);
#[cfg(feature = "cli")]
named_words!(crate::external::mcrl2::Rewriter, crate::external::mcrl2::Route);

/// One value, or the word `all`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum OrAll<T> {
    One(T),
    All,
}

fn is_all(text: &str) -> bool {
    text.trim().eq_ignore_ascii_case("all")
}

impl<T: FromStr + Display + VariantArray> Word for OrAll<T> {
    fn parse(text: &str) -> Result<Self, String> {
        if is_all(text) { Ok(Self::All) } else { named(text, &["all"]).map(Self::One) }
    }
}

/// Where a doorway is moved to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DoorwayLine(pub OrAll<usize>);

impl Word for DoorwayLine {
    fn parse(text: &str) -> Result<Self, String> {
        let line = || {
            text.trim().parse().map(OrAll::One).map_err(|_| format!("expected a line number or `all`, found `{text}`"))
        };
        Ok(Self(if is_all(text) { OrAll::All } else { line()? }))
    }
}

/// `3` or `2..4`, both ends included.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Numbers(pub RangeInclusive<u32>);

impl Word for Numbers {
    fn parse(text: &str) -> Result<Self, String> {
        const LARGEST: u32 = 100_000;
        let (low, high) = text.split_once("..").unwrap_or((text, text));
        match (low.trim().parse(), high.trim_start_matches('=').trim().parse()) {
            (Ok(_), Ok(high)) if high > LARGEST => Err(format!("`{text}` is above the limit of {LARGEST}")),
            (Ok(low), Ok(high)) if low <= high => Ok(Self(low..=high)),
            _ => Err(format!("expected a number such as `3` or a rising range such as `2..4`, found `{text}`")),
        }
    }
}

/// What `-n` takes: numbers of processes, or `all` for every number at once.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ProcessCounts(pub OrAll<Numbers>);

impl ProcessCounts {
    pub const ALL: Self = Self(OrAll::All);

    pub fn exactly(count: u32) -> Self {
        Self(OrAll::One(Numbers(count..=count)))
    }

    /// Each number, or `all` once.
    pub fn each(&self) -> Vec<OrAll<usize>> {
        match &self.0 {
            OrAll::One(numbers) => numbers.0.clone().map(|count| OrAll::One(count as usize)).collect(),
            OrAll::All => vec![OrAll::All],
        }
    }
}

impl Word for ProcessCounts {
    fn parse(text: &str) -> Result<Self, String> {
        if is_all(text) { Ok(Self::ALL) } else { Numbers::parse(text).map(|numbers| Self(OrAll::One(numbers))) }
    }
}

/// `NAME=VALUE`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Assignment<T>(pub String, pub T);

impl<T: Word> Word for Assignment<T> {
    fn parse(text: &str) -> Result<Self, String> {
        let (name, value) = text.split_once('=').ok_or_else(|| format!("expected NAME=VALUE, found `{text}`"))?;
        Ok(Self(composed(name.trim()), T::parse(value.trim())?))
    }
}

impl Word for String {
    fn parse(text: &str) -> Result<Self, String> {
        Ok(text.to_owned())
    }
}

impl Word for NonZeroU16 {
    fn parse(text: &str) -> Result<Self, String> {
        text.trim().parse().map_err(|_| format!("expected a whole number from 1 to {}, found `{text}`", u16::MAX))
    }
}

impl Word for Duration {
    fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim().to_lowercase();
        let in_seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        in_seconds
            .or_else(|| humantime::parse_duration(&text).ok())
            .ok_or_else(|| format!("expected a time such as `90s`, `10m` or `2h`, found `{text}`"))
    }
}

/// An amount of memory. The units are powers of 1024.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bytes(pub usize);

impl Word for Bytes {
    fn parse(text: &str) -> Result<Self, String> {
        let upper = text.trim().to_uppercase();
        let unit = upper.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        let power = ["K", "M", "G", "T"]
            .iter()
            .position(|&prefix| unit.trim().trim_end_matches('B').trim_end_matches('I') == prefix);
        match (upper[..upper.len() - unit.len()].parse::<f64>(), power) {
            (Ok(amount), Some(power)) if amount > 0.0 => Ok(Self((amount * 1024_f64.powi(power as i32 + 1)) as usize)),
            _ => Err(format!("expected an amount with a unit, such as `500M` or `8G`, found `{text}`")),
        }
    }
}
