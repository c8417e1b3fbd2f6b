//! A folder as one would deposit it with a paper: models, formulas, results, and a script that
//! checks them again without doorway.

mod claims;
mod deposit;
mod descriptions;
mod every_n;
mod finite;
mod folder;
mod licence;
mod renaming;
mod reruns;

use std::path::Path;

use askama::Template;

use crate::engine::budget::Limits;
use crate::generate::{File, Target};
use crate::language::Diagnostic;
use crate::matrix::{EngineName, Record};
use crate::output::{self, Files, Stems};
use crate::papers::{Claim, Expectation, Paper, Selection};
use crate::report::{self, Format, Style, escape};
pub use deposit::Deposit;
use descriptions::Descriptions;
use every_n::Confirmed;
pub use finite::with_finite_twins;
pub use folder::claim_folder;
use renaming::Renaming;
use reruns::Rerun;

#[derive(Template)]
#[template(path = "artifact/README.md", escape = "none")]
struct Readme<'a> {
    papers: &'a [Paper],
    deposit: &'a Deposit,
    checks: usize,
    /// How many of those are certificates.
    certificates: usize,
    has_every_n: bool,
    /// The files of expected values, and the options of `reproduce` that select their claims.
    expected: &'a [String],
    options: String,
    versions: &'a [(EngineName, String)],
}

#[derive(Template)]
#[template(path = "artifact/checks.tsv", escape = "none")]
struct Checks<'a> {
    reruns: &'a [Rerun],
}

#[derive(Template)]
#[template(path = "artifact/rerun.sh", escape = "none")]
struct Script;

/// What was found, and by which tools.
pub struct Findings<'a> {
    pub claims: &'a [Claim],
    pub records: &'a [Record],
    pub disagreements: &'a [String],
    pub versions: &'a [(EngineName, String)],
}

pub fn write(
    papers: &[Paper],
    selection: Selection,
    findings: &Findings,
    deposit: &Deposit,
    folder: &Path,
    limits: &Limits,
) -> Result<(), Diagnostic> {
    folder::fill(folder, contents(papers, selection, findings, deposit, limits)?)
}

fn contents(
    papers: &[Paper],
    selection: Selection,
    findings: &Findings,
    deposit: &Deposit,
    limits: &Limits,
) -> Result<Files, Diagnostic> {
    let (mut files, mut descriptions) = (Files::default(), Descriptions::default());
    let (mut expected, mut reruns) = (Vec::new(), Vec::new());
    let (mut claims, mut disagreements) = (findings.claims.to_vec(), findings.disagreements.to_vec());
    let mut names = Stems::default();
    for paper in papers {
        let name = names.distinct(&output::file_stem(&paper.name));
        let text = expected_values(paper, selection, &mut descriptions)?;
        expected.push(format!("expected/{name}.toml"));
        files.add("expected/", vec![File { name: format!("{name}.toml"), text }])?;
        let renaming = Renaming::of(paper, selection, &mut descriptions);
        claims.iter_mut().filter(|claim| claim.paper == paper.name).for_each(|claim| renaming.claim(claim));
        disagreements.iter_mut().for_each(|text| *text = renaming.cell_text(text));
        let mut paper = renaming.paper(paper);
        let confirmed = Confirmed::of(&paper, selection, findings.records);
        reruns.extend(confirmed.add_certificates(&format!("smt/{name}/"), limits, &mut files)?);
        let ordinary = confirmed.ordinary_claims(limits)?;
        paper.expectations.extend(ordinary);
        for target in [Target::Mcrl2, Target::Tla] {
            reruns.extend(reruns::add(&paper, selection, target, &format!("{target}/{name}/"), &mut files)?);
        }
    }
    descriptions.write_to(&mut files);
    for (format, extension) in [(Format::Json, "json"), (Format::Markdown, "md"), (Format::Html, "html")] {
        let text =
            report::reproduce::render(papers, &claims, &disagreements, &[], Style { format, ..Style::default() });
        files.insert(&format!("results/found.{extension}"), text.map_err(Diagnostic::new)?);
    }
    let versions = findings.versions;
    files.insert(
        "results/versions.txt",
        versions.iter().map(|(engine, version)| format!("{engine} {version}\n")).collect::<String>(),
    );
    let at_most = selection.max_processes.map_or(String::new(), |most| format!(" --max-processes {most}"));
    let options = if selection.full { format!(" --full{at_most}") } else { at_most };
    let certificates = reruns.iter().filter(|rerun| rerun.tool == EngineName::Z3).count();
    let readme = Readme {
        papers,
        deposit,
        checks: reruns.len(),
        certificates,
        has_every_n: selection.asks_every_n(papers),
        expected: &expected,
        options,
        versions,
    }
    .render();
    for (name, text) in
        [("README.md", readme), ("checks.tsv", Checks { reruns: &reruns }.render()), ("rerun.sh", Script.render())]
    {
        files.insert(name, text.map_err(|error| Diagnostic::new(error.to_string()))? + "\n");
    }
    files.insert(".zenodo.json", format!("{:#}\n", deposit.zenodo(papers)));
    Ok(files)
}

/// A paper's file as it was written, unless it names files of the user's or was never written.
fn expected_values(paper: &Paper, selection: Selection, descriptions: &mut Descriptions) -> Result<String, Diagnostic> {
    let rewritten = claims::text(paper, &selection.verdicts_of(paper), descriptions)?;
    let names_a_file = |claim: &Expectation| claim.subject.lock.all().iter().any(|lock| lock.source.path.is_some());
    let all_claims = Selection { full: true, max_processes: None }.verdicts_of(paper);
    let stands_alone = !paper.source.text.is_empty() && !all_claims.iter().any(names_a_file);
    Ok(if stands_alone { paper.source.text.clone() } else { rewritten })
}
