//! The manual's grids of what supports what are printed from the declarations.

use strum::VariantArray;

use crate::question::features::{Feature, Support};
use crate::{checker, generate};

const PAGE: &str = "docs/methods.md";

fn grid(methods: &[&Support]) -> String {
    let row = |first: &str, cells: Vec<&str>| format!("| {first} | {} |\n", cells.join(" | "));
    let mut text = row("feature", methods.iter().map(|method| method.name).collect());
    text += &row("---", vec![":-:"; methods.len()]);
    for &feature in Feature::VARIANTS {
        let marks = methods.iter().map(|method| if method.has(feature) { "yes" } else { "–" });
        text += &row(&feature.to_string(), marks.collect());
    }
    text
}

#[test]
fn the_manual_shows_what_each_method_declares() {
    let grids = [
        ("searches", &checker::support::SEARCHES[..]),
        ("reductions", &checker::support::REDUCTIONS),
        ("targets", &generate::support::ALL),
    ];
    let written = std::fs::read_to_string(PAGE).unwrap();
    let mut wanted = written.clone();
    for (name, methods) in grids {
        assert!(methods.iter().all(|method| !method.has(Feature::Unargued)), "one of the {name} takes any definition");
        assert!(methods.iter().all(|method| !method.has(Feature::EveryN)), "one of the {name} takes every n");
        let (opening, closing) = (format!("<!-- grid of {name} -->\n"), "<!-- end of the grid -->");
        let start = wanted.find(&opening).unwrap() + opening.len();
        let end = start + wanted[start..].find(closing).unwrap();
        wanted.replace_range(start..end, &grid(methods));
    }
    if std::env::var_os("DOORWAY_REWRITE_METHODS").is_some() {
        return std::fs::write(PAGE, wanted).unwrap();
    }
    assert!(written == wanted, "{PAGE} is out of date: run this test with DOORWAY_REWRITE_METHODS=1");
}
