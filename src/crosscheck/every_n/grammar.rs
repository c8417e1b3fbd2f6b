//! Draws text from the rules in `parts/`.
//!
//! A part starts with `[name]` and its marks. Each further line is the name of a rule and one text for it.
//!
//! | in a text | stands for |
//! | --- | --- |
//! | `«a ~ b ? c ~ d»` | `a` or `b`, or as a slip `c` or `d` |
//! | `$rule`, `$rule(e)` | one of that rule's texts, with `e` in place of each `@` |
//! | `$Rule` | the same, but drawn only once for a lock |

use fastrand::Rng;
use rustc_hash::FxHashMap;

pub struct Part {
    marks: Vec<&'static str>,
    rules: Vec<(&'static str, &'static str)>,
}

impl Part {
    pub fn all_in(file: &'static str) -> Vec<Self> {
        let mut parts = Vec::new();
        for line in file.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            if line.starts_with('[') {
                parts.push(Self { marks: line.split(' ').collect(), rules: Vec::new() });
            } else {
                parts.last_mut().unwrap().rules.push(line.split_once(' ').unwrap());
            }
        }
        parts
    }

    pub fn name(&self) -> &'static str {
        self.marks[0].trim_matches(['[', ']'])
    }

    pub fn is(&self, mark: &str) -> bool {
        self.marks.contains(&mark)
    }
}

/// The rules of the parts that one lock is made of.
pub struct Grammar<'a> {
    pub rng: &'a mut Rng,
    rules: Vec<(&'static str, &'static str)>,
    /// How likely a slip is, wherever one is offered.
    carelessness: f64,
    drawn_once: FxHashMap<String, String>,
}

impl<'a> Grammar<'a> {
    pub fn new(rng: &'a mut Rng, parts: &[&Part], carelessness: f64) -> Self {
        let rules = parts.iter().flat_map(|part| part.rules.iter().copied()).collect();
        Self { rng, rules, carelessness, drawn_once: FxHashMap::default() }
    }

    /// Every text of a rule, in order.
    pub fn each(&mut self, rule: &str) -> Vec<String> {
        self.texts(rule).into_iter().map(|text| self.expand(text)).collect()
    }

    pub fn expand(&mut self, text: &str) -> String {
        let Some(start) = text.find(['«', '$']) else { return text.to_owned() };
        let (before, rest) = text.split_at(start);
        let (drawn, after) = match rest.strip_prefix('$') {
            Some(call) => self.call(call),
            None => {
                let (choices, after) = bracketed(rest, '«', '»');
                (self.choose(choices), after)
            }
        };
        format!("{before}{drawn}{}", self.expand(after))
    }

    fn texts(&self, rule: &str) -> Vec<&'static str> {
        self.rules.iter().filter(|(name, _)| *name == rule).map(|(_, text)| *text).collect()
    }

    /// What the call at the start of `text` gives, and the text after it.
    fn call<'t>(&mut self, text: &'t str) -> (String, &'t str) {
        let (rule, rest) = text.split_at(text.find(|letter: char| !letter.is_ascii_alphabetic()).unwrap_or(text.len()));
        let (argument, after) = if rest.starts_with('(') { bracketed(rest, '(', ')') } else { ("", rest) };
        let drawn = self.drawn_once.get(rule).cloned().unwrap_or_else(|| {
            let text = self.rng.choice(self.texts(rule)).unwrap_or_else(|| panic!("no part has a rule `{rule}`"));
            self.expand(text)
        });
        if rule.starts_with(char::is_uppercase) {
            self.drawn_once.insert(rule.to_owned(), drawn.clone());
        }
        (drawn.replace('@', &self.expand(argument)), after)
    }

    fn choose(&mut self, choices: &str) -> String {
        let kinds = split_outside_choices(choices, '?');
        let is_slip = kinds.len() > 1 && self.rng.f64() < self.carelessness;
        let chosen = self.rng.choice(split_outside_choices(kinds[usize::from(is_slip)], '~')).unwrap();
        // A word must not run into the one before the choice.
        let space = if chosen.trim_start().starts_with("and ") { " " } else { "" };
        format!("{space}{}", self.expand(chosen.trim()))
    }
}

/// What is between the bracket that starts `text` and its partner, and what comes after.
fn bracketed(text: &str, opening: char, closing: char) -> (&str, &str) {
    let mut depth = 0;
    let end = text.find(|letter| {
        depth += i32::from(letter == opening) - i32::from(letter == closing);
        depth == 0
    });
    let end = end.unwrap_or_else(|| panic!("`{opening}` is not closed in `{text}`"));
    (&text[opening.len_utf8()..end], &text[end + closing.len_utf8()..])
}

fn split_outside_choices(text: &str, separator: char) -> Vec<&str> {
    let mut depth = 0;
    let is_separator = |letter| {
        depth += i32::from(letter == '«') - i32::from(letter == '»');
        depth == 0 && letter == separator
    };
    text.split(is_separator).collect()
}
