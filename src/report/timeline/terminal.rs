//! The timeline of a schedule, in box-drawing characters.

use unicode_width::UnicodeWidthStr;

use super::layout::{Band, Bar, Timeline};
use crate::trace::Run;

const WIDTH: usize = 100;

pub fn for_terminal(run: &Run) -> String {
    let timeline = Timeline::new(run, WIDTH);
    let is_used = |lane: &usize| run.steps.iter().any(|step| step.process == Some(*lane));
    let band_text = |band: &Band| (0..run.processes).filter(is_used).map(|lane| lane_text(band, lane)).collect();
    timeline.bands.iter().map(band_text).collect::<Vec<String>>().join("\n")
}

fn lane_text(band: &Band, lane: usize) -> String {
    let mut line = vec![' '; band.width];
    for Bar { extent, label, .. } in band.bars.iter().filter(|bar| bar.lane == lane) {
        let cells = &mut line[extent.from..extent.to];
        cells.fill('─');
        let margin = (cells.len() - label.width()) / 2;
        for (cell, character) in cells[margin..].iter_mut().zip(label.chars()) {
            *cell = character;
        }
        if extent.starts {
            cells[0] = '├';
        }
        if extent.ends {
            cells[cells.len() - 1] = '┤';
        }
    }
    format!("  thread {lane:<2} {}", String::from_iter(line)).trim_end().to_owned() + "\n"
}
