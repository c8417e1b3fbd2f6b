//! Gives registers and locals their sizes, their ranges and their initial values.

use super::Instance;
use super::checks::{check_can_choose, check_can_choose_parts};
use super::code::Forward;
use super::constants::same_for_all;
use crate::language::{Diagnostic, Span, limits};
use crate::model::graph::expr::Expr;
use crate::model::graph::setup::RegisterModel;
use crate::model::graph::variable::{
    Bounds, Local, LocalKind, Range, Register, Role, Shared, combinations, element_name, unflatten,
};
use crate::model::program::variable::{self as declared, Initial, Values, Variable};
use crate::model::semantics::eval::in_range;
use crate::model::{Built, Value};

impl Instance<'_> {
    fn bounds(&mut self, bounds: &declared::Bounds) -> Built<Bounds> {
        let (low, high) = (self.expr(&bounds.low), self.expr(&bounds.high));
        let (lows, highs) = (self.evaluate(&low, &[], &bounds.spans[0])?, self.evaluate(&high, &[], &bounds.spans[1])?);
        let of_process = lows.into_iter().zip(highs).map(|(low, high)| Range { low, high }).collect();
        Ok(Bounds { low, high, of_process })
    }

    pub(super) fn up_to(&self, high: Value) -> Bounds {
        let of_process = vec![Range { low: 0, high }; self.model.identities()];
        Bounds { low: Expr::Number(0), high: Expr::Number(high), of_process }
    }

    fn values_of(&mut self, values: &Values) -> Built<Bounds> {
        match values {
            Values::Between(bounds) => self.bounds(bounds),
            Values::Nat => Ok(self.up_to(self.model.sizing.values)),
            Values::Count if self.model.sizing.counts_grow => Ok(self.up_to(self.model.sizing.values)),
            // It is narrowed once the initial counts are known.
            Values::Count => Ok(self.up_to(limits::COUNTER_VALUES)),
        }
    }

    pub(super) fn fixed_range(&mut self, bounds: &declared::Bounds) -> Built<Range> {
        same_for_all(&self.bounds(bounds)?.of_process, &bounds.span())
    }

    fn initial_part(&mut self, initial: &Initial, part: usize, indexes: &[Value]) -> Built<Option<Vec<Value>>> {
        let bindings: Vec<_> =
            initial.binders.iter().zip(indexes).filter_map(|(binder, &index)| Some(((*binder)?, index))).collect();
        initial.parts[part].as_ref().map(|expr| self.evaluate(&self.expr(expr), &bindings, &initial.span)).transpose()
    }

    pub(super) fn shared(&mut self, variable: &Variable) -> Built<()> {
        let dimensions =
            variable.dimensions.iter().map(|bounds| self.fixed_range(bounds)).collect::<Built<Vec<_>>>()?;
        let mut parts = Vec::new();
        for part in &variable.parts {
            parts.push(match part {
                Values::Between(bounds) => self.fixed_range(bounds)?,
                Values::Nat | Values::Count => self.values_of(part)?.hull(),
            });
        }
        // The limits are on what the user declares.
        if variable.role != Role::Sleepers {
            check_sizes(variable, &dimensions, &parts, self.model.registers.len())?;
        }
        let shared = Shared {
            name: variable.name.clone(),
            span: variable.written.span.clone(),
            is_bool: variable.is_bool,
            names: variable.names.clone(),
            is_word: variable.moduli.iter().map(Option::is_some).collect(),
            role: variable.role,
            first_register: self.model.registers.len(),
            dimensions,
            parts,
        };
        let open: Vec<usize> = (0..shared.parts.len()).filter(|&part| variable.initial.parts[part].is_none()).collect();
        check_can_choose_parts(&shared, &open, &variable.initial.span)?;
        for position in 0..combinations(&shared.dimensions) {
            self.add_register(&shared, unflatten(&shared.dimensions, position), &variable.initial)?;
        }
        self.model.shared.push(shared);
        Ok(())
    }

    /// An element of the declaration that is added next.
    fn add_register(&mut self, shared: &Shared, indexes: Vec<Value>, written: &Initial) -> Built<()> {
        let name = element_name(&shared.name, &indexes);
        let mut initial = Vec::new();
        for (part, &range) in shared.parts.iter().enumerate() {
            let checked = |values: Vec<Value>| {
                in_range(same_for_all(&values, &written.span)?, range, &name)
                    .map_err(|cause| Diagnostic::at(&written.span, cause))
            };
            initial.push(self.initial_part(written, part, &indexes)?.map(checked).transpose()?);
            if initial[part].is_none() {
                self.leave_open(&[range], &written.span)?;
            }
        }
        let (model, domain, shared) = (RegisterModel::Instant, shared.domain(), self.model.shared.len());
        self.model.registers.push(Register { name, shared, indexes, domain, model, initial });
        Ok(())
    }

    /// Returns its number in the model.
    pub(super) fn local(&mut self, local: &declared::Local) -> Built<usize> {
        Ok(match local {
            declared::Local::Declared(variable) => self.declared_local(variable)?,
            declared::Local::Hidden { name, range } => {
                let range = self.bounds(range)?;
                self.hidden_local(name, range)
            }
            declared::Local::Scratch { name, scope, between } => {
                let between = between.as_ref().map(|(low, high)| (self.expr(low), self.expr(high)));
                self.scratch(name, between, scope.end)
            }
        })
    }

    fn declared_local(&mut self, variable: &Variable) -> Built<usize> {
        let dimensions = variable.dimensions.iter().map(|bounds| self.bounds(bounds)).collect::<Built<Vec<_>>>()?;
        let range = self.values_of(&variable.parts[0])?;
        let layout: Vec<Range> = dimensions.iter().map(Bounds::hull).collect();
        for &range in range.of_process.iter().chain([&range.hull()]) {
            check_sizes(variable, &layout, &[range], self.model.slots)?;
        }
        let (name, written) = (variable.name.clone(), &variable.initial);
        let is_word = variable.moduli[0].is_some();
        if written.parts[0].is_none() {
            check_can_choose(&name, is_word, range.hull().size(), &written.span)?;
        }
        let mut initial = vec![Vec::new(); self.model.identities()];
        for position in 0..combinations(&layout) {
            let indexes = unflatten(&layout, position);
            let values = self.initial_part(written, 0, &indexes)?;
            for (me, elements) in initial.iter_mut().enumerate() {
                let exists =
                    dimensions.iter().zip(&indexes).all(|(bounds, &index)| bounds.of_process[me].contains(index));
                let value = values.as_ref().filter(|_| exists).map_or(range.of_process[me].low, |values| values[me]);
                elements.push(
                    in_range(value, range.of_process[me], &name)
                        .map_err(|cause| Diagnostic::at(&written.span, cause))?,
                );
            }
            if values.is_none() {
                self.leave_open(&range.of_process, &written.span)?;
            }
        }
        if variable.role == Role::Counter {
            self.model.counter_locals.push(self.model.locals.len());
        }
        let names =
            if variable.is_bool { vec!["false".to_owned(), "true".to_owned()] } else { variable.names[0].clone() };
        let (first_slot, kind) = (self.model.slots, LocalKind::Declared { range, initial });
        Ok(self.add_local(Local { name, dimensions, layout, first_slot, names, is_word, kind }))
    }

    pub(super) fn hidden_local(&mut self, name: &str, range: Bounds) -> usize {
        self.model.hidden_locals.push(self.model.locals.len());
        let initial = range.of_process.iter().map(|range| vec![range.low]).collect();
        self.scalar(name, LocalKind::Declared { range, initial })
    }

    /// Its scope runs from here to the program's instruction `scope_end`.
    pub(super) fn scratch(&mut self, name: &str, between: Option<(Expr, Expr)>, scope_end: usize) -> usize {
        let local = self.scalar(name, LocalKind::Scratch { scope: self.here()..self.here(), between });
        self.waiting[scope_end].push(Forward::Scope(local));
        local
    }

    fn scalar(&mut self, name: &str, kind: LocalKind) -> usize {
        let (name, first_slot) = (name.to_owned(), self.model.slots);
        self.add_local(Local {
            name,
            dimensions: Vec::new(),
            layout: Vec::new(),
            first_slot,
            names: Vec::new(),
            is_word: false,
            kind,
        })
    }

    fn add_local(&mut self, local: Local) -> usize {
        self.model.slots = local.slots().end;
        self.model.locals.push(local);
        self.model.locals.len() - 1
    }

    /// Counts the initial states, given more values that `any` leaves open.
    fn leave_open(&mut self, ranges: &[Range], span: &Span) -> Built<()> {
        self.initial_states = self.initial_states.saturating_mul(combinations(ranges));
        if self.initial_states > limits::CHOICES {
            let message = format!("this makes more initial states than the limit of {}", limits::CHOICES);
            return Err(Diagnostic::at(span, message).help("give it one initial value").of_a_limit());
        }
        Ok(())
    }
}

fn check_sizes(variable: &Variable, dimensions: &[Range], parts: &[Range], elements_so_far: usize) -> Built<()> {
    let (elements, values, name) = (combinations(dimensions), combinations(parts), &variable.written.text);
    let message = if elements.saturating_add(elements_so_far) > limits::ELEMENTS {
        format!("with `{name}` there are more elements than the limit of {}", limits::ELEMENTS)
    } else if values as u64 > limits::WIDE_VALUES || values == usize::MAX {
        format!("`{name}` has more values than the limit of 2^{}", limits::WIDE_VALUES.ilog2())
    } else if values == 0 {
        return Err(Diagnostic::at(&variable.written.span, format!("`{name}` has no values: its range is empty")));
    } else {
        return Ok(());
    };
    Err(Diagnostic::at(&variable.written.span, message).of_a_limit())
}
