//! The code that gives a local its first value: where a block declares it, and where it starts with `any`.

use super::flow::Flow;
use super::procedures::is_call;
use super::scope::{Context, Meaning, Scope};
use super::stores::Target;
use super::{Builder, Built};
use crate::language::{Span, ast};
use crate::model::graph::Op;
use crate::model::graph::expr::{Expr, Place};
use crate::model::program::Kind;
use crate::model::program::formula::Formula;
use crate::model::program::variable::Initial;

impl Builder {
    /// A local that starts afresh whenever its declaration is passed.
    pub(super) fn inner_local(&mut self, scope: &mut Scope, flow: &mut Flow, variable: &ast::Variable) -> Built<()> {
        let lowest = ast::Variable { initial: None, ..variable.clone() };
        let meaning = self.local(scope, &lowest)?;
        let Meaning::Local(local) = meaning else { return Ok(()) };
        let is_scalar = variable.dimensions.is_empty();
        match &variable.initial {
            Some(ast::Value { condition: Some(condition), span, .. }) => {
                // The condition can look at the other elements, so those start afresh first.
                if !is_scalar {
                    self.fill(scope, local, &lowest)?;
                }
                let outer = scope.bound.len();
                scope.bind(&variable.name, meaning)?;
                let binders = self.index_binders(scope, variable)?;
                let condition = self.resolve(scope, Context::Statement, condition)?;
                scope.bound.truncate(outer);
                self.for_each_element(local, span, |builder, element| {
                    let condition = at_element(&condition, &binders, &element);
                    builder.with_scratch(|builder| builder.choose(Target::Local(element), &condition, span))
                })?;
            }
            Some(ast::Value { parts, span, .. })
                if let [Some(call)] = &parts[..]
                    && is_scalar
                    && is_call(scope, call) =>
            {
                let value = self.procedure_value(scope, flow.part, call)?;
                self.store_local(Place::scalar(local), value, span)?;
            }
            _ => self.fill(scope, local, variable)?,
        }
        if flow.call.is_none() {
            self.own_locals.push((variable.name.text.clone(), local));
        }
        flow.enclosures.push((self.here(), "the scope of a local, past its declaration"));
        scope.bind_once(&variable.name, meaning)
    }

    /// Stores the initial value of `variable` in each element of a local.
    fn fill(&mut self, scope: &mut Scope, local: usize, variable: &ast::Variable) -> Built<()> {
        let Initial { binders, parts, span } = self.initial(scope, variable, Context::Statement)?;
        self.for_each_element(local, &span, |builder, element| {
            let value = parts[0].as_ref().map(|value| builder.value(&at_element(value, &binders, &element), &span));
            builder.store_local(element, value, &span)
        })
    }

    /// `= any` on a local is an assignment before the first request.
    pub(super) fn choose_initial_locals(&mut self) {
        for (local, span) in self.open_locals.clone() {
            self.for_each_element(local, &span, |builder, place| {
                builder.emit(Op::Assign { place, value: None }, &span)
            });
        }
    }

    /// Emits `body` for each element of a local that the process has.
    fn for_each_element<T>(&mut self, local: usize, span: &Span, body: impl FnOnce(&mut Self, Place) -> T) -> T {
        let dimensions = self.program.locals[local].dimensions().to_vec();
        if dimensions.is_empty() {
            return body(self, Place::scalar(local));
        }
        let head = self.emit_kind(Kind::ForEachElement { local, end: 0 }, span);
        let (mut indexes, mut skips) = (Vec::new(), Vec::new());
        for (dimension, bounds) in dimensions.into_iter().enumerate() {
            let index = self.size(Formula::ElementIndex { dimension });
            skips.extend(self.branch(&index.clone().within(bounds.low, bounds.high), span));
            indexes.push(index);
        }
        let result = body(self, Place { variable: local, indexes });
        self.patch_here(skips);
        let end = self.emit_kind(Kind::NextElement, span);
        self.program.code[head].kind = Kind::ForEachElement { local, end };
        result
    }
}

/// An initial value with the indexes of one element in place of their binders.
fn at_element(value: &Expr, binders: &[Option<usize>], element: &Place) -> Expr {
    let named = binders.iter().zip(&element.indexes).filter_map(|(binder, index)| Some(((*binder)?, index)));
    named.fold(value.clone(), |value, (binder, index)| value.replace(&Expr::Bound(binder), index))
}
