//! Resolves declarations: params, constants, functions and used locks.

use rustc_hash::FxHashMap;

use super::scope::{Context, Meaning, Scope, declared_twice, define};
use super::{Builder, Built, Lock};
use crate::language::ast::{self, Declaration, Name};
use crate::model::graph::expr::{Expr, Function};
use crate::model::program::{Callee, Constant, Definition, Task};

impl Builder {
    pub(super) fn declare<'a>(&mut self, lock: &'a Lock, prefix: &str) -> Built<Scope<'a>> {
        let built_in = [("i".to_owned(), Meaning::Me), ("n".to_owned(), Meaning::Constant(0))];
        let declared = built_in.into_iter().filter(|_| !self.is_program).collect();
        let mut scope =
            Scope { lock, prefix: prefix.to_owned(), declared, bound: Vec::new(), used: FxHashMap::default() };
        self.program.sources.push(lock.source.clone());
        for (position, declaration) in lock.description.declarations.iter().enumerate() {
            let (name, meaning) = match declaration {
                Declaration::Param { name, value } => {
                    let (default, span) = (self.resolve(&mut scope, Context::Declaration, value)?, value.span.clone());
                    (name, self.constant(&scope, name, Definition::Param { default, span }))
                }
                Declaration::Const { name, value } => {
                    let (value, span) = (self.resolve(&mut scope, Context::Declaration, value)?, value.span.clone());
                    (name, self.constant(&scope, name, Definition::Const { value, span }))
                }
                Declaration::Def { name, parameters, body } => {
                    self.function(&mut scope, name, parameters, body)?;
                    continue;
                }
                Declaration::Proc(procedure) => {
                    self.program.uncalled.push(procedure.name.span.clone());
                    (&procedure.name, Meaning::Procedure(position))
                }
                Declaration::Capacity(value) => {
                    self.capacity(&mut scope, value)?;
                    continue;
                }
                Declaration::Shared(variable) => (&variable.name, self.shared(&mut scope, variable)?),
                Declaration::Local(variable) => (&variable.name, self.local(&mut scope, variable)?),
                Declaration::Use { name, .. } => {
                    let (inner, qualified) = (&lock.used[&name.text], format!("{prefix}{}", name.text));
                    self.defer(Task::Use(qualified.clone(), inner.name.clone()));
                    scope.used.insert(name.text.clone(), self.declare(inner, &format!("{qualified}."))?);
                    (name, Meaning::Lock)
                }
                Declaration::Invariant(claim) | Declaration::Possible(claim) if !prefix.is_empty() => {
                    let kind = match declaration {
                        Declaration::Possible(_) => "`possible` conditions",
                        _ if claim.is_final => "`finally` conditions",
                        _ => "invariants",
                    };
                    self.program.left_out.push((kind, claim.condition.span.clone()));
                    continue;
                }
                Declaration::Invariant(_)
                | Declaration::Possible(_)
                | Declaration::Interrupting { .. }
                | Declaration::Helper(_) => continue,
            };
            define(&mut scope, name, meaning)?;
        }
        self.note_futex_waits(&scope);
        Ok(scope)
    }

    pub(super) fn constant(&mut self, scope: &Scope, name: &Name, definition: Definition) -> Meaning {
        Meaning::Constant(self.add_constant(Constant { name: format!("{}{}", scope.prefix, name.text), definition }))
    }

    pub(super) fn add_constant(&mut self, constant: Constant) -> usize {
        self.defer(Task::Constant(self.program.constants.len()));
        self.program.constants.push(constant);
        self.program.constants.len() - 1
    }

    fn function(&mut self, scope: &mut Scope, name: &Name, parameters: &[Name], body: &ast::Expr) -> Built<()> {
        let index = self.program.functions.len();
        define(scope, name, Meaning::Function { callee: index, parameters: parameters.len() })?;
        let mut binders = Vec::new();
        for parameter in parameters {
            if scope.bound.iter().any(|(bound, _)| *bound == parameter.text) {
                return Err(declared_twice(parameter));
            }
            binders.push(self.new_binder(scope, parameter)?);
        }
        // It takes its number first, since its body may add built-in functions.
        let name = format!("{}{}", scope.prefix, name.text);
        let head = Function { name, parameters: binders, body: Expr::Number(0) };
        self.program.functions.push(Callee::Function(head.clone()));
        let body = self.resolve(scope, Context::Declaration, body)?;
        self.program.functions[index] = Callee::Function(Function { body, ..head });
        scope.bound.clear();
        Ok(())
    }
}
