//! Where a value goes, and the errors of one that cannot go there.

use crate::language::{Diagnostic, Span};
use crate::model::graph::expr::Place;

pub enum Target {
    Register(Place),
    Local(Place),
}

pub fn wrong_parts(span: &Span, found: usize, wanted: usize) -> Diagnostic {
    Diagnostic::at(span, format!("this has {found} part(s), but the variable holds {wanted}"))
        .help("a tuple is written `P := (a, b)` and read `(a, b) := P`")
}

pub fn any_counter(span: &Span) -> Diagnostic {
    Diagnostic::at(span, "`any` needs a finite range, and a `nat` has none")
        .help("choose in a local with a range, and store that")
}
