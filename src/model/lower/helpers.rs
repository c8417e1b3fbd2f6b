//! Lays out helpers and threads. Each member of a family gets its own copy of the code, with its index as a number.

use super::flow::Part;
use super::scope::{Meaning, Scope};
use super::{Builder, Built};
use crate::language::ast::{self, Declaration, Statement, StatementKind, flattened};
use crate::language::{Diagnostic, limits};
use crate::model::Helper;
use crate::model::graph::Op;
use crate::model::graph::variable::{Range, element_name};
use crate::model::program::variable::Bounds;
use crate::model::program::{Check, Program, Task};

/// Evaluates the range of a family, given the program so far.
pub type FamilyIndexes<'a> = &'a dyn Fn(&Program, &Bounds) -> Built<Range>;

/// What one `helper` or `thread` declaration was laid out as.
#[derive(Clone)]
pub struct Family {
    pub written: ast::Helper,
    /// `0..0` if it has no index.
    pub indexes: Range,
    /// The number of its first member among the helpers.
    pub first: usize,
    /// For each member, the locals that its block declares, by their names.
    pub own_locals: Vec<Vec<(String, usize)>>,
}

fn keyword(written: &ast::Helper) -> &'static str {
    if written.runs_once { "thread" } else { "helper" }
}

impl Builder {
    /// Those of a description, and those of the locks that it uses.
    pub(super) fn helpers(&mut self, scope: &mut Scope, indexes: FamilyIndexes) -> Built<()> {
        let mut names = Vec::new();
        for declaration in &scope.lock.description.declarations {
            match declaration {
                Declaration::Helper(written) if names.contains(&&written.name.text) => {
                    let message =
                        format!("there are two {}s `{}{}`", keyword(written), scope.prefix, written.name.text);
                    return Err(Diagnostic::at(&written.name.span, message).help("rename one of the two"));
                }
                Declaration::Helper(written) => {
                    names.push(&written.name.text);
                    self.family(scope, written, indexes)?;
                }
                Declaration::Use { name, .. } if let Some(inner) = scope.used.get_mut(&name.text) => {
                    self.helpers(inner, indexes)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn family(&mut self, scope: &mut Scope, written: &ast::Helper, evaluate: FamilyIndexes) -> Built<()> {
        let indexes = match &written.family {
            Some(dimension) => self.indexes_of_members(scope, &dimension.range, evaluate)?,
            None => Range { low: 0, high: 0 },
        };
        let (first, mut own_locals) = (self.program.helpers.len(), Vec::new());
        for index in indexes.values() {
            if let Some(name) = written.family.as_ref().and_then(|dimension| dimension.index.as_ref()) {
                scope.bind(name, Meaning::Index(index))?;
            }
            let name = format!("{}{}", scope.prefix, written.name.text);
            self.member(scope, written, if written.family.is_some() { element_name(&name, &[index]) } else { name })?;
            scope.bound.clear();
            own_locals.push(std::mem::take(&mut self.own_locals));
        }
        if own_locals.is_empty() {
            // Its block may be all that calls a procedure.
            self.program.uncalled.clear();
        }
        if scope.prefix.is_empty() {
            // Its labels are known even if it has no members.
            for label in flattened(&written.body).into_iter().flat_map(|statement| &statement.labels) {
                self.region_of_label(&label.text);
            }
            self.families.push(Family { written: written.clone(), indexes, first, own_locals });
        }
        Ok(())
    }

    fn indexes_of_members(&mut self, scope: &mut Scope, range: &ast::Range, evaluate: FamilyIndexes) -> Built<Range> {
        let bounds = self.bounds(scope, range)?;
        let indexes = evaluate(&self.program, &bounds)?;
        if indexes.size() > limits::PROCESSES {
            let message = format!("{} processes are more than the limit of {}", indexes.size(), limits::PROCESSES);
            return Err(Diagnostic::at(&bounds.span(), message).of_a_limit());
        }
        Ok(indexes)
    }

    fn member(&mut self, scope: &mut Scope, written: &ast::Helper, name: String) -> Built<()> {
        let span = &written.name.span;
        self.helper = Some(self.program.helpers.len());
        self.program.helpers.push(Helper { name, runs_once: written.runs_once, start: self.here() });
        self.choose_initial_locals();
        let top = self.here();
        self.outermost(scope, Part::Helper, &written.body)?;
        if written.runs_once {
            let end = self.emit(Op::End, span);
            // A label at the end of the block names where the thread rests once it has finished.
            let is_empty = |statement: &&Statement| matches!(statement.kind, StatementKind::Skip);
            let labels = written.body.iter().rev().take_while(is_empty).flat_map(|statement| &statement.labels);
            labels.filter(|_| scope.prefix.is_empty()).for_each(|label| self.label(&label.text, end..end + 1));
        } else {
            if self.is_program {
                self.emit(Op::Again, span);
            }
            self.emit(Op::Jump { target: top, counted: false }, span);
        }
        self.defer(Task::Check(Check::Helper { top, keyword: keyword(written) }));
        Ok(())
    }

    pub(super) fn check_something_runs(&self) -> Built<()> {
        match self.families.first() {
            Some(Family { written, .. }) if self.is_program && self.program.helpers.is_empty() => {
                let message = format!("nothing runs: the range of `{}` is empty", written.name.text);
                Err(Diagnostic::at(&written.name.span, message).help("a program needs a thread or a helper"))
            }
            _ => Ok(()),
        }
    }
}
