//! Which lines and branches of the templates a text comes from. `build.rs` makes the marked copies.

use askama::Template;

use super::dialect::Mcrl2;
use super::{bound, formula, model_name, specification, without_unused_maps};
use crate::generate::print::Printer;
use crate::generate::{Check, Program, Variant};

/// The place of each mark.
pub fn places() -> Vec<&'static str> {
    include_str!(concat!(env!("OUT_DIR"), "/marks.txt")).lines().collect()
}

/// The marks in the model, and in the formula or else in the processes of a bound.
pub fn reached(program: &Program, variant: Variant, check: &Check, has_formula: bool) -> Vec<usize> {
    let (printer, model_file) = (Printer::new(program, variant, &Mcrl2), model_name(program, variant));
    let model = specification::Specification::new(&printer);
    let mut marks = marks_of(&model, &specification::Marked(&model), without_unused_maps);
    if has_formula {
        let formula = formula::Formula::new(&printer, check, &model_file);
        marks.extend(marks_of(&formula, &formula::Marked(&formula), str::to_owned));
    } else {
        for bound in bound::Bound::all(&printer, check, &model_file) {
            marks.extend(marks_of(&bound, &bound::Marked(&bound), str::to_owned));
        }
    }
    marks
}

/// A mark counts only if its paragraph is still there after `prune`.
fn marks_of(plain: &impl Template, marked: &impl Template, prune: fn(&str) -> String) -> Vec<usize> {
    let (mut text, mut marks) = (String::new(), Vec::new());
    for (index, piece) in marked.render().unwrap().split(['⟦', '⟧']).enumerate() {
        if index % 2 == 0 {
            text += piece;
        } else {
            marks.push((text.len(), piece.parse().unwrap()));
        }
    }
    assert_eq!(text, plain.render().unwrap(), "the marked copy of a template writes another text");
    let kept = prune(&text);
    let (mut start, mut dropped) = (0, Vec::new());
    for paragraph in text.split("\n\n") {
        let end = start + paragraph.len();
        if !kept.contains(paragraph.trim_matches('\n')) {
            dropped.push(start..=end);
        }
        start = end + "\n\n".len();
    }
    marks.retain(|(position, _)| !dropped.iter().any(|paragraph| paragraph.contains(position)));
    marks.into_iter().map(|(_, mark)| mark).collect()
}
