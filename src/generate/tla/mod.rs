//! TLA+ modules and TLC configurations: the registers, the algorithm, and one module for each check.

mod algorithm;
mod dialect;
mod memory;
mod monitor;
mod passages;
mod statement;

use askama::Template;

use super::names::identifier;
use super::print::Printer;
use super::{Check, File, Program, Variant, layout};
use algorithm::Algorithm;
use dialect::Tla;
use monitor::Monitor;
use statement::Statement;

const COMMENT: &str = "\\*";
/// With the name of a check, a module's name must still fit on its first line.
const LONGEST_STEM: usize = 56;

#[derive(Template)]
#[template(path = "tla/Registers.tla", escape = "none")]
struct Registers;

#[derive(Template)]
#[template(path = "tla/property.cfg", escape = "none")]
struct Configuration<'a> {
    monitor: &'a Monitor<'a>,
}

/// Whether TLC must look for loops.
pub fn is_temporal(check: &Check) -> bool {
    Statement::of(check).and_then(Statement::temporal_formula).is_some()
}

/// The two shared modules, the configuration and the module to check.
pub fn files(program: &Program, variant: Variant, check: &Check) -> askama::Result<Vec<File>> {
    let statement =
        Statement::of(check).ok_or_else(|| askama::Error::custom(format!("TLA+ cannot state `{check}`")))?;
    let variant = Variant { is_traced: false, ..variant };
    let printer = Printer::new(program, variant, &Tla);
    let stem = module_stem(&program.stem);
    let algorithm_name = [&[stem.as_str()][..], &variant.words()].concat().join("_");
    let name =
        format!("{}_{}", if variant.is_reduced { &algorithm_name } else { &stem }, identifier(&check.to_string()));

    let monitor = Monitor::new(&printer, &name, &algorithm_name, check, statement);
    let configuration = Configuration { monitor: &monitor }.render()?;
    let algorithm = Algorithm::new(&printer, &algorithm_name).render()?;
    let [algorithm, property] = passages::distribute(&algorithm, &monitor.render()?, &configuration);
    let file = |stem: &str, extension: &str, text: &str| File {
        name: format!("{stem}.{extension}"),
        text: layout::fold(text, COMMENT),
    };
    Ok(vec![
        file("Registers", "tla", &Registers.render()?),
        file(&algorithm_name, "tla", &algorithm),
        file(&name, "cfg", &configuration),
        file(&name, "tla", &property),
    ])
}

/// A module's name needs a letter, and may not start like a fairness operator.
fn module_stem(stem: &str) -> String {
    let mut name = identifier(stem);
    if !name.starts_with(char::is_alphabetic) || name.starts_with("WF_") || name.starts_with("SF_") {
        name.insert_str(0, "lock_");
    }
    if name.len() > LONGEST_STEM {
        name = format!("{}_{}", &name[..LONGEST_STEM - 13], super::names::digest(&name));
    }
    name
}
