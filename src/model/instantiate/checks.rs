//! Checks what a description can get right for some values of `n` and the params, and wrong for others.

use super::Instance;
use crate::language::ast::Name;
use crate::language::{Diagnostic, Span, limits};
use crate::model::graph::Op;
use crate::model::graph::expr::Expr;
use crate::model::graph::variable::{LocalKind, Range, Shared, combinations};
use crate::model::program::{Check, too_long};
use crate::model::{Built, uniform};

impl Instance<'_> {
    pub(super) fn check(&self, check: &Check) -> Built<()> {
        match check {
            Check::HasValue { constant, value, otherwise } => {
                let has_value = self.model.constants[*constant].definition == Expr::Number(*value);
                if has_value { Ok(()) } else { Err(otherwise.clone()) }
            }
            Check::Length(span) if self.here() > limits::INSTRUCTIONS => Err(too_long(span)),
            Check::Length(_) => Ok(()),
            Check::Helper { top, keyword } => self.check_helper(self.starts[*top], keyword),
            Check::Invariant(condition, span) => self.check_invariant(&self.expr(condition), span),
            Check::CanRest(region, label) => self.check_can_rest(*region, label),
            Check::CanChooseLocal(local, span) => {
                let local = &self.model.locals[self.locals[*local]];
                check_can_choose(&local.name, local.is_word, local.range().map_or(0, |range| range.hull().size()), span)
            }
            Check::CanChooseParts(shared, parts, span) => {
                check_can_choose_parts(&self.model.shared[*shared], parts, span)
            }
        }
    }

    /// A store buffer moves on its own, and so counts as a thread.
    pub(super) fn check_threads(&self) -> Built<()> {
        let (most, why) = if self.program.layout.has_buffers {
            (limits::PROCESSES / 2, " with store buffers")
        } else {
            (limits::PROCESSES, "")
        };
        if self.threads() > most {
            let message = format!("{} processes and helpers are more than the limit of {most}{why}", self.threads());
            return Err(Diagnostic::new(message).of_a_limit());
        }
        Ok(())
    }

    fn check_helper(&self, top: usize, keyword: &str) -> Built<()> {
        let depends_on_me = |op: &Op| {
            let assigned = if let Op::Assign { place, .. } = op { Some(place.variable) } else { None };
            let mut locals = op.operands().into_iter().flat_map(Expr::locals).chain(assigned);
            op.operands().into_iter().any(|operand| self.model.depends_on_me(operand))
                || locals.any(|local| !self.is_the_same_for_all(local))
        };
        match self.model.code[top..].iter().find(|instruction| depends_on_me(&instruction.op)) {
            Some(instruction) => {
                Err(Diagnostic::at(&instruction.span, format!("a {keyword} has no `i`, but this depends on it"))
                    .help("name the process by a number, or go through them with `for p in 0..n-1`"))
            }
            None => Ok(()),
        }
    }

    fn is_the_same_for_all(&self, local: usize) -> bool {
        let local = &self.model.locals[local];
        let LocalKind::Declared { range, initial } = &local.kind else { return true };
        local.dimensions.iter().chain([range]).all(|bounds| uniform(&bounds.of_process).is_some())
            && initial.iter().all(|values| *values == initial[0])
    }

    fn check_invariant(&self, condition: &Expr, span: &Span) -> Built<()> {
        if self.model.depends_on_me(condition) {
            return Err(Diagnostic::at(span, "an invariant belongs to no process, but this one depends on `i`")
                .help("quantify over the processes: `forall p in 0..n-1: ...`"));
        }
        Ok(())
    }

    /// A label at which no process can rest would make every claim about it true, so it is refused.
    fn check_can_rest(&self, region: usize, label: &Name) -> Built<()> {
        let region = self.region(&self.program.regions[region]);
        let mut instructions = region.stretches.into_iter().flat_map(|stretch| &self.model.code[stretch]);
        let can_rest = |op: &Op| op.is_step() || matches!(op, Op::Retry { .. } | Op::Fence | Op::End);
        if !instructions.any(|instruction| can_rest(&instruction.op) && !instruction.joined) {
            return Err(Diagnostic::at(&label.span, format!("no process is ever at `{}`", label.text))
                .help("only accesses take a step, so label a statement that makes one"));
        }
        Ok(())
    }
}

pub fn check_can_choose_parts(shared: &Shared, parts: &[usize], span: &Span) -> Built<()> {
    let ranges: Vec<Range> = parts.iter().map(|&part| shared.parts[part]).collect();
    check_can_choose(&shared.name, parts.iter().any(|&part| shared.is_word[part]), combinations(&ranges), span)
}

pub fn check_can_choose(name: &str, is_word: bool, values: usize, span: &Span) -> Built<()> {
    if !is_word && values <= limits::VALUES {
        return Ok(());
    }
    let message = format!("`any` tries every value, but {}", why_it_is_wide(name, is_word));
    let error = Diagnostic::at(span, message).help("choose in a local with a small range, and store that");
    Err(Diagnostic { is_limit: !is_word, ..error })
}

pub fn why_it_is_wide(name: &str, is_word: bool) -> String {
    match is_word {
        true => format!("`{name}` holds a machine word"),
        false => format!("`{name}` has more values than the limit of {}", limits::VALUES),
    }
}
