//! Declares registers and locals: their sizes, their types and their initial values.

use super::scope::{Context, Meaning, Scope, declared_twice, define};
use super::stores::{any_counter, wrong_parts};
use super::{Builder, Built};
use crate::language::ast::{self, ExprKind, Name, Type};
use crate::language::{Diagnostic, Span};
use crate::model::Value;
use crate::model::graph::expr::Expr;
use crate::model::graph::variable::Role;
use crate::model::program::variable::{Bounds, Initial, Local, Values, Variable};
use crate::model::program::{Check, Definition, Task};

impl Builder {
    pub(super) fn bounds(&mut self, scope: &mut Scope, range: &ast::Range) -> Built<Bounds> {
        let low = self.resolve(scope, Context::Declaration, &range.low)?;
        let high = self.resolve(scope, Context::Declaration, &range.high)?;
        Ok(Bounds { low, high, spans: [range.low.span.clone(), range.high.span.clone()] })
    }

    fn dimensions(&mut self, scope: &mut Scope, variable: &ast::Variable) -> Built<Vec<Bounds>> {
        variable.dimensions.iter().map(|dimension| self.bounds(scope, &dimension.range)).collect()
    }

    /// The values of a type. An enumeration declares its names here.
    fn values_of(&mut self, scope: &mut Scope, written: &Type, span: &Span) -> Built<Values> {
        Ok(match written {
            Type::Range(range) => Values::Between(self.bounds(scope, range)?.into()),
            Type::Enumeration(names) => {
                names.iter().zip(0..).try_for_each(|(name, value)| self.name_value(scope, name, value))?;
                Values::Between(Bounds::from_zero(Expr::Number(names.len() as Value - 1), span).into())
            }
            Type::Nat => Values::Nat,
            Type::Word { bits } => Values::Between(Bounds::from_zero(Expr::Number((1 << bits) - 1), span).into()),
            Type::Semaphore { is_binary: true, .. } => Values::Between(Bounds::from_zero(Expr::Number(1), span).into()),
            Type::Semaphore { is_binary: false, .. } => Values::Count,
        })
    }

    /// Several variables may have the same enumeration, so a name may come again with its value.
    fn name_value(&mut self, scope: &mut Scope, name: &Name, value: Value) -> Built<()> {
        if let Some(Meaning::Constant(constant)) = scope.find(&name.text) {
            let otherwise = scope.check_not_built_in(name).err().unwrap_or_else(|| declared_twice(name));
            self.defer(Task::Check(Check::HasValue { constant, value, otherwise }));
            return Ok(());
        }
        let definition = Definition::Const { value: Expr::Number(value), span: name.span.clone() };
        let meaning = self.constant(scope, name, definition);
        define(scope, name, meaning)
    }

    /// Binds the indexes that its dimensions name.
    pub(super) fn index_binders(&mut self, scope: &mut Scope, variable: &ast::Variable) -> Built<Vec<Option<usize>>> {
        let names = variable.dimensions.iter().map(|dimension| dimension.index.as_ref());
        names.map(|name| name.map(|name| self.new_binder(scope, name)).transpose()).collect()
    }

    pub(super) fn initial(&mut self, scope: &mut Scope, variable: &ast::Variable, context: Context) -> Built<Initial> {
        let outer = scope.bound.len();
        let binders = self.index_binders(scope, variable)?;
        let span = variable.initial.as_ref().map_or(&variable.name.span, |value| &value.span).clone();
        let mut parts = Vec::new();
        match &variable.initial {
            Some(value) => parts = self.resolve_value(scope, context, value, variable.parts.len())?,
            None => {
                for part in &variable.parts {
                    let Type::Range(range) = part else {
                        parts.push(Some(Expr::Number(0)));
                        continue;
                    };
                    parts.push(Some(self.resolve(scope, Context::Declaration, &range.low)?));
                }
            }
        }
        scope.bound.truncate(outer);
        match (&variable.parts[0], &parts[0]) {
            (Type::Nat, None) => Err(any_counter(&span)),
            (Type::Semaphore { .. }, None) => {
                Err(Diagnostic::at(&span, "a semaphore starts with one count").help("give a number"))
            }
            _ => Ok(Initial { binders, parts, span }),
        }
    }

