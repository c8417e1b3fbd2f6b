//! `doorway schedule`.

use std::path::PathBuf;

use strum::VariantArray;

use super::shared::{LimitOptions, OutputOptions, mention_encoding};
use super::{Exit, Ran, console};
use crate::engine::budget::Budget;
use crate::language::{Diagnostic, Source};
use crate::model::Value;
use crate::options::named;
use crate::report;
use crate::schedule::{Judge, Schedule, Size, smallest};

const EXAMPLES: &str = "\
A schedule is written as in `sw0(1) sw1(2) fw0 fw1 sr0 fr0(1)`. The conditions are safe, regular,
atomic, weak and write-order; the register models are safe-model, regular-model and atomic-model.

Examples:
  doorway schedule mine.txt
  doorway schedule --admitted-by weak --but-not regular-model";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Classify {
    /// A file with a schedule
    #[arg(required_unless_present = "admitted_by", conflicts_with = "admitted_by")]
    file: Option<PathBuf>,

    /// The register's first value
    #[arg(long, value_name = "VALUE", default_value = "0", conflicts_with = "admitted_by")]
    initial: Value,

    /// How many values the register has, from 0 on [default: up to the largest named; in a search, 3]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u16).range(1..=256))]
    values: Option<u16>,

    /// Searches for the smallest schedule that this condition or model admits
    #[arg(long, value_name = "JUDGE", requires = "but_not", value_parser = |text: &str| named::<Judge>(text, &[]))]
    admitted_by: Option<Judge>,

    /// and that this one does not
    #[arg(long, value_name = "JUDGE", requires = "admitted_by", value_parser = |text: &str| named::<Judge>(text, &[]))]
    but_not: Option<Judge>,

    /// The most operations that the search tries
    #[arg(long, value_name = "COUNT", default_value = "4", value_parser = clap::value_parser!(u8).range(1..=8))]
    max_operations: u8,

    /// The most threads that the search tries
    #[arg(long, value_name = "COUNT", default_value = "3", value_parser = clap::value_parser!(u8).range(1..=6))]
    max_threads: u8,

    /// Searches only schedules in which one thread writes
    #[arg(long)]
    single_writer: bool,

    #[command(flatten)]
    limits: LimitOptions,
    #[command(flatten)]
    output: OutputOptions,
}

impl Classify {
    pub fn run(self) -> Ran {
        let schedule = match (&self.file, self.admitted_by.zip(self.but_not)) {
            (Some(file), _) => {
                let source = Source::read(file)?;
                mention_encoding(&source);
                Schedule::parse(&source, self.initial, self.values.map(|values| Value::from(values) - 1))?
            }
            (None, Some((admitting, refusing))) => {
                let size = Size {
                    operations: self.max_operations.into(),
                    threads: self.max_threads.into(),
                    values: self.values.unwrap_or(3).into(),
                };
                match self
                    .limits
                    .within(|limits| smallest(admitting, refusing, size, self.single_writer, &Budget::start(limits)))?
                {
                    Ok(Some(schedule)) => schedule,
                    Ok(None) => return Ok(no_schedule(&format!("there is none with up to {size}"), Exit::Violated)),
                    Err(stop) => return Ok(no_schedule(&format!("unknown: {stop}"), Exit::Unknown)),
                }
            }
            (None, None) => return Err(Diagnostic::new("name a file, or two judges to tell apart")),
        };
        let rulings: Vec<_> = Judge::VARIANTS.iter().map(|&judge| (judge, judge.decide(&schedule))).collect();
        self.output.deliver(report::schedule::render(&schedule, &rulings, self.output.style()), || {
            report::schedule::document(&schedule, &rulings)
        })?;
        Ok(Exit::Success)
    }
}

fn no_schedule(why: &str, exit: Exit) -> Exit {
    console::say(why);
    exit
}
