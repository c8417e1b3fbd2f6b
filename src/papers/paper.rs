//! The files of `expected/`: each claim as a check and the value that the paper prints for it.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use toml::Spanned;

use super::expectation::{Expectation, Printed};
use super::graded::{GradedCell, GradedTable};
use crate::language::{Diagnostic, Source, catalogue, did_you_mean};
use crate::matrix::{Cell, Room, Spec, Subject};
use crate::options::from_toml;
use crate::question::Refusal;

macro_rules! papers {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../../expected/", $name, ".toml")))),*] };
}

const BUILT_IN: &[(&str, &str)] = papers!["registers", "bypass", "tournament", "swap", "overtaking", "justness"];
const VERSION: u32 = 1;

#[derive(Debug, Clone)]
pub struct Paper {
    pub name: String,
    pub title: String,
    pub source: Arc<Source>,
    pub expectations: Vec<Expectation>,
    pub graded: Vec<GradedCell>,
    pub schedules: Vec<ScheduleClaim>,
}

/// A claim about schedules: that a register model or condition admits one, or all that another admits.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct ScheduleClaim {
    pub source: String,
    pub schedule: Option<String>,
    pub every: Option<String>,
    #[serde(default)]
    pub single_writer: bool,
    pub admitted_by: String,
    pub printed: Printed,
    pub found: Option<Printed>,
    pub reason: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: Spanned<u32>,
    #[serde(default)]
    title: String,
    #[serde(default)]
    claim: Vec<Spanned<Entry>>,
    #[serde(default)]
    graded: Vec<Spanned<GradedTable>>,
    #[serde(default)]
    schedule: Vec<ScheduleClaim>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    #[serde(default)]
    source: String,
    check: Spec,
    /// For every cell of the check.
    printed: Option<Spanned<Printed>>,
    /// Or else one value for each, in the order of `doorway check`.
    #[serde(default)]
    each: Vec<Spanned<Printed>>,
    found: Option<Spanned<Printed>>,
    reason: Option<String>,
    #[serde(default)]
    large: bool,
    row: Option<String>,
    column: Option<String>,
}

impl Paper {
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    pub fn is_built_in(&self) -> bool {
        BUILT_IN.iter().any(|(_, text)| *text == self.source.text)
    }

    /// The papers with these names or paths, or all that are built in. The user's files must fit into `room`.
    pub fn load_all(names: &[String], room: &mut Room) -> Result<Vec<Self>, Diagnostic> {
        if names.is_empty() {
            Self::names().map(Self::load).collect()
        } else {
            names.iter().map(|name| Self::load_within(name, room)).collect()
        }
    }

    pub fn load(name: &str) -> Result<Self, Diagnostic> {
        Self::load_within(name, &mut Room::default())
    }

    fn load_within(name: &str, room: &mut Room) -> Result<Self, Diagnostic> {
        match BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
            Some((name, text)) => Self::parse(Source::new(&format!("{name}.toml"), text)),
            None if name.contains(['.', '/', '\\']) => Self::parse_within(Source::read(Path::new(name))?, room),
            None => Err(Diagnostic::new(format!("there is no paper `{name}`")).help(did_you_mean(
                name,
                Self::names(),
                &format!("the papers are {}", Self::names().collect::<Vec<_>>().join(", ")),
            ))),
        }
    }

    pub fn parse(source: Arc<Source>) -> Result<Self, Diagnostic> {
        Self::parse_within(source, &mut Room::default())
    }

    fn parse_within(source: Arc<Source>, room: &mut Room) -> Result<Self, Diagnostic> {
        let (file, source): (File, _) = from_toml(&source)?;
        if *file.version.get_ref() != VERSION {
            return Err(Diagnostic::at(
                &source.span(file.version.span()),
                format!("this doorway reads version {VERSION} of expected values"),
            ));
        }
        let folder = source.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(catalogue::NO_FOLDER));
        let mut expectations = Vec::new();
        for entry in &file.claim {
            entry.get_ref().check_values(&source)?;
            let here = |error: Diagnostic| Diagnostic { span: error.span.or(Some(source.span(entry.span()))), ..error };
            expectations.extend(entry.get_ref().expectations(folder, room).map_err(here)?);
        }
        let mut graded = Vec::new();
        for table in &file.graded {
            graded.extend(table.get_ref().cells(folder, &source, table.span())?);
        }
        let name = Path::new(&source.name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, title: file.title, source, expectations, graded, schedules: file.schedule })
    }
}

impl Entry {
    fn check_values(&self, file: &Arc<Source>) -> Result<(), Diagnostic> {
        let mut values = self.printed.iter().chain(&self.each).chain(&self.found);
        let Some(value) = values.find(|value| !value.get_ref().is_known()) else { return Ok(()) };
        Err(Diagnostic::at(&file.span(value.span()), format!("`{}` is not a value", value.get_ref()))
            .help("write \"holds\", \"violated\", \"refused\", \"unbounded\", a number, \"at most 12\", or a list with a bound for each process"))
    }

    fn expectations(&self, folder: &Path, room: &mut Room) -> Result<Vec<Expectation>, Diagnostic> {
        let mut cells = Vec::new();
        for subject in self.check.expand_within(folder, room)? {
            for question in &subject.questions {
                let asked: Vec<Option<u32>> =
                    question.asked.clone().map_or(vec![None], |range| range.map(Some).collect());
                let alone = Subject { questions: vec![question.clone()], ..subject.clone() };
                cells.extend(
                    asked.into_iter().map(|asked| (alone.clone(), Cell { asked, ..Cell::of(&subject, question) })),
                );
            }
        }
        let values = self.printed.as_ref().map_or(self.each.clone(), |printed| vec![printed.clone(); cells.len()]);
        if values.len() != cells.len() {
            return Err(Diagnostic::new(format!("this claim has {} cells and {} values", cells.len(), values.len()))
                .help("give `printed` for all cells, or `each` with one value for each"));
        }
        let found = self.found.clone().map(Spanned::into_inner);
        let expectation = |((subject, cell), printed): ((Subject, Cell), Printed)| Expectation {
            source: self.source.clone(),
            place: self
                .row
                .as_ref()
                .zip(self.column.as_ref())
                .map(|(row, column)| (fill_in(row, &cell), fill_in(column, &cell))),
            subject: expecting(subject, found.as_ref().unwrap_or(&printed)),
            cell,
            printed,
            found: found.clone(),
            reason: self.reason.clone(),
            is_large: self.large,
        };
        Ok(cells.into_iter().zip(values.into_iter().map(Spanned::into_inner)).map(expectation).collect())
    }
}

/// A refusal that is the claim is no error of the description.
fn expecting(subject: Subject, value: &Printed) -> Subject {
    let refusal = if subject.setup.timed { Refusal::Time } else { Refusal::Doorway };
    Subject { tolerates: subject.tolerates.or((*value == Printed::word("refused")).then_some(refusal)), ..subject }
}

fn fill_in(heading: &str, cell: &Cell) -> String {
    let capitalised = |word: String| word[..1].to_uppercase() + &word[1..];
    heading
        .replace("{n}", &cell.processes_text())
        .replace("{registers}", &cell.registers.to_string())
        .replace("{Registers}", &capitalised(cell.registers.to_string()))
        .replace("{Property}", &capitalised(cell.property.to_string()))
}