    /// The parts of a value for something that holds `wanted` of them. A bare `any` fits every tuple.
    pub(super) fn resolve_value(
        &mut self,
        scope: &mut Scope,
        context: Context,
        value: &ast::Value,
        wanted: usize,
    ) -> Built<Vec<Option<Expr>>> {
        match value.parts.as_slice() {
            _ if value.condition.is_some() => {
                Err(Diagnostic::at(&value.span, "this declaration cannot have `any where`")
                    .help("write `= any`, or store `any where c` in a statement"))
            }
            [None] => Ok(vec![None; wanted]),
            parts if parts.len() == wanted => parts
                .iter()
                .map(|part| part.as_ref().map(|part| self.resolve(scope, context, part)).transpose())
                .collect(),
            parts => Err(wrong_parts(&value.span, parts.len(), wanted)),
        }
    }

    fn declared(&mut self, scope: &mut Scope, variable: &ast::Variable, dimensions: Vec<Bounds>) -> Built<Variable> {
        let parts = variable.parts.iter().map(|part| self.values_of(scope, part, &variable.name.span));
        let parts = parts.collect::<Built<_>>()?;
        let (role, moduli) = (role_of(variable)?, variable.parts.iter().map(modulus).collect::<Vec<_>>());
        let mut initial = self.initial(scope, variable, Context::Declaration)?;
        for (part, &modulus) in initial.parts.iter_mut().zip(&moduli) {
            *part = part.take().map(|value| self.wrapped(value, modulus));
        }
        Ok(Variable {
            name: format!("{}{}", scope.prefix, variable.name.text),
            written: variable.name.clone(),
            dimensions,
            parts,
            is_bool: matches!(variable.parts.as_slice(), [part] if is_bool(part)),
            names: variable.parts.iter().map(names).collect(),
            moduli,
            role,
            initial,
        })
    }

    pub(super) fn shared(&mut self, scope: &mut Scope, variable: &ast::Variable) -> Built<Meaning> {
        let dimensions = self.dimensions(scope, variable)?;
        let shared = self.declared(scope, variable, dimensions)?;
        Ok(Meaning::Shared(self.add_shared(shared)))
    }

    pub(super) fn add_shared(&mut self, shared: Variable) -> usize {
        self.defer(Task::Shared(self.program.shared.len()));
        self.program.shared.push(shared);
        self.program.shared.len() - 1
    }

    pub(super) fn local(&mut self, scope: &mut Scope, variable: &ast::Variable) -> Built<Meaning> {
        let [part] = variable.parts.as_slice() else {
            return Err(Diagnostic::at(&variable.name.span, "only a register can hold a tuple")
                .help("declare a local for each part"));
        };
        let dimensions = self.dimensions(scope, variable)?;
        if let Type::Semaphore { .. } = part {
            return Err(Diagnostic::at(&variable.name.span, "a semaphore is shared").help("declare it with `shared`"));
        }
        let local = self.declared(scope, variable, dimensions)?;
        if local.initial.parts[0].is_none() {
            self.open_locals.push((self.program.locals.len(), local.initial.span.clone()));
        }
        Ok(Meaning::Local(self.add_local(Local::Declared(Box::new(local)))))
    }
}

fn modulus(part: &Type) -> Option<Value> {
    if let Type::Word { bits } = part { Some(1 << bits) } else { None }
}

fn is_bool(part: &Type) -> bool {
    matches!(part, Type::Range(range) if matches!((&*range.low.kind, &*range.high.kind), (ExprKind::Truth(_), ExprKind::Truth(_))))
}

fn names(part: &Type) -> Vec<String> {
    match part {
        Type::Enumeration(names) => names.iter().map(|name| name.text.clone()).collect(),
        _ => Vec::new(),
    }
}

fn role_of(variable: &ast::Variable) -> Built<Role> {
    match variable.parts.as_slice() {
        [Type::Nat] => Ok(Role::Counter),
        [Type::Semaphore { kind, .. }] => Ok(Role::Semaphore(*kind)),
        parts if parts.iter().all(|part| matches!(part, Type::Range(_) | Type::Enumeration(_) | Type::Word { .. })) => {
            Ok(Role::Plain)
        }
        _ => Err(Diagnostic::at(&variable.name.span, "a part of a tuple cannot be a `nat` or a semaphore")
            .help("give the part a range, or a register of its own")),
    }
}
