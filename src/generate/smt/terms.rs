//! Terms in SMT-LIB, which tells numbers from truths.

use super::symbols::Symbols;
use crate::model::Value;
use crate::model::parametric::term::{Operator, Range, Term};

pub struct Printer<'a> {
    symbols: &'a Symbols<'a>,
    /// What `i` stands for.
    process: &'a str,
    /// Whether a local goes by its bare name, as those of the actor do within a step.
    is_within_step: bool,
    subscript: String,
    parts: Vec<String>,
    /// The constants that stand for any value, which are still to be declared.
    pub choices: Vec<String>,
    /// What is known of those in the terms printed since this was last taken.
    pub facts: Vec<String>,
}

pub fn number(value: Value) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

/// `(and a b)`, or less where there are fewer.
pub fn all(mut conditions: Vec<String>) -> String {
    conditions.retain(|condition| condition != "true");
    match conditions.as_slice() {
        [] => "true".to_owned(),
        [only] => only.clone(),
        _ => format!("(and {})", conditions.join(" ")),
    }
}

impl<'a> Printer<'a> {
    pub fn new(symbols: &'a Symbols<'a>, process: &'a str) -> Self {
        let (subscript, parts, choices, facts) = (String::new(), Vec::new(), Vec::new(), Vec::new());
        Self { symbols, process, is_within_step: false, subscript, parts, choices, facts }
    }

    pub fn within_step(symbols: &'a Symbols<'a>) -> Self {
        Self { is_within_step: true, ..Self::new(symbols, "i") }
    }

    pub fn with_parts(self, parts: Vec<String>) -> Self {
        Self { parts, ..self }
    }

    pub fn with_subscript(self, subscript: String) -> Self {
        Self { subscript, ..self }
    }

    /// A new constant, of which nothing is known.
    pub fn choice(&mut self) -> String {
        self.symbols.choices.update(|count| count + 1);
        let name = format!("any.{}", self.symbols.choices.get());
        self.choices.push(name.clone());
        name
    }

    pub fn number_or_choice(&mut self, term: Option<&Term>) -> String {
        match term {
            Some(term) => self.number(term),
            None => self.choice(),
        }
    }

    pub fn within(&mut self, value: &str, range: &Range) -> String {
        match [&range.low, &range.high].map(|end| end.as_ref().map(|end| self.number(end))) {
            [Some(low), Some(high)] => format!("(<= {low} {value} {high})"),
            [Some(low), None] => format!("(<= {low} {value})"),
            [None, Some(high)] => format!("(<= {value} {high})"),
            [None, None] => "true".to_owned(),
        }
    }

    pub fn number(&mut self, term: &Term) -> String {
        match term {
            Term::Number(value) => number(*value),
            Term::Me => self.process.to_owned(),
            Term::Processes => "n".to_owned(),
            Term::Local(local) if self.is_within_step => self.symbols.locals[*local].clone(),
            Term::Local(local) => format!("({}.of {})", self.symbols.locals[*local], self.process),
            Term::Subscript => self.subscript.clone(),
            Term::Part(part) => self.parts[*part].clone(),
            Term::Any(range) => {
                let choice = self.choice();
                let in_range = self.within(&choice, range);
                self.facts.push(in_range);
                choice
            }
            Term::If(parts) => {
                format!("(ite {} {} {})", self.truth(&parts[0]), self.number(&parts[1]), self.number(&parts[2]))
            }
            Term::Binary(operator, operands) if !is_truth(*operator) => self.arithmetic(*operator, operands),
            Term::Not(_) | Term::Binary(..) => format!("(ite {} 1 0)", self.truth(term)),
        }
    }

    fn arithmetic(&mut self, operator: Operator, [left, right]: &[Term; 2]) -> String {
        let (first, second) = (self.number(left), self.number(right));
        match (operator, right.number()) {
            (Operator::Add, Some(amount @ ..0)) => format!("(- {first} {})", amount.unsigned_abs()),
            (Operator::Add, _) => format!("(+ {first} {second})"),
            (Operator::Subtract, _) => format!("(- {first} {second})"),
            (Operator::Multiply, _) => format!("(* {first} {second})"),
            (Operator::Divide, _) => format!("(div {first} {second})"),
            (Operator::Modulo, Some(_)) => format!("(mod {first} {second})"),
            (Operator::Modulo, None) => {
                self.symbols.uses_wrap.set(true);
                format!("(wrap {first} {second} {})", self.choice())
            }
            (Operator::Min, _) => format!("(least {first} {second})"),
            (Operator::Max, _) => format!("(greatest {first} {second})"),
            _ => self.choice(),
        }
    }

    pub fn truth(&mut self, term: &Term) -> String {
        match term {
            Term::Number(value) => (*value != 0).to_string(),
            Term::Not(operand) => format!("(not {})", self.truth(operand)),
            Term::Binary(operator @ (Operator::And | Operator::Or), operands) => {
                let word = if *operator == Operator::And { "and" } else { "or" };
                format!("({word} {} {})", self.truth(&operands[0]), self.truth(&operands[1]))
            }
            Term::Binary(operator, operands) if let Some(sign) = comparison(*operator) => {
                format!("({sign} {} {})", self.number(&operands[0]), self.number(&operands[1]))
            }
            _ => format!("(distinct {} 0)", self.number(term)),
        }
    }
}

fn comparison(operator: Operator) -> Option<&'static str> {
    Some(match operator {
        Operator::Equal => "=",
        Operator::Unequal => "distinct",
        Operator::Less => "<",
        Operator::AtMost => "<=",
        Operator::Greater => ">",
        Operator::AtLeast => ">=",
        _ => return None,
    })
}

fn is_truth(operator: Operator) -> bool {
    matches!(operator, Operator::And | Operator::Or) || comparison(operator).is_some()
}
