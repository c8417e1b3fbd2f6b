//! Tables in which one letter says how many of several ever stronger properties hold.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use serde::Deserialize;

use super::expectation::{Expectation, Printed};
use crate::language::{Diagnostic, Source};
use crate::matrix::{Cell, Spec, Subject, Verdict};
use crate::model::graph::setup::RegisterModel;
use crate::options::{self, OrAll};
use crate::question::{Fairness, Property};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct GradedTable {
    source: String,
    /// From the weakest.
    #[serde(deserialize_with = "options::list")]
    properties: Vec<OrAll<Property>>,
    /// For none of the properties, the first, the first two, and so on.
    grades: Vec<String>,
    columns: Vec<Column>,
    row: Vec<toml::Spanned<Row>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Column {
    heading: String,
    #[serde(deserialize_with = "options::list")]
    registers: Vec<RegisterModel>,
    #[serde(default, deserialize_with = "options::list")]
    fairness: Vec<Fairness>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Row {
    source: Option<String>,
    heading: String,
    check: Spec,
    printed: Letters,
    found: Option<Letters>,
    reason: Option<String>,
}

/// A grade for each column.
type Letters = toml::Spanned<Vec<String>>;

/// One cell of such a table. A grade is the number of properties that hold.
#[derive(Debug, Clone)]
pub struct GradedCell {
    pub source: String,
    /// Its row and column.
    pub place: (String, String),
    /// For each property, the model with that one question.
    pub rungs: Vec<Subject>,
    letters: Vec<String>,
    pub printed: usize,
    pub found: Option<usize>,
    pub reason: Option<String>,
}

impl GradedTable {
    pub fn cells(&self, folder: &Path, file: &Arc<Source>, span: Range<usize>) -> Result<Vec<GradedCell>, Diagnostic> {
        if self.properties.is_empty() || self.grades.len() != self.properties.len() + 1 {
            return Err(Diagnostic::at(&file.span(span), "a table needs `properties`, and one more of `grades`"));
        }
        let mut cells = Vec::new();
        for row in &self.row {
            let here = |error: Diagnostic| Diagnostic { span: error.span.or(Some(file.span(row.span()))), ..error };
            for column in 0..self.columns.len() {
                cells.push(self.cell(row.get_ref(), column, folder, file).map_err(here)?);
            }
        }
        Ok(cells)
    }

    fn cell(&self, row: &Row, position: usize, folder: &Path, file: &Arc<Source>) -> Result<GradedCell, Diagnostic> {
        let column = &self.columns[position];
        let check = Spec {
            registers: column.registers.clone(),
            fairness: column.fairness.clone(),
            property: self.properties.clone(),
            ..row.check.clone()
        };
        let mut rungs = Vec::new();
        for subject in check.expand(folder)? {
            let alone = |question| Subject { questions: vec![question], ..subject.clone() };
            rungs.extend(subject.questions.iter().cloned().map(alone));
        }
        let asked = rungs.iter().map(|rung| OrAll::One(rung.questions[0].property));
        if !asked.eq(self.properties.iter().copied()) || rungs.iter().any(|rung| rung.questions[0].property.has_bound())
        {
            return Err(Diagnostic::new("a cell of a graded table needs one verdict for each property")
                .help("name one lock, one number of processes, one register model, and no property with a bound"));
        }
        Ok(GradedCell {
            source: row.source.clone().unwrap_or_else(|| self.source.clone()),
            place: (row.heading.clone(), column.heading.clone()),
            rungs,
            letters: self.grades.clone(),
            printed: self.grade(&row.printed, position, file)?,
            found: row.found.as_ref().map(|found| self.grade(found, position, file)).transpose()?,
            reason: row.reason.clone(),
        })
    }

    fn grade(&self, written: &Letters, position: usize, file: &Arc<Source>) -> Result<usize, Diagnostic> {
        let (letters, span, columns) = (written.get_ref(), &file.span(written.span()), self.columns.len());
        if letters.len() != columns {
            return Err(Diagnostic::at(span, format!("this row has {} grade(s) for {columns} columns", letters.len())));
        }
        self.grades.iter().position(|grade| *grade == letters[position]).ok_or_else(|| {
            Diagnostic::at(span, format!("`{}` is not a grade", letters[position]))
                .help(format!("the grades are {}", self.grades.join(", ")))
        })
    }
}

impl GradedCell {
    pub fn cells(&self) -> impl Iterator<Item = Cell> {
        self.rungs.iter().map(|rung| Cell::of(rung, &rung.questions[0]))
    }

    pub fn grade(&self, held: usize) -> Printed {
        Printed::word(&self.letters[held])
    }

    pub fn legend(&self) -> String {
        let properties: Vec<Property> = self.cells().map(|cell| cell.property).collect();
        let meaning = |(held, letter): (usize, &String)| match held {
            0 => format!("{letter}: {} fails.", properties[0]),
            1 => format!("{letter}: {} holds.", properties[0]),
            _ => format!("{letter}: {} too.", properties[held - 1]),
        };
        self.letters.iter().enumerate().map(meaning).collect::<Vec<_>>().join(" ")
    }

    /// What the true grade says: the properties below it hold, and the next one fails.
    pub fn verdicts(&self) -> Vec<Expectation> {
        let held = self.found.unwrap_or(self.printed);
        let expectation = |(position, (rung, cell)): (usize, (&Subject, Cell))| Expectation {
            source: self.source.clone(),
            subject: rung.clone(),
            cell,
            printed: Printed::Word(Verdict::from(position < held).to_string()),
            found: None,
            reason: None,
            is_large: false,
            place: None,
        };
        self.rungs.iter().zip(self.cells()).take(held + 1).enumerate().map(expectation).collect()
    }
}
