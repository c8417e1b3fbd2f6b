//! The papers' tables in their own layout, and their other claims beside what we find.

use serde::Serialize;

use super::{Document, Entry, Format, Style, Table, Tone, data, grouped};
use crate::matrix::{Cell, EngineName, Failure};
use crate::papers::{Claim, Paper, Printed, Status};

#[derive(Serialize)]
struct Claims<'a> {
    version: u32,
    claims: &'a [Claim],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    errors: &'a [Failure],
}

/// `disagreements` describes each cell on which engines contradict each other.
pub fn render(
    papers: &[Paper],
    claims: &[Claim],
    disagreements: &[String],
    failures: &[Failure],
    style: Style,
) -> Result<String, String> {
    match style.format {
        Format::Json => data::json(&Claims { version: data::VERSION, claims, errors: failures }),
        Format::Csv => data::csv(
            claims,
            &[
                &["paper", "source", "claim", "engine", "printed", "found", "status", "reason"][..],
                &data::CELL_COLUMNS[..],
                &["partial"],
                if claims.iter().flat_map(|claim| &claim.cell).any(|cell| cell.every_n) {
                    &["every_n"][..]
                } else {
                    &[]
                },
                &["path"],
            ]
            .concat(),
        ),
        _ => document(papers, claims, disagreements).with_failures(failures).render(style),
    }
}

pub fn document(papers: &[Paper], claims: &[Claim], disagreements: &[String]) -> Document {
    let mut document = Document { title: "Published results, recomputed".to_owned(), ..Document::default() };
    let mut by_engine = grouped(claims, |claim| claim.engine);
    by_engine.sort_by_key(|(engine, _)| *engine);
    let engines: Vec<EngineName> = by_engine.iter().map(|(engine, _)| *engine).collect();
    for paper in papers {
        let first_table = document.tables.len();
        let own = claims.iter().filter(|claim| claim.paper == paper.name);
        let mut tables = grouped(own, |claim| claim.place.is_some().then(|| claim.source.clone()));
        tables.sort_by_key(|(source, _)| source.is_none());
        for (source, claims) in tables {
            let table = match source {
                Some(source) => papers_table(&mut document, &source, &claims, &engines),
                None => other_claims(&mut document, &claims, &engines),
            };
            document.tables.push(Table { notes: notes(&claims), ..table });
        }
        if let Some(table) = document.tables.get_mut(first_table) {
            table.heading = Some(format!("{}: {}", paper.name, paper.title));
        }
    }
    for (engine, claims) in by_engine {
        let count = |status: Status| claims.iter().filter(|claim| claim.status == status).count();
        let (known, wrong, unknown) = (count(Status::KnownDifference), count(Status::Mismatch), count(Status::Unknown));
        let line = format!(
            "{engine}: {} claims, {} match, {known} known differences, {wrong} mismatches, {unknown} unknown",
            claims.len(),
            count(Status::Match)
        );
        document.summary.push((claims.iter().map(|claim| tone_of(claim.status)).max().unwrap_or_default(), line));
    }
    document.summary.extend(disagreements.iter().map(|cell| (Tone::Alarm, format!("THE ENGINES DISAGREE on {cell}"))));
    document
}

fn tone_of(status: Status) -> Tone {
    match status {
        Status::Match | Status::KnownDifference => Tone::Good,
        Status::Mismatch => Tone::Alarm,
        Status::Unknown => Tone::Unsure,
    }
}

fn mark(value: &Printed) -> String {
    match value.to_string().as_str() {
        "holds" => "✓".to_owned(),
        "violated" => "✗".to_owned(),
        "unknown" => "?".to_owned(),
        other => other.to_owned(),
    }
}

/// What the engines found for one place of a table.
fn entry(document: &mut Document, claims: &[&Claim], engines: &[EngineName], show: fn(&Printed) -> String) -> Entry {
    let found = |engine: &EngineName| {
        let text = |claim: &&Claim| {
            let found = show(&claim.found) + &failing_size(claim) + if claim.partial { " (partial)" } else { "" };
            if claim.status == Status::Mismatch { format!("{found} ≠ {}", show(&claim.printed)) } else { found }
        };
        let texts: Vec<String> = grouped(claims.iter().copied().filter(|claim| claim.engine == *engine), text)
            .into_iter()
            .map(|(text, _)| text)
            .collect();
        if texts.is_empty() { "-".to_owned() } else { texts.join(", ") }
    };
    let is_negative =
        claims.iter().any(|claim| matches!(claim.found.to_string().as_str(), "violated" | "unbounded" | "no bound"));
    let tone = claims
        .iter()
        .map(|claim| tone_of(claim.status))
        .chain(is_negative.then_some(Tone::Bad))
        .max()
        .unwrap_or_default();
    let run = claims.iter().find(|claim| claim.run.is_some()).and_then(|claim| {
        let caption = format!("{}: {}{}", claim.claim, claim.found, failing_size(claim));
        document.show(caption, claim.run.as_ref(), false)
    });
    Entry { text: engines.iter().map(found).collect::<Vec<_>>().join(" / "), tone, run }
}

