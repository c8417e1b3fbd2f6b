//! `x := any where c`: chooses any value, and replaces one that does not fit by the lowest that does.

use super::stores::Target;
use super::{Builder, Built};
use crate::language::{Diagnostic, Span};
use crate::model::graph::Op;
use crate::model::graph::expr::{Expr, Operator, Place, Quantifier};
use crate::model::program::variable::{Bounds, Local, Values};

impl Builder {
    /// In `condition`, the target stands for the value that is tried.
    pub(super) fn choose(&mut self, target: Target, condition: &Expr, span: &Span) -> Built<()> {
        self.check_can_choose(&target, vec![0], span)?;
        let (name, range) = self.range_to_choose_from(&target, span)?;
        let (low, high) = (range.low.clone(), range.high.clone());
        let chosen = self.add_local(Local::Hidden { name: "chosen".to_owned(), range });
        let fits = with_value(condition, &target, &Expr::local(chosen));
        if let Some(Expr::Stored { span, .. } | Expr::Update { span, .. }) =
            fits.walk().into_iter().find(|expr| matches!(expr, Expr::Stored { .. } | Expr::Update { .. }))
        {
            return Err(Diagnostic::at(span, "the condition of `any where` cannot access a register")
                .help("read it into a local on the line before"));
        }

        let binder = self.program.binders.len();
        self.program.binders.push("v".to_owned());
        let fitting = Expr::choice(
            with_value(condition, &target, &Expr::Bound(binder)),
            Expr::Bound(binder),
            high.clone().plus(1),
        );
        let lowest = self.scratch("lowest", Some((low.clone(), high.clone().plus(1))));
        self.assign(
            lowest,
            Expr::Quantified(Quantifier::Min, binder, Box::new([low.clone(), high.clone(), fitting])),
            span,
        );
        let cause = format!("no value of `{name}` makes the condition of this `any where` true");
        self.fail_if(&Expr::binary(Operator::Greater, Expr::local(lowest), high), cause, span);

        self.emit(Op::Assign { place: Place::scalar(chosen), value: None }, span);
        self.when(&fits.negated(), span, |builder| {
            builder.program.replacements.push(builder.here());
            builder.assign(chosen, Expr::local(lowest), span);
        });
        if let Target::Local(_) = target {
            self.program.choices.push(self.here());
        }
        self.store(target, vec![Some(Expr::local(chosen))], span)?;
        // No state remembers the choice.
        self.assign(chosen, low, span);
        Ok(())
    }

    fn range_to_choose_from(&self, target: &Target, span: &Span) -> Built<(String, Bounds)> {
        let variable = match target {
            Target::Register(place) => Some(&self.program.shared[place.variable]),
            Target::Local(place) => match &self.program.locals[place.variable] {
                Local::Declared(variable) => Some(&**variable),
                Local::Hidden { .. } | Local::Scratch { .. } => None,
            },
        };
        match variable.map(|variable| (&variable.name, variable.parts.as_slice())) {
            Some((name, [Values::Between(range)])) => Ok((name.clone(), (**range).clone())),
            _ => Err(Diagnostic::at(span, "`any where` chooses one number, and this holds a tuple")
                .help("choose each part in a local, and then store the tuple")),
        }
    }
}

/// The expression as it would be with `value` stored in the target.
fn with_value(expr: &Expr, target: &Target, value: &Expr) -> Expr {
    match (expr, target) {
        (Expr::Stored { place, .. }, Target::Register(stored)) if place == stored => return value.clone(),
        (Expr::Local(place), Target::Local(stored)) if place == stored => return value.clone(),
        _ => {}
    }
    match (expr.map(|child| with_value(child, target, value)), target) {
        // Other indexes may come to the same element.
        (Expr::Local(place), Target::Local(stored)) if place.variable == stored.variable => {
            let pairs = place.indexes.iter().zip(&stored.indexes);
            let each = pairs.map(|(index, other)| Expr::binary(Operator::Equal, index.clone(), other.clone()));
            let is_same = each.reduce(|earlier, later| Expr::binary(Operator::And, earlier, later));
            Expr::choice(is_same.unwrap_or(Expr::Number(1)), value.clone(), Expr::Local(place))
        }
        (other, _) => other,
    }
}
