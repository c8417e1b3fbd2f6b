//! What `doorway schedule` says about a schedule.

use serde_json::{Map, Value, json};

use super::{Document, Entry, Format, Style, Table, Tone, data, timeline};
use crate::schedule::{Judge, Ruling, Schedule, Source, notation};
use crate::trace::Run;

pub fn render(schedule: &Schedule, rulings: &[(Judge, Ruling)], style: Style) -> Result<String, String> {
    let described = |(judge, ruling): &(Judge, Ruling)| json!({"judge": judge.to_string(), "admits": ruling.admits(), "why": why(schedule, *judge, ruling)});
    match style.format {
        Format::Json => {
            let verdicts = |of_models: bool| -> Map<String, Value> {
                let own = rulings.iter().filter(|(judge, _)| judge.model().is_some() == of_models);
                own.map(|(judge, ruling)| {
                    (judge.model().map_or(judge.to_string(), |model| model.to_string()), ruling.admits().into())
                })
                .collect()
            };
            let reasons: Map<String, Value> = rulings
                .iter()
                .map(|(judge, ruling)| (judge.to_string(), why(schedule, *judge, ruling).into()))
                .collect();
            data::json(
                &json!({"version": data::VERSION, "schedule": schedule.to_string(), "conditions": verdicts(false), "models": verdicts(true), "why": reasons}),
            )
        }
        Format::Csv => data::csv(&rulings.iter().map(described).collect::<Vec<_>>(), &["judge", "admits", "why"]),
        Format::Table => Ok(format!(
            "{schedule}\n\n{}\n{}",
            timeline::for_terminal(&schedule.as_run(&schedule.actions, None)),
            document(schedule, rulings).render(style)?
        )),
        _ => document(schedule, rulings).render(style),
    }
}

/// The schedule as one judge sees it: with its order actions, or with the read that it cannot explain.
fn drawing(schedule: &Schedule, judge: Judge, ruling: &Ruling) -> Run {
    let run = match ruling {
        Ruling::Produced(actions) => schedule.as_run(actions, None),
        Ruling::Unexplained(read) => {
            schedule.as_run(&schedule.actions, Some((*read, format!("{judge} cannot explain this read"))))
        }
        _ => schedule.as_run(&schedule.actions, None),
    };
    Run { conclusion: format!("{judge}: {}", answer(ruling).0), ..run }
}

fn answer(ruling: &Ruling) -> (&'static str, Tone) {
    ruling
        .admits()
        .map_or(("does not apply", Tone::Plain), |admits| if admits { ("yes", Tone::Good) } else { ("no", Tone::Bad) })
}

pub fn document(schedule: &Schedule, rulings: &[(Judge, Ruling)]) -> Document {
    let mut document = Document { title: "A schedule".to_owned(), ..Document::default() };
    let mut row = |(judge, ruling): &(Judge, Ruling)| {
        let ((text, tone), run) =
            (answer(ruling), document.show(judge.to_string(), Some(&drawing(schedule, *judge, ruling)), false));
        vec![Entry::plain(judge.to_string()), Entry::plain(judge.source()), Entry { text: text.to_owned(), tone, run }]
    };
    let rows = rulings.iter().map(&mut row).collect();
    let mut notes: Vec<String> =
        rulings.iter().map(|(judge, ruling)| format!("{judge}: {}", why(schedule, *judge, ruling))).collect();
    notes.push("r1(2)#4 is the 4th operation to start: a read of 2 by thread 1.".to_owned());
    document.tables.push(Table {
        columns: ["", "defined in", "admits it"].map(str::to_owned).into(),
        rows,
        notes,
        ..Table::default()
    });
    document
}

fn why(schedule: &Schedule, judge: Judge, ruling: &Ruling) -> String {
    let reads_from = |&(read, source): &(usize, Source)| match source {
        Source::Initial => format!("{} reads the initial value", schedule.name(read)),
        Source::Write(write) => format!("{} reads {}", schedule.name(read), schedule.name(write)),
        Source::Anything => format!("{} overlaps a write", schedule.name(read)),
    };
    match ruling {
        Ruling::DoesNotApply => "more than one thread writes".to_owned(),
        Ruling::Unexplained(read) => format!("{} cannot be explained", schedule.name(*read)),
        Ruling::ReadsFrom(sources) if sources.is_empty() => "nothing is read".to_owned(),
        Ruling::ReadsFrom(sources) => sources.iter().map(reads_from).collect::<Vec<_>>().join("; "),
        Ruling::Serialised(order) if order.is_empty() => "nothing is written".to_owned(),
        Ruling::Serialised(order) => {
            format!("in the order {}", order.iter().map(|&index| schedule.name(index)).collect::<Vec<_>>().join(", "))
        }
        Ruling::Produced(actions) => notation(actions, judge.model()),
    }
}
