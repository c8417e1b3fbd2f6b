//! Whose work an artifact is. Only its maker can say, so nothing here has a default.

use serde_json::json;

use super::licence;
use crate::language::Diagnostic;
use crate::papers::Paper;

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Deposit")]
pub struct Deposit {
    /// An author, as in "Family, Given"; repeat it for each
    #[arg(long = "author", visible_alias = "authors", value_name = "NAME")]
    pub authors: Vec<String>,

    /// The licence, by its SPDX name, as in CC-BY-4.0
    #[arg(long, visible_alias = "license", value_name = "NAME")]
    pub licence: Option<String>,

    /// The title [default: from the papers or the locks]
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
}

impl Deposit {
    /// Without the values that are empty, as one from an unset variable is, and with a warning for each slip.
    pub fn checked(mut self) -> (Self, Vec<Diagnostic>) {
        let mut warnings = Vec::new();
        let mut is_filled = |option: &str, text: &str| {
            let is_empty = text.trim().is_empty();
            warnings.extend(is_empty.then(|| Diagnostic::new(format!("an empty `{option}` is left out")).warning()));
            !is_empty
        };
        self.authors.retain(|name| is_filled("--author", name));
        self.licence = self.licence.filter(|name| is_filled("--licence", name));
        self.title = self.title.filter(|title| is_filled("--title", title));
        if let Some(name) = self.licence.as_ref().filter(|name| licence::identifier(name).is_none()) {
            let message = format!("Zenodo knows no licence `{name}`, so only the README names it");
            let help = "give an SPDX name, such as CC-BY-4.0 or MIT, or `other-open` or `other-closed`";
            warnings.push(Diagnostic::new(message).help(help).warning());
        }
        (self, warnings)
    }

    pub fn title(&self, papers: &[Paper]) -> String {
        let titles: Vec<&str> = papers.iter().map(|paper| paper.title.as_str()).collect();
        self.title.clone().unwrap_or_else(|| format!("mCRL2 and TLA+ models for: {}", titles.join("; ")))
    }

    /// The options that a deposit needs and that were not given.
    pub fn missing(&self) -> Vec<&'static str> {
        let needed = [(self.authors.is_empty(), "--author"), (self.licence.is_none(), "--licence")];
        needed.into_iter().filter(|(is_missing, _)| *is_missing).map(|(_, option)| option).collect()
    }

    /// For Zenodo's GitHub integration. Its upload form does not read this.
    pub(super) fn zenodo(&self, papers: &[Paper]) -> serde_json::Value {
        let mut metadata = json!({
            "title": self.title(papers),
            "upload_type": "software",
            "description": "Models of mutual exclusion algorithms in mCRL2 and TLA+, their properties, the results found, and a script that checks them again.",
            "keywords": ["mutual exclusion", "model checking", "mCRL2", "TLA+"],
        });
        if !self.authors.is_empty() {
            metadata["creators"] = self.authors.iter().map(|name| json!({ "name": name })).collect();
        }
        if let Some(licence) = self.licence.as_deref().and_then(licence::identifier) {
            metadata["license"] = json!(licence);
        }
        metadata
    }
}
