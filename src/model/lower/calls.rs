//! Resolves calls within expressions: of the user's functions, and of the built-in ones.

use super::names::only_in_invariants;
use super::scope::{Context, Meaning, Scope};
use super::{Builder, Built};
use crate::language::ast::{self, ExprKind, Name};
use crate::language::{Diagnostic, Span, did_you_mean, hints};
use crate::model::graph::expr::{Expr, Operator, Place, Quantifier, Update};
use crate::model::program::formula::Formula;

const BUILT_IN: &[(&str, usize)] = &[
    ("min", 2),
    ("max", 2),
    ("pow", 2),
    ("clog2", 1),
    ("swap", 2),
    ("fetch_add", 2),
    ("cas", 3),
    ("test_and_set", 1),
    ("sum", 1),
    ("at", 2),
    ("writing", 1),
];

impl Builder {
    pub(super) fn call(
        &mut self,
        scope: &mut Scope,
        context: Context,
        name: &Name,
        arguments: &[ast::Expr],
        span: &Span,
    ) -> Built<Expr> {
        let built_in = BUILT_IN.iter().find(|(built_in, _)| built_in.eq_ignore_ascii_case(&name.text));
        let (function, built_in, wanted) = match (scope.find(&name.text), built_in) {
            (Some(Meaning::Function { callee, parameters }), _) => (callee, "", parameters),
            (Some(Meaning::Procedure(_)), _) => {
                return Err(Diagnostic::at(
                    span,
                    format!("the procedure `{}` cannot be called within an expression", name.text),
                )
                .help("a call is a statement, the whole right side of an assignment, or a whole condition"));
            }
            (_, Some(&(built_in, wanted))) => (0, built_in, wanted),
            (meaning, None) => {
                let defined = scope.declared.iter().filter(|(_, meaning)| matches!(meaning, Meaning::Function { .. }));
                let known = defined.map(|(name, _)| name.as_str()).chain(BUILT_IN.iter().map(|(name, _)| *name));
                let help = match (meaning, hints::for_statement(&name.text)) {
                    (Some(_), _) => did_you_mean(&name.text, known, "an index goes in square brackets"),
                    (None, Some(hint)) => hint.to_owned(),
                    (None, None) => did_you_mean(&name.text, known, "define it above with `def`"),
                };
                return Err(Diagnostic::at(&name.span, format!("unknown function `{}`", name.text)).help(help));
            }
        };
        match (built_in, arguments) {
            ("max", [array]) => return self.over_array(scope, context, Quantifier::Max, array),
            ("min", [array]) => return self.over_array(scope, context, Quantifier::Min, array),
            ("sum", [array]) => return self.over_array(scope, context, Quantifier::Sum, array),
            _ => {}
        }
        if arguments.len() != wanted {
            return Err(Diagnostic::at(
                span,
                format!("`{}` takes {wanted} argument(s), but gets {}", name.text, arguments.len()),
            ));
        }
        match built_in {
            "swap" => return self.update(scope, context, Update::Swap, arguments, span),
            "test_and_set" => {
                let truth = ast::Expr { kind: Box::new(ExprKind::Truth(true)), ..arguments[0].clone() };
                return self.update(scope, context, Update::Swap, &[arguments[0].clone(), truth], span);
            }
            "fetch_add" => return self.update(scope, context, Update::FetchAdd, arguments, span),
            "cas" => return self.update(scope, context, Update::CompareAndSwap, arguments, span),
            "at" => {
                only_in_invariants(context, span, "`at`")?;
                let ExprKind::Place(label) = &*arguments[1].kind else {
                    return Err(Diagnostic::at(&arguments[1].span, "expected a label").help("write `at(p, label)`"));
                };
                return Ok(Expr::At(Box::new(self.process(scope, &arguments[0])?), self.region(&label.name)?));
            }
            "writing" if context == Context::Interrupting => {
                return Ok(Expr::Writing(self.register_argument(scope, context, &arguments[0])?));
            }
            "writing" => {
                only_in_invariants(context, span, "`writing`")?;
                return Ok(Expr::Writing(self.register_argument(scope, context, &arguments[0])?));
            }
            _ => {}
        }
        let mut values =
            arguments.iter().map(|argument| self.resolve(scope, context, argument)).collect::<Built<Vec<_>>>()?;
        let operator = match built_in {
            "min" => Operator::Min,
            "max" => Operator::Max,
            "pow" => Operator::Power,
            "clog2" => return Ok(Expr::Clog2(Box::new(values.remove(0)))),
            _ => return Ok(Expr::Call(function, values)),
        };
        Ok(Expr::binary(operator, values.remove(0), values.remove(0)))
    }

