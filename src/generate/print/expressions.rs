//! Expressions as text. Both targets tell Booleans from integers, and every operand is bracketed,
//! because their precedences differ from ours and from one release to the next.

use std::cell::{Cell, RefCell};

use super::dialect::{Dialect, bare, call, number};
use crate::generate::Variant;
use crate::generate::analysis::definedness::is_positive;
use crate::generate::analysis::width;
use crate::generate::names::{LONGEST, Names, identifier};
use crate::generate::program::{Graph, Program, offset};
use crate::model::Model;
use crate::model::graph::expr::{Expr, Operator, Place, Quantifier};

pub struct Printer<'a> {
    pub program: &'a Program,
    pub model: &'a Model,
    pub variant: Variant,
    pub graph: &'a Graph,
    pub names: Names,
    /// Whether locals are the parameters of a function of local work.
    pub(super) is_in_work: Cell<bool>,
    pub(super) dialect: &'a dyn Dialect,
    /// The quantified variables in scope. TLA+ allows no shadowing, so each has a name of its own.
    scope: RefCell<Vec<(usize, String)>>,
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, variant: Variant, dialect: &'a dyn Dialect) -> Self {
        let (model, graph) = (&program.model, program.graph(variant));
        let (is_in_work, scope) = (Cell::default(), RefCell::default());
        Self { program, model, variant, graph, names: Names::new(model), is_in_work, dialect, scope }
    }

    pub(super) fn local(&self, local: usize) -> String {
        let name = &self.names.locals[local];
        if self.is_in_work.get() { name.clone() } else { self.dialect.own_local(name) }
    }

    pub fn argument(&self, expr: &Expr) -> String {
        bare(self.integer(expr))
    }

    pub fn binder(&self, binder: usize) -> String {
        let in_scope = self.scope.borrow().iter().rfind(|(bound, _)| *bound == binder).map(|(_, name)| name.clone());
        in_scope.unwrap_or_else(|| {
            if binder == self.program.value {
                "v".to_owned()
            } else {
                format!("a_{}", identifier(&self.model.binders[binder]))
            }
        })
    }

    pub fn integer(&self, expr: &Expr) -> String {
        let dialect = self.dialect;
        if let Some(narrow) = self.narrowed(expr) {
            return self.integer(&narrow);
        }
        match expr {
            Expr::Number(value) => number(*value),
            Expr::Me => "i".to_owned(),
            Expr::Constant(constant) => {
                call(&self.names.constants[*constant], &self.me_if(self.model.depends_on_me(expr)))
            }
            Expr::Bound(binder) => self.binder(*binder),
            Expr::Local(place) => {
                let local = self.local(place.variable);
                self.offset(place).map_or(local.clone(), |offset| dialect.element(&local, &offset))
            }
            Expr::LocalOf(process, place) => dialect.local_of(
                &self.argument(process),
                &self.names.locals[place.variable],
                self.offset(place).as_deref(),
            ),
            Expr::Stored { place, .. } | Expr::Update { place, .. } => dialect.stored(&self.register(place)),
            Expr::Clog2(operand) => call("Clog2", &[self.argument(operand)]),
            Expr::Binary(operator, operands)
                if !operator.compares() && !matches!(operator, Operator::And | Operator::Or) =>
            {
                self.binary(*operator, operands)
            }
            Expr::If(parts) => dialect.conditional(
                &bare(self.condition(&parts[0])),
                &self.argument(&parts[1]),
                &self.argument(&parts[2]),
            ),
            Expr::Call(function, arguments) => {
                let mut all = self.me_if(self.model.depends_on_me(&self.model.functions[*function].body));
                all.extend(arguments.iter().map(|argument| self.argument(argument)));
                call(&self.names.functions[*function], &all)
            }
            Expr::Quantified(kind, binder, parts) if !is_condition(expr) => self.quantified(*kind, *binder, parts),
            _ => dialect.conditional(&bare(self.condition(expr)), "1", "0"),
        }
    }

    pub fn condition(&self, expr: &Expr) -> String {
        let infix = |operator: Operator, left: String, right: String| {
            format!("({left} {} {right})", self.dialect.operator(operator, false))
        };
        if let Some(narrow) = self.narrowed(expr) {
            return self.condition(&narrow);
        }
        match expr {
            Expr::Number(value) => self.dialect.truth(*value != 0).to_owned(),
            Expr::Not(operand) => match &**operand {
                Expr::Not(inner) => self.condition(inner),
                _ if let Some(narrow) = self.narrowed(operand) => self.condition(&narrow.negated()),
                Expr::Binary(operator, operands) if let Some(opposite) = opposite(*operator) => {
                    self.binary(opposite, operands)
                }
                _ if is_condition(operand) => self.dialect.not(&self.condition(operand)),
                _ => infix(Operator::Equal, self.integer(operand), "0".to_owned()),
            },
            Expr::Binary(operator @ (Operator::And | Operator::Or), operands) => {
                // A chain of one connective needs no inner brackets.
                let left = self.condition(&operands[0]);
                let left =
                    if matches!(&operands[0], Expr::Binary(inner, _) if inner == operator) { bare(left) } else { left };
                infix(*operator, left, self.condition(&operands[1]))
            }
            Expr::Binary(operator, operands) if operator.compares() => self.binary(*operator, operands),
            Expr::Quantified(kind @ (Quantifier::Forall | Quantifier::Exists), binder, parts) => {
                self.quantified(*kind, *binder, parts)
            }
            Expr::Writing(place) => self.dialect.is_written(&self.register(place)),
            Expr::At(process, region) => self.dialect.is_at(&self.argument(process), &self.names.regions[*region]),
            _ => infix(Operator::Unequal, self.integer(expr), "0".to_owned()),
        }
    }

    fn narrowed(&self, expr: &Expr) -> Option<Expr> {
        self.dialect.is_narrow().then(|| width::narrowed(self.model, expr))?
    }

    pub fn guard(&self, guard: &Expr) -> String {
        self.dialect.as_value(&self.condition(guard))
    }

    fn binary(&self, operator: Operator, [left, right]: &[Expr; 2]) -> String {
        // mCRL2 divides only by what it can see to be positive.
        let is_plain = is_positive(self.model, right) && matches!(right, Expr::Number(_) | Expr::Constant(0));
        match self.dialect.operator(operator, is_plain) {
            function if function.starts_with(char::is_uppercase) => {
                call(function, &[self.argument(left), self.argument(right)])
            }
            symbol => format!("({} {symbol} {})", self.integer(left), self.integer(right)),
        }
    }

    fn quantified(&self, kind: Quantifier, binder: usize, [low, high, body]: &[Expr; 3]) -> String {
        let (low, high) = (self.integer(low), self.integer(high));
        let name = format!("q{}_{:.LONGEST$}", self.scope.borrow().len() + 1, identifier(&self.model.binders[binder]));
        let body = self.binding(binder, &name, || match kind {
            Quantifier::Sum | Quantifier::Max | Quantifier::Min => self.integer(body),
            _ => self.condition(body),
        });
        self.dialect.quantified(kind, &name, &low, &high, &body)
    }

    /// Text in which a binder has this name.
    pub fn binding(&self, binder: usize, name: &str, print: impl FnOnce() -> String) -> String {
        self.scope.borrow_mut().push((binder, name.to_owned()));
        let text = print();
        self.scope.borrow_mut().pop();
        text
    }

    pub(super) fn me_if(&self, is_needed: bool) -> Vec<String> {
        is_needed.then(|| "i".to_owned()).into_iter().collect()
    }

    fn offset(&self, place: &Place) -> Option<String> {
        (!place.indexes.is_empty())
            .then(|| self.integer(&offset(&self.model.locals[place.variable].layout, &place.indexes)))
    }

    pub fn register(&self, place: &Place) -> String {
        self.dialect.register(
            &self.names.shared[place.variable],
            &place.indexes.iter().map(|index| self.argument(index)).collect::<Vec<_>>(),
        )
    }

    /// One register, by its number.
    pub fn element(&self, register: usize) -> String {
        let register = &self.model.registers[register];
        self.register(&Place {
            variable: register.shared,
            indexes: register.indexes.iter().copied().map(Expr::Number).collect(),
        })
    }
}

fn is_condition(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(operator, _) => operator.compares() || matches!(operator, Operator::And | Operator::Or),
        Expr::Quantified(kind, ..) => matches!(kind, Quantifier::Forall | Quantifier::Exists),
        _ => matches!(expr, Expr::Not(_) | Expr::Writing(_) | Expr::At(..)),
    }
}

fn opposite(comparison: Operator) -> Option<Operator> {
    let pairs = [
        (Operator::Equal, Operator::Unequal),
        (Operator::Less, Operator::AtLeast),
        (Operator::Greater, Operator::AtMost),
    ];
    pairs
        .into_iter()
        .find_map(|(one, other)| (comparison == one).then_some(other).or((comparison == other).then_some(one)))
}
