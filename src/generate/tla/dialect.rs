//! How TLA+ spells expressions. The operators named here are defined in `templates/tla/`.

use crate::generate::print::{Dialect, bare, number, prefixed};
use crate::model::Value;
use crate::model::graph::expr::{Operator, Quantifier};

pub struct Tla;

impl Dialect for Tla {
    fn is_narrow(&self) -> bool {
        true
    }

    fn truth(&self, truth: bool) -> &'static str {
        if truth { "TRUE" } else { "FALSE" }
    }

    fn not(&self, operand: &str) -> String {
        format!("(~{operand})")
    }

    fn operator(&self, operator: Operator, right_is_positive: bool) -> &'static str {
        match operator {
            Operator::Or => "\\/",
            Operator::And => "/\\",
            Operator::Equal => "=",
            Operator::Unequal => "#",
            Operator::Less => "<",
            Operator::AtMost => "<=",
            Operator::Greater => ">",
            Operator::AtLeast => ">=",
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide if right_is_positive => "\\div",
            Operator::Modulo if right_is_positive => "%",
            Operator::Divide => "Div",
            Operator::Modulo => "Mod",
            Operator::Min => "Min",
            Operator::Max => "Max",
            Operator::Power => "Pow",
        }
    }

    fn conditional(&self, condition: &str, then: &str, otherwise: &str) -> String {
        format!("(IF {condition} THEN {then} ELSE {otherwise})")
    }

    fn quantified(&self, kind: Quantifier, variable: &str, low: &str, high: &str, body: &str) -> String {
        match kind {
            Quantifier::Forall => format!("(\\A {variable} \\in {low}..{high} : {body})"),
            Quantifier::Exists => format!("(\\E {variable} \\in {low}..{high} : {body})"),
            Quantifier::Sum => format!("Total([{variable} \\in {low}..{high} |-> {body}])"),
            Quantifier::Max => format!("Largest({{{body} : {variable} \\in {low}..{high}}})"),
            Quantifier::Min => format!("Smallest({{{body} : {variable} \\in {low}..{high}}})"),
            Quantifier::Count => format!("Cardinality({{{variable} \\in {low}..{high} : {body}}})"),
        }
    }

    /// In an action, TLC takes `\/` as a choice and evaluates both sides. As an operand it stops early.
    fn as_value(&self, condition: &str) -> String {
        if condition.contains("\\/") || condition.contains("\\E") {
            format!("({condition} = TRUE)")
        } else {
            condition.to_owned()
        }
    }

    fn register(&self, name: &str, indexes: &[String]) -> String {
        format!("<<{}>>", [format!("\"{name}\"")].iter().chain(indexes).cloned().collect::<Vec<_>>().join(", "))
    }

    fn own_local(&self, name: &str) -> String {
        format!("thread[i].{name}")
    }

    fn thread_at(&self, point: &str, locals: &[(&str, String)]) -> String {
        let fields: String = locals.iter().map(|(name, value)| format!(", {name} |-> {value}")).collect();
        format!("[pc |-> \"{point}\"{fields}]")
    }

    fn branches(&self, condition: &str, then: Vec<String>, otherwise: Vec<String>) -> Vec<String> {
        let is_chain = otherwise.first().is_some_and(|line| line.starts_with("IF "));
        let otherwise =
            if is_chain { prefixed("ELSE ", "", otherwise) } else { prefixed("  ELSE ", "       ", otherwise) };
        [vec![format!("IF {condition}")], prefixed("  THEN ", "       ", then), otherwise].concat()
    }

    fn array(&self, elements: &[String]) -> String {
        let element = match elements {
            [first, others @ ..] if others.iter().all(|other| other == first) => first.clone(),
            _ => format!("<<{}>>[k + 1]", elements.join(", ")),
        };
        format!("[k \\in 0..{} |-> {element}]", number(elements.len() as Value - 1))
    }

    fn element(&self, array: &str, offset: &str) -> String {
        format!("{array}[{}]", bare(offset.to_owned()))
    }

    fn with_element(&self, array: &str, offset: &str, value: &str) -> String {
        format!("[{array} EXCEPT ![{offset}] = {value}]")
    }

    fn stored(&self, register: &str) -> String {
        format!("reg[{register}].stored")
    }

    fn is_written(&self, register: &str) -> String {
        format!("(Writers(reg[{register}]) # {{}})")
    }

    fn is_at(&self, process: &str, region: &str) -> String {
        format!("{region}({process})")
    }

    fn local_of(&self, process: &str, local: &str, offset: Option<&str>) -> String {
        let local = format!("thread[{process}].{local}");
        offset.map_or(local.clone(), |offset| self.element(&local, offset))
    }
}
