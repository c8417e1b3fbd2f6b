//! mCRL2 models, modal mu-calculus formulas, and processes that state a bound by their traces.

pub mod action;
mod algorithm;
mod bound;
#[cfg(test)]
pub mod coverage;
mod dialect;
mod formula;
mod hiding;
pub mod memory;
mod observer;
mod specification;
mod statement;
mod tables;
mod uses;

use std::sync::LazyLock;

use askama::Template;
use regex::Regex;

use super::layout::{self, Passage};
use super::print::Printer;
use super::{Check, File, Program, Variant};
use bound::Bound;
use dialect::Mcrl2;
use formula::Formula;
pub use hiding::{Hiding, Purpose};
use specification::Specification;

const COMMENT: &str = "%";

pub fn model(program: &Program, variant: Variant) -> askama::Result<File> {
    let text = Specification::new(&Printer::new(program, variant, &Mcrl2)).render()?;
    Ok(File { name: model_name(program, variant), text: layout::fold(&without_unused_maps(&text), COMMENT) })
}

/// The model and the formula.
pub fn files(program: &Program, variant: Variant, check: &Check) -> askama::Result<Vec<File>> {
    let printer = Printer::new(program, variant, &Mcrl2);
    let text = Formula::new(&printer, check, &model_name(program, variant)).render()?;
    let stem = if variant.is_reduced { variant.stem(program) } else { program.stem.clone() };
    let formula = File { name: format!("{stem}.{check}.mcf"), text: layout::fold(&text, COMMENT) };
    Ok(vec![model(program, variant)?, formula])
}

/// For each thread, a process with just the traces on which it keeps a bound.
pub fn bounds(program: &Program, variant: Variant, check: &Check) -> askama::Result<Vec<File>> {
    let printer = Printer::new(program, variant, &Mcrl2);
    let model_file = model_name(program, variant);
    let file = |bound: Bound| {
        let name = format!("{}.{check}.{}.mcrl2", variant.stem(program), bound.name_part());
        Ok(File { name, text: layout::fold(&bound.render()?, COMMENT) })
    };
    Bound::all(&printer, check, &model_file).into_iter().map(file).collect()
}

fn model_name(program: &Program, variant: Variant) -> String {
    format!("{}.mcrl2", variant.stem(program))
}

/// The templates give each function a paragraph of its own, whether the model needs it or not.
fn without_unused_maps(text: &str) -> String {
    static DECLARED: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"(?m)^(?:map|   ) ([\w, ]+):").ok());
    let passage = |paragraph: &str| {
        let is_map =
            paragraph.lines().find(|line| !line.starts_with(COMMENT)).is_some_and(|line| line.starts_with("map"));
        let declarations = paragraph.split("\nvar").next().filter(|_| is_map).unwrap_or_default();
        let lists = DECLARED.iter().flat_map(|pattern| pattern.captures_iter(declarations));
        let defines = lists.flat_map(|list| list[1].split(", ").map(str::to_owned).collect::<Vec<_>>()).collect();
        Passage { defines, text: paragraph.to_owned() }
    };
    let passages: Vec<Passage> = text.split("\n\n").map(|paragraph| passage(paragraph.trim_matches('\n'))).collect();
    // The formulas need the numbers of threads.
    let is_needed = layout::needed(&passages.iter().collect::<Vec<_>>(), &["N", "THREADS"], COMMENT);
    let kept = passages.into_iter().zip(is_needed).filter_map(|(passage, is_needed)| is_needed.then_some(passage.text));
    kept.collect::<Vec<_>>().join("\n\n")
}