/// What follows `violated` in a claim for every n.
fn failing_size(claim: &Claim) -> String {
    let cell = claim.cell.as_ref().filter(|cell| cell.every_n && claim.found == Printed::word("violated"));
    cell.map_or(String::new(), |cell| format!(" (n = {})", cell.processes))
}

fn papers_table(document: &mut Document, source: &str, claims: &[&Claim], engines: &[EngineName]) -> Table {
    let place = |claim: &&Claim| claim.place.clone().unwrap_or_default();
    let columns: Vec<String> = grouped(claims, |claim| place(claim).1).into_iter().map(|(column, _)| column).collect();
    let is_graded = claims.iter().any(|claim| claim.legend.is_some());
    let mut rows = Vec::new();
    for (row, claims) in grouped(claims.iter().copied(), |claim| place(claim).0) {
        let mut entries = vec![Entry::plain(row)];
        let processes = claims[0].cell.as_ref().map_or(String::new(), Cell::processes_text);
        entries.extend(is_graded.then(|| Entry::plain(processes)));
        for column in &columns {
            let here: Vec<&Claim> = claims.iter().copied().filter(|claim| place(claim).1 == *column).collect();
            let mut entry = if here.is_empty() { Entry::plain("") } else { entry(document, &here, engines, mark) };
            let interrupts = || here.iter().filter_map(|claim| claim.cell.as_ref()?.interrupts);
            match interrupts().min().zip(interrupts().max()) {
                Some((fewest, most)) if fewest < most => entry.text += &format!(" (H = {fewest}..{most})"),
                Some((only, _)) => entry.text += &format!(" (H = {only})"),
                None => {}
            }
            entries.push(entry);
        }
        rows.push(entries);
    }
    let tally = |engine: &EngineName| {
        let own = || claims.iter().filter(|claim| claim.engine == *engine);
        format!(
            "{} of {} cells match on {engine}",
            own().filter(|claim| claim.status == Status::Match).count(),
            own().count()
        )
    };
    let caption = format!("{source}: {}", engines.iter().map(tally).collect::<Vec<_>>().join(" / "));
    let leading = if is_graded { vec![String::new(), "n".to_owned()] } else { vec![String::new()] };
    Table { caption, columns: [leading, columns].concat(), rows, ..Table::default() }
}

fn other_claims(document: &mut Document, claims: &[&Claim], engines: &[EngineName]) -> Table {
    let mut rows = Vec::new();
    for ((source, claim), claims) in
        grouped(claims.iter().copied(), |claim| (claim.source.clone(), claim.claim.clone()))
    {
        let mut row = vec![Entry::plain(source), Entry::plain(claim), Entry::plain(claims[0].printed.to_string())];
        row.extend(engines.iter().map(|&engine| {
            let own: Vec<&Claim> = claims.iter().copied().filter(|claim| claim.engine == engine).collect();
            entry(document, &own, &[engine], Printed::to_string)
        }));
        let worst =
            claims.iter().map(|claim| claim.status).max_by_key(|&status| tone_of(status)).unwrap_or(Status::Unknown);
        row.push(Entry { text: worst.to_string(), tone: tone_of(worst), run: None });
        rows.push(row);
    }
    let columns = ["source", "claim", "printed"]
        .map(str::to_owned)
        .into_iter()
        .chain(engines.iter().map(EngineName::to_string))
        .chain(["status".to_owned()]);
    Table { caption: "Claims in the text".to_owned(), columns: columns.collect(), rows, ..Table::default() }
}

/// Each reason once, with the claims that it is for.
fn notes(claims: &[&Claim]) -> Vec<String> {
    let explained = claims.iter().filter_map(|&claim| Some((claim, claim.reason.as_ref()?)));
    let note = |((status, reason), claims): ((Status, &String), Vec<(&Claim, &String)>)| {
        let sources: Vec<&str> =
            grouped(&claims, |(claim, _)| claim.source.as_str()).into_iter().map(|(source, _)| source).collect();
        match (status, claims[0].0) {
            (Status::KnownDifference, claim) => format!(
                "Known difference ({}): printed {}, found {}. {reason}",
                sources.join(", "),
                claim.printed,
                claim.found
            ),
            (Status::Match, _) => format!("{}: {reason}", sources.join(", ")),
            (_, claim) => format!("{status} ({}, {}): {reason}", sources.join(", "), claim.engine),
        }
    };
    let reasons = grouped(explained, |(claim, reason)| (claim.status, *reason)).into_iter().map(note);
    claims.iter().find_map(|claim| claim.legend.clone()).into_iter().chain(reasons).collect()
}
