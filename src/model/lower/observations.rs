//! What looks at a state from outside: invariants, `finally`, `possible`, and the marks of interrupting writes.

use super::helpers::Family;
use super::scope::{Context, Meaning, Scope};
use super::{Builder, Built};
use crate::language::Diagnostic;
use crate::language::ast::{self, Claim, Declaration, ExprKind, StatementKind, flattened};
use crate::model::graph::expr::{Expr, Operator, Place};
use crate::model::program::formula::Formula;
use crate::model::program::{Check, Task};
use crate::model::{Interrupting, Invariant, Value};

/// The process that an index outside its family stands for. What looks at it has no value.
const NOBODY: Expr = Expr::Number(-1);

impl Builder {
    /// They name labels and the locals of threads, and so come after the code.
    pub(super) fn declare_observations(&mut self, scope: &mut Scope) -> Built<()> {
        for declaration in &scope.lock.description.declarations {
            match declaration {
                Declaration::Invariant(claim) => {
                    let invariant = self.claim(scope, claim)?;
                    self.program.invariants.push(invariant);
                }
                Declaration::Possible(claim) => {
                    let possible = self.claim(scope, claim)?;
                    self.program.possibles.push(possible);
                }
                Declaration::Interrupting { label, condition: written } => {
                    let (region, condition) =
                        (self.region(label)?, self.resolve(scope, Context::Interrupting, written)?);
                    self.program.interrupting.push(Interrupting { region, condition, span: written.span.clone() });
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn claim(&mut self, scope: &mut Scope, Claim { title, condition: written, is_final }: &Claim) -> Built<Invariant> {
        if *is_final && !self.program.helpers.iter().any(|helper| helper.runs_once) {
            return Err(Diagnostic::at(&written.span, "`finally` is about the end of the threads, but there is none")
                .help("only a `thread name { ... }` ends; an `invariant` or a plain `possible` is about all states"));
        }
        let condition = self.resolve(scope, Context::Invariant, written)?;
        self.defer(Task::Check(Check::Invariant(condition.clone(), written.span.clone())));
        let title = title.clone().unwrap_or_else(|| format!("line {}", written.span.line()));
        Ok(Invariant { title, condition, is_final: *is_final })
    }

    /// The `p` of `at(p, label)`.
    pub(super) fn process(&mut self, scope: &mut Scope, written: &ast::Expr) -> Built<Expr> {
        match self.family_named(scope, written, true) {
            Some((family, member)) => self.of_member(scope, &family, member),
            None if let ExprKind::Place(ast::Place { name, .. }) = &*written.kind
                && scope.find(&name.text).is_none()
                && !self.families.is_empty() =>
            {
                let names: Vec<&str> = self.families.iter().map(|family| family.written.name.text.as_str()).collect();
                Err(Diagnostic::at(&name.span, format!("unknown process `{}`", name.text))
                    .help(format!("the threads and helpers are: {}", names.join(", "))))
            }
            None => self.resolve(scope, Context::Invariant, written),
        }
    }

    /// `x@p`.
    pub(super) fn local_of(&mut self, scope: &mut Scope, place: &ast::Place, process: &ast::Expr) -> Built<Expr> {
        let (name, meaning) = (&place.name.text, scope.find(&place.name.text));
        if let Some((family, member)) = self.family_named(scope, process, matches!(meaning, Some(Meaning::Local(_))))
            && declarations_of(&family, name) > 0
        {
            return self.own_local(scope, place, &family, member);
        }
        if meaning.is_none() {
            self.check_is_no_own_local(&place.name)?;
        }
        let process = self.process(scope, process)?;
        let Meaning::Local(local) = scope.lookup(&place.name)? else {
            return Err(Diagnostic::at(&place.span, format!("`{name}` is not a local")).help("remove the `@`"));
        };
        Ok(Expr::LocalOf(Box::new(process), self.local_place(scope, Context::Invariant, local, place)?))
    }

    /// For a name that is not declared where an invariant uses it.
    pub(super) fn check_is_no_own_local(&self, name: &ast::Name) -> Built<()> {
        let Some(Family { written, .. }) = self.families.iter().find(|family| declarations_of(family, &name.text) > 0)
        else {
            return Ok(());
        };
        let (owner, index) = (&written.name.text, if written.family.is_some() { "[...]" } else { "" });
        Err(Diagnostic::at(&name.span, format!("`{}` is a local of `{owner}`", name.text))
            .help(format!("say whose: `{}@{owner}{index}`", name.text)))
    }

    /// The helper or thread that stands where a process is expected. Beside a `lock`, a plain helper yields to a
    /// declaration of its name, if the whole `can_be_a_number`.
    fn family_named<'e>(
        &self,
        scope: &Scope,
        process: &'e ast::Expr,
        can_be_a_number: bool,
    ) -> Option<(Family, &'e ast::Place)> {
        let ExprKind::Place(member) = &*process.kind else { return None };
        let family = self.families.iter().find(|family| family.written.name.text == member.name.text)?;
        let is_plain_helper = !self.is_program && !family.written.runs_once && family.written.family.is_none();
        match scope.find(&member.name.text) {
            Some(Meaning::Bound(_)) => None,
            Some(_) if is_plain_helper && can_be_a_number => None,
            _ => Some((family.clone(), member)),
        }
    }

    /// The index of `name[k]`, or 0 for a `name` that is no family.
    fn member_index(&mut self, scope: &mut Scope, family: &Family, member: &ast::Place) -> Built<Expr> {
        let wanted = usize::from(family.written.family.is_some());
        let index = self.indexes(scope, Context::Invariant, member, wanted)?.pop().unwrap_or(Expr::Number(0));
        // Where the range depends on a param, the condition may well test the same param first.
        if let (Expr::Number(index), Some(ast::Dimension { range, .. })) = (&index, &family.written.family)
            && let (ExprKind::Number(low), ExprKind::Number(high)) = (&*range.low.kind, &*range.high.kind)
            && !(low..=high).contains(&index)
        {
            let message = format!("there is no `{}`: index {index} is outside {low}..{high}", member.span.text());
            return Err(Diagnostic::at(&member.span, message));
        }
        Ok(index)
    }

    /// The number of `name` or `name[k]` among all processes.
    fn of_member(&mut self, scope: &mut Scope, family: &Family, member: &ast::Place) -> Built<Expr> {
        let index = self.member_index(scope, family, member)?;
        let numbers = (0..family.own_locals.len()).map(|position| self.size(Formula::Helper(family.first + position)));
        Ok(select(&index, family.indexes.values().zip(numbers).collect(), NOBODY))
    }

    /// Each member has its own copy of the local.
    fn own_local(
        &mut self,
        scope: &mut Scope,
        place: &ast::Place,
        family: &Family,
        member: &ast::Place,
    ) -> Built<Expr> {
        let name = &place.name.text;
        if declarations_of(family, name) > 1 {
            let message = format!("`{}` declares `{name}` more than once", member.name.text);
            return Err(Diagnostic::at(&place.name.span, message).help("declare it once, at the start of the block"));
        }
        let index = self.member_index(scope, family, member)?;
        let (mut cases, mut some_place) = (Vec::new(), None);
        for ((value, locals), helper) in family.indexes.values().zip(&family.own_locals).zip(family.first..) {
            let Some((_, local)) = locals.iter().find(|(own, _)| own == name) else { continue };
            let place = some_place.insert(self.local_place(scope, Context::Invariant, *local, place)?).clone();
            cases.push((value, Expr::LocalOf(Box::new(self.size(Formula::Helper(helper))), place)));
        }
        let some_place =
            some_place.unwrap_or_else(|| Place::scalar(self.hidden_local(name, Expr::Number(0), &place.span)));
        Ok(select(&index, cases, Expr::LocalOf(Box::new(NOBODY), some_place)))
    }
}

/// How often the block of a family declares a local of this name.
fn declarations_of(family: &Family, name: &str) -> usize {
    let variables = flattened(&family.written.body).into_iter().flat_map(|statement| match &statement.kind {
        StatementKind::Local(variables) => variables.as_slice(),
        _ => &[],
    });
    variables.filter(|variable| variable.name.text == name).count()
}

/// The case that has the value of `index`.
fn select(index: &Expr, cases: Vec<(Value, Expr)>, otherwise: Expr) -> Expr {
    cases.into_iter().rfold(otherwise, |later, (value, case)| match index {
        Expr::Number(known) if *known == value => case,
        Expr::Number(_) => later,
        _ => Expr::choice(Expr::binary(Operator::Equal, index.clone(), Expr::Number(value)), case, later),
    })
}
