//! The options that say how results are shown.

use std::path::{Path, PathBuf};

use askama::Template;
use strum::{Display, EnumString, VariantArray};

use crate::checker;
use crate::cli::console;
use crate::language::Diagnostic;
use crate::options::{Word, named_words};
use crate::output::{Files, Stems, file_stem};
use crate::report::timeline::{Svg, Tikz, Width};
use crate::report::{Document, Format, Style};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Display, EnumString, VariantArray)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum Runs {
    First,
    All,
    None,
}

named_words!(Runs);

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// table, json, csv, markdown, latex, tabular (LaTeX tables alone) or html
    #[arg(long, value_name = "FORMAT", default_value = "table", value_parser = Format::parse)]
    pub format: Format,

    /// Which runs the table is followed by: the first of each property, all or none
    #[arg(long, value_name = "WHICH", default_value = "first", value_parser = Runs::parse)]
    pub runs: Runs,

    /// Also shows a run that reaches each finite bound
    #[arg(long)]
    pub witness: bool,

    /// Writes each run to this folder as SVG, TikZ and JSON
    #[arg(long, value_name = "DIR")]
    pub timelines: Option<PathBuf>,

    /// The width of the TikZ, as in 240pt or 12cm; the default suits one column of two
    #[arg(long, value_name = "LENGTH", default_value = "240pt", value_parser = Width::parse)]
    pub width: Width,
}

impl OutputOptions {
    pub fn style(&self) -> Style {
        let runs = match self.runs {
            Runs::First => Some(false),
            Runs::All => Some(true),
            Runs::None => None,
        };
        Style { all_runs: runs, ..style(self.format) }
    }

    pub fn checker(&self) -> checker::Options {
        let runs = self.runs != Runs::None || self.timelines.is_some();
        checker::Options { runs, witnesses: self.witness, ..checker::Options::default() }
    }

    /// Prints the results, and writes the timelines if they were asked for.
    pub fn deliver(
        &self,
        rendered: Result<String, String>,
        document: impl FnOnce() -> Document,
    ) -> Result<(), Diagnostic> {
        console::print(&rendered.map_err(Diagnostic::new)?)?;
        self.timelines.as_ref().map_or(Ok(()), |folder| write_timelines(&document(), folder, self.width))
    }
}

pub fn style(format: Format) -> Style {
    Style { format, colour: console::wants_colour(&std::io::stdout()), all_runs: Some(false) }
}

fn write_timelines(document: &Document, folder: &Path, width: Width) -> Result<(), Diagnostic> {
    let (mut files, mut stems) = (Files::default(), Stems::default());
    for shown in &document.runs {
        let stem = stems.fresh(&file_stem(&shown.caption));
        let drawn = |drawing: askama::Result<String>| drawing.map_err(|error| Diagnostic::new(error.to_string()));
        let data = serde_json::json!({"version": 1, "caption": shown.caption, "run": shown.run});
        files.insert(&format!("{stem}.svg"), drawn(Svg::new(&shown.run).render())? + "\n");
        files.insert(&format!("{stem}.tex"), drawn(Tikz::new(&shown.run, width).render())? + "\n");
        files.insert(&format!("{stem}.json"), format!("{data:#}\n"));
    }
    files.write(folder, false)?;
    console::say(&format!("wrote {} timeline(s) to {}", document.runs.len(), folder.display()));
    Ok(())
}
