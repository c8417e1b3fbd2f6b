//! How a target spells things, and what both spell alike.

use crate::model::Value;
use crate::model::graph::expr::{Operator, Quantifier};

/// How one target spells things. All arguments are text already.
pub trait Dialect {
    /// Whether its tool computes with 32 bits only.
    fn is_narrow(&self) -> bool;
    fn truth(&self, truth: bool) -> &'static str;
    fn not(&self, operand: &str) -> String;
    /// Either an infix symbol or the name of a function.
    fn operator(&self, operator: Operator, right_is_positive: bool) -> &'static str;
    fn conditional(&self, condition: &str, then: &str, otherwise: &str) -> String;
    fn quantified(&self, kind: Quantifier, variable: &str, low: &str, high: &str, body: &str) -> String;
    /// A condition that is evaluated from left to right wherever it stands.
    fn as_value(&self, condition: &str) -> String {
        condition.to_owned()
    }
    fn register(&self, name: &str, indexes: &[String]) -> String;
    /// A local, in the text of a point's own step.
    fn own_local(&self, name: &str) -> String;
    /// A thread at a point, with the name and value of each local.
    fn thread_at(&self, point: &str, locals: &[(&str, String)]) -> String;
    /// A conditional over several lines, given those of its branches.
    fn branches(&self, condition: &str, then: Vec<String>, otherwise: Vec<String>) -> Vec<String>;
    fn array(&self, elements: &[String]) -> String;
    fn element(&self, array: &str, offset: &str) -> String;
    fn with_element(&self, array: &str, offset: &str, value: &str) -> String;
    fn stored(&self, register: &str) -> String;
    fn is_written(&self, register: &str) -> String;
    fn is_at(&self, process: &str, region: &str) -> String;
    fn local_of(&self, process: &str, local: &str, offset: Option<&str>) -> String;
}

/// `name(a, b)`, or `name` alone.
pub fn call(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(", ")) }
}

/// Without the brackets round the whole, for a place that has delimiters of its own.
pub fn bare(text: String) -> String {
    let mut depth = 0;
    let first_close = text.find(|character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0
    });
    if text.starts_with('(') && first_close == Some(text.len() - 1) { text[1..text.len() - 1].to_owned() } else { text }
}

pub fn number(value: Value) -> String {
    match value {
        // TLC reads the digits before the sign, and they would not fit.
        _ if value == Value::from(i32::MIN) => format!("(({}) - 1)", value + 1),
        _ if value < 0 => format!("({value})"),
        _ => value.to_string(),
    }
}

/// The lines, each after its own start.
pub fn prefixed(first: &str, others: &str, lines: Vec<String>) -> Vec<String> {
    let starts = [first].into_iter().chain(std::iter::repeat(others));
    starts.zip(lines).map(|(start, line)| format!("{start}{line}")).collect()
}
