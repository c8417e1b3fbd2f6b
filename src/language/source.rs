//! A text, and places within it.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// A decoded text whose lines end in `\n`.
#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    /// What messages call it.
    pub name: String,
    pub text: String,
    /// Where it was read from, unless it is built in.
    pub path: Option<PathBuf>,
    /// If its encoding had to be guessed, the rest of a sentence that says so.
    pub guess: Option<&'static str>,
    /// For a lock of the catalogue, the user's file of the same name that was not read.
    pub passed_over: Option<PathBuf>,
    line_starts: Vec<usize>,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Arc<Self> {
        Arc::new(Self::normalised(name, text, None))
    }

    pub fn with_text(&self, text: &str) -> Arc<Self> {
        Arc::new(Self { guess: self.guess, ..Self::normalised(&self.name, text, self.path.clone()) })
    }

    pub(super) fn normalised(name: &str, text: &str, path: Option<PathBuf>) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let text = with_plain_line_ends(&text);
        let breaks = text.match_indices('\n').map(|(offset, _)| offset + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Self { name: name.to_owned(), text, path, guess: None, passed_over: None, line_starts }
    }

    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        Span { source: Arc::clone(self), range }
    }

    /// The text of a line, counted from 1.
    pub fn line(&self, number: usize) -> &str {
        let rest = &self.text[self.line_starts[number - 1]..];
        rest.split('\n').next().unwrap_or_default()
    }
}

/// Unicode's line ends besides the line feed and the carriage return.
pub const RARE_LINE_ENDS: [char; 5] = ['\u{b}', '\u{c}', '\u{85}', '\u{2028}', '\u{2029}'];

/// Lets a rare line end finish a comment, and every line of a text that has no other line ends.
/// Elsewhere it is white space, so that a page break changes no line's number.
fn with_plain_line_ends(text: &str) -> String {
    let has_only_rare = !text.trim_end().contains('\n');
    let mut plain = String::with_capacity(text.len());
    let (mut in_comment, mut in_quotes) = (false, false);
    for (offset, character) in text.char_indices() {
        let hides_text = || {
            let rest = text[offset..].chars().take_while(|&next| next != '\n');
            in_comment && rest.take(1000).enumerate().any(|(seen, next)| !next.is_whitespace() || seen == 999)
        };
        let is_rare_end = RARE_LINE_ENDS.contains(&character) && !in_quotes && (has_only_rare || hides_text());
        let character = if is_rare_end { '\n' } else { character };
        match character {
            '\n' => (in_comment, in_quotes) = (false, false),
            '#' if !in_quotes => in_comment = true,
            '"' if !in_comment => in_quotes = !in_quotes,
            _ => {}
        }
        plain.push(character);
    }
    plain
}

/// A stretch of a source, in bytes.
#[derive(Clone, PartialEq, Eq)]
pub struct Span {
    pub source: Arc<Source>,
    pub range: Range<usize>,
}

impl Span {
    /// From the start of this span to the end of `other`.
    pub fn to(&self, other: &Span) -> Span {
        self.source.span(self.range.start..other.range.end.max(self.range.end))
    }

    /// The line on which it starts, counted from 1.
    pub fn line(&self) -> usize {
        self.source.line_starts.partition_point(|&start| start <= self.range.start)
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }

    pub fn line_text(&self) -> &str {
        self.source.line(self.line())
    }

    /// The same line, without its comment and the space around it.
    pub fn line_code(&self) -> &str {
        self.line_text().split('#').next().unwrap_or_default().trim()
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.source.name, self.line())
    }
}