    fn register_argument(&mut self, scope: &mut Scope, context: Context, argument: &ast::Expr) -> Built<Place> {
        if let ExprKind::Place(place) = &*argument.kind
            && let Meaning::Shared(shared) = scope.lookup(&place.name)?
        {
            return self.shared_place(scope, context, shared, place);
        }
        Err(Diagnostic::at(&argument.span, "expected a shared register").help("the first argument names the register"))
    }

    fn update(
        &mut self,
        scope: &mut Scope,
        context: Context,
        kind: Update,
        arguments: &[ast::Expr],
        span: &Span,
    ) -> Built<Expr> {
        if context != Context::Statement {
            return Err(Diagnostic::at(span, "a read-modify-write is a step").help("it belongs in `lock` or `unlock`"));
        }
        let (place, arguments) = self.update_arguments(scope, kind, arguments, span)?;
        if kind == Update::Swap && self.program.shared[place.variable].is_tuple() {
            return Err(
                Diagnostic::at(span, "this gives a tuple").help("read it into locals: `(a, b) := swap(P, (c, d))`")
            );
        }
        Ok(Expr::Update { kind, place, arguments, span: span.clone() })
    }

    /// The register of a read-modify-write, and the parts of its other arguments in a row.
    pub(super) fn update_arguments(
        &mut self,
        scope: &mut Scope,
        kind: Update,
        arguments: &[ast::Expr],
        span: &Span,
    ) -> Built<(Place, Vec<Expr>)> {
        let wanted = if kind == Update::CompareAndSwap { 3 } else { 2 };
        if arguments.len() != wanted {
            return Err(Diagnostic::at(span, format!("this takes {wanted} arguments, but gets {}", arguments.len())));
        }
        let place = self.register_argument(scope, Context::Statement, &arguments[0])?;
        self.check_is_no_semaphore(place.variable, &arguments[0].span)?;
        let size = self.program.shared[place.variable].parts.len();
        if size > 1 && kind == Update::FetchAdd {
            return Err(Diagnostic::at(span, "a tuple cannot be added to").help("use an `atomic` block, or `cas`"));
        }
        let mut all = Vec::new();
        for argument in &arguments[1..] {
            let parts = self.tuple(scope, Context::Statement, argument)?;
            if parts.len() != size {
                return Err(wrong_parts(&argument.span, parts.len(), size));
            }
            all.extend(parts);
        }
        Ok((place, all))
    }

    /// `max(A)` and its like, over the last index of an array, upwards.
    fn over_array(&mut self, scope: &mut Scope, context: Context, kind: Quantifier, array: &ast::Expr) -> Built<Expr> {
        let error = || {
            Diagnostic::at(&array.span, "expected an array, without its last index")
                .help("write `max(A)`, `max(a, b)` or `max j in 0..n-1: e`; `min` and `sum` are alike")
        };
        let ExprKind::Place(place) = &*array.kind else { return Err(error()) };
        let dimensions: Vec<(Expr, Expr)> = match scope.lookup(&place.name)? {
            Meaning::Shared(shared) => (0..self.program.shared[shared].dimensions.len())
                .map(|dimension| {
                    let first = self.size(Formula::FirstIndex { shared, dimension });
                    (first, self.size(Formula::LastIndex { shared, dimension }))
                })
                .collect(),
            Meaning::Local(local) => self.program.locals[local]
                .dimensions()
                .iter()
                .map(|bounds| (bounds.low.clone(), bounds.high.clone()))
                .collect(),
            _ => Vec::new(),
        };
        let [.., (low, high)] = dimensions.as_slice() else { return Err(error()) };
        if dimensions.len() != place.indexes.len() + 1
            || !place.indexes.iter().all(|index| self.is_pure(scope, context, index))
        {
            return Err(error());
        }
        // No user can write this name, so it hides none of theirs.
        let index = Name { text: "k'".to_owned(), span: array.span.clone() };
        let binder = self.new_binder(scope, &index)?;
        self.program.binders[binder] = "k".to_owned();
        let index = ast::Place { name: index, indexes: Vec::new(), span: array.span.clone() };
        let mut element = place.clone();
        element.indexes.push(ast::Expr { kind: Box::new(ExprKind::Place(index)), ..array.clone() });
        let body = self.variable(scope, context, &element, None)?;
        scope.bound.pop();
        Ok(Expr::Quantified(kind, binder, Box::new([low.clone(), high.clone(), body])))
    }

    /// Whether evaluating it again and again makes no more accesses than doing so once.
    fn is_pure(&mut self, scope: &mut Scope, context: Context, expr: &ast::Expr) -> bool {
        context != Context::Statement || self.resolve(scope, context, expr).is_ok_and(|expr| !expr.mentions_register())
    }
}

pub fn wrong_parts(span: &Span, found: usize, wanted: usize) -> Diagnostic {
    Diagnostic::at(span, format!("this has {found} part(s), but the variable holds {wanted}"))
        .help("a tuple is written `P := (a, b)` and read `(a, b) := P`")
}
