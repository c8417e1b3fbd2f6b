//! How mCRL2 spells expressions. The functions named here are defined in `templates/mcrl2/data.mcrl2`.

use crate::generate::print::{Dialect, bare, call, prefixed};
use crate::model::graph::expr::{Operator, Quantifier};

pub struct Mcrl2;

impl Dialect for Mcrl2 {
    fn is_narrow(&self) -> bool {
        false
    }

    fn truth(&self, truth: bool) -> &'static str {
        if truth { "true" } else { "false" }
    }

    fn not(&self, operand: &str) -> String {
        format!("(!{operand})")
    }

    fn operator(&self, operator: Operator, right_is_positive: bool) -> &'static str {
        match operator {
            Operator::Or => "||",
            Operator::And => "&&",
            Operator::Equal => "==",
            Operator::Unequal => "!=",
            Operator::Less => "<",
            Operator::AtMost => "<=",
            Operator::Greater => ">",
            Operator::AtLeast => ">=",
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide if right_is_positive => "div",
            Operator::Modulo if right_is_positive => "mod",
            Operator::Divide => "Div",
            Operator::Modulo => "Mod",
            Operator::Min => "Min",
            Operator::Max => "Max",
            Operator::Power => "Pow",
        }
    }

    fn conditional(&self, condition: &str, then: &str, otherwise: &str) -> String {
        format!("if({condition}, {then}, {otherwise})")
    }

    /// Not mCRL2's own quantifiers, which give up on integers after a number of steps.
    fn quantified(&self, kind: Quantifier, variable: &str, low: &str, high: &str, body: &str) -> String {
        let function = match kind {
            Quantifier::Forall => "Forall",
            Quantifier::Exists => "Exists",
            Quantifier::Count => "Count",
            Quantifier::Sum => "Total",
            Quantifier::Max => "Largest",
            Quantifier::Min => "Smallest",
        };
        let is_arithmetic = matches!(kind, Quantifier::Sum | Quantifier::Max | Quantifier::Min);
        let body = if is_arithmetic { format!("as_int({})", bare(body.to_owned())) } else { body.to_owned() };
        format!("{function}({low}, {high}, lambda {variable}: Int. {body})")
    }

    fn register(&self, name: &str, indexes: &[String]) -> String {
        call(name, indexes)
    }

    fn own_local(&self, name: &str) -> String {
        name.to_owned()
    }

    fn thread_at(&self, point: &str, locals: &[(&str, String)]) -> String {
        call(point, &locals.iter().map(|(_, value)| value.clone()).collect::<Vec<_>>())
    }

    fn branches(&self, condition: &str, then: Vec<String>, otherwise: Vec<String>) -> Vec<String> {
        if let ([then], [otherwise]) = (&then[..], &otherwise[..])
            && condition.len() + then.len() + otherwise.len() < 50
        {
            return vec![self.conditional(condition, then, otherwise)];
        }
        let mut lines = vec![format!("if({condition},")];
        for (branch, end) in [(then, ','), (otherwise, ')')] {
            lines.extend(prefixed("   ", "   ", branch));
            lines.last_mut().into_iter().for_each(|line| line.push(end));
        }
        lines
    }

    fn array(&self, elements: &[String]) -> String {
        format!("[{}]", elements.join(", "))
    }

    fn element(&self, array: &str, offset: &str) -> String {
        format!("get({array}, {})", bare(offset.to_owned()))
    }

    fn with_element(&self, array: &str, offset: &str, value: &str) -> String {
        format!("put({array}, {offset}, {value})")
    }

    fn stored(&self, register: &str) -> String {
        format!("stored(m, {register})")
    }

    fn is_written(&self, register: &str) -> String {
        format!("under_write(u, {register})")
    }

    fn is_at(&self, process: &str, region: &str) -> String {
        format!("{region}(state_of(ss, {process}))")
    }

    fn local_of(&self, process: &str, local: &str, offset: Option<&str>) -> String {
        let local = format!("of_{local}(state_of(ss, {process}))");
        offset.map_or(local.clone(), |offset| self.element(&local, offset))
    }
}
