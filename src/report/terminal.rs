//! Colour and line breaks.

use anstyle::{AnsiColor, Style as Ansi};
use unicode_width::UnicodeWidthStr;

use super::{Tone, escape};

pub fn paint(text: &str, tone: Tone, colour: bool) -> String {
    let style = match tone {
        Tone::Good if colour => AnsiColor::Green.on_default(),
        Tone::Bad if colour => AnsiColor::Red.on_default(),
        Tone::Unsure if colour => AnsiColor::Yellow.on_default(),
        Tone::Alarm if colour => AnsiColor::Red.on_default().bold().invert(),
        _ => Ansi::new(),
    };
    format!("{style}{}{style:#}", escape::terminal(text))
}

/// The words of a text in lines of at most `width` columns, unless one word is longer.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= width => *line += &format!(" {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
