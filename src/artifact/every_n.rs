//! What lets other tools check a claim for every number of processes: the certificate of its proof, or else
//! the ordinary checks that it comes down to.

use rustc_hash::FxHashSet;

use super::finite::with_finite_twins;
use super::reruns::Rerun;
use crate::checker;
use crate::engine::budget::Limits;
use crate::generate::File;
use crate::language::Diagnostic;
use crate::matrix::{Cell, EngineName, Job, Record, Verdict, every_n};
use crate::output::{Files, Stems};
use crate::papers::{Expectation, Paper, Selection};

/// The claims for every n that were confirmed, each with a record that did so.
pub struct Confirmed<'a> {
    paper: &'a str,
    claims: Vec<(Expectation, &'a Record)>,
}

impl<'a> Confirmed<'a> {
    pub fn of(paper: &'a Paper, selection: Selection, records: &'a [Record]) -> Self {
        let confirmed = |expected: Expectation| {
            let verdict = Verdict::from(expected.should_hold());
            let confirming = records.iter().filter(|record| record.cell == expected.cell && record.verdict == verdict);
            let record = confirming.max_by_key(|record| record.proof.is_some())?;
            Some((expected, record))
        };
        let claims = selection.verdicts_of(paper).into_iter().filter(|expected| expected.cell.every_n);
        Self { paper: &paper.name, claims: claims.filter_map(confirmed).collect() }
    }

    /// Adds the certificates under `prefix`, and lists how to check them.
    pub fn add_certificates(&self, prefix: &str, limits: &Limits, files: &mut Files) -> Result<Vec<Rerun>, Diagnostic> {
        // A result keeps no invariant, so each proof is found again. It is known to end.
        let limits = Limits { timeout: None, ..limits.clone() };
        let (mut reruns, mut stems, mut seen) = (Vec::new(), Stems::default(), FxHashSet::default());
        let proved = self.claims.iter().filter(|(_, record)| record.proof.is_some() && seen.insert(&record.cell));
        for (expected, _) in proved {
            let certificate = every_n::certificate(&expected.subject, &limits).map_err(|obstacle| {
                Diagnostic::new(format!("cannot write the certificate for {}: {obstacle}", expected.cell.text()))
            })?;
            let name = format!("{}.smt2", stems.fresh(&expected.subject.stem()));
            let path = format!("{prefix}{name}");
            reruns.push(Rerun {
                tool: EngineName::Z3,
                processes: expected.cell.processes_text(),
                expected: format!("{} unsat", certificate.obligations.len()),
                model: path.clone(),
                property: path.clone(),
                source: format!("{}, {}", self.paper, expected.source),
                route: path,
            });
            files.add(prefix, vec![File { name, text: certificate.text }])?;
        }
        Ok(reruns)
    }

    /// A violation is one at the size that fails. Without a proof, `holds` is that of each size that is allowed.
    pub fn ordinary_claims(&self, limits: &Limits) -> Result<Vec<Expectation>, Diagnostic> {
        let mut claims = Vec::new();
        for (expected, record) in self.claims.iter().filter(|(_, record)| record.proof.is_none()) {
            let searched = record.searched.0.iter().map(|size| size.processes).collect();
            for size in record.fails_at().map_or(searched, |size| vec![size]) {
                let mut subjects = with_finite_twins(vec![expected.subject.with_processes(size)?], limits)?;
                // The violation may need larger counters than the finite twin has.
                let twins = subjects.split_off(1).into_iter().filter(|twin| {
                    let done = Job::builtin(twin.clone(), checker::Options::default()).run(limits);
                    done.records[0][0].verdict == record.verdict
                });
                for subject in subjects.into_iter().chain(twins) {
                    let cell = Cell::of(&subject, &subject.questions[0]);
                    claims.push(Expectation { subject, cell, ..expected.clone() });
                }
            }
        }
        Ok(claims)
    }
}
