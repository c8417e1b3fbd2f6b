//! Names for files: by their content, and by a text in any script.

use rustc_hash::{FxHashMap, FxHashSet};
use sha2::{Digest, Sha256};

pub fn checksum(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The letters and digits of a text, as a name that is safe in any file system, shell and tool.
/// Those of other scripts are spelled by their code points, so `αβ` is `u3b1-u3b2`.
pub fn file_stem(text: &str) -> String {
    let is_mathematical = |c: char| ('\u{2190}'..='\u{22ff}').contains(&c);
    let spelled = |c: char| match c {
        _ if c.is_ascii_alphanumeric() => c.to_string(),
        _ if c.is_ascii() || c.is_whitespace() || is_mathematical(c) => " ".to_owned(),
        _ => format!(" u{:x} ", u32::from(c)),
    };
    let stem = text.chars().map(spelled).collect::<String>().split_whitespace().collect::<Vec<_>>().join("-");
    match stem.len() {
        0 => checksum(text.as_bytes())[..12].to_owned(),
        1..=120 => stem,
        _ => format!("{}-{}", &stem[..100], &checksum(stem.as_bytes())[..12]),
    }
}

/// Hands out stems that differ in more than their case, which some file systems ignore.
#[derive(Default)]
pub struct Stems {
    given: FxHashMap<String, String>,
    in_lower_case: FxHashSet<String>,
}

impl Stems {
    /// The wanted stem, or that with a number if it is taken.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let (mut stem, mut copy) = (wanted.to_owned(), 1);
        while !self.in_lower_case.insert(stem.to_lowercase()) {
            copy += 1;
            stem = format!("{wanted}-{copy}");
        }
        stem
    }

    /// Like `fresh`, but asking for the same again gives the same.
    pub fn distinct(&mut self, wanted: &str) -> String {
        let stem = self.given.get(wanted).cloned().unwrap_or_else(|| self.fresh(wanted));
        self.given.insert(wanted.to_owned(), stem.clone());
        stem
    }
}
