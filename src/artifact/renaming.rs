//! A path as its maker typed it says where their files lie, and often who they are. An artifact names its copies.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::descriptions::{Descriptions, FOLDER};
use crate::matrix::Subject;
use crate::model::Lock;
use crate::papers::{Claim, Paper, Selection};

/// For the locks of one paper.
#[derive(Default)]
pub struct Renaming {
    /// For the typed path and the text of a description, the path of its copy.
    files: BTreeMap<(String, String), String>,
    /// For the name and the value of a setting that is a path, the copy's name among the descriptions.
    settings: BTreeMap<(String, String), String>,
}

impl Renaming {
    pub fn of(paper: &Paper, selection: Selection, descriptions: &mut Descriptions) -> Self {
        let mut renaming = Self::default();
        for expected in selection.verdicts_of(paper) {
            let lock = &*expected.subject.lock;
            for own in lock.all().into_iter().filter(|lock| lock.source.path.is_some()) {
                renaming.files.insert((own.source.name.clone(), own.source.text.clone()), descriptions.place(own));
            }
            for (name, value) in &lock.settings {
                let replaced = name.split('.').try_fold(lock, |lock, part| lock.used.get(part));
                if let Some(used) = replaced.filter(|used| used.source.path.is_some()) {
                    let copy = descriptions.place(used).split_off(FOLDER.len() + "/".len());
                    renaming.settings.insert((name.clone(), value.clone()), copy);
                }
            }
        }
        renaming
    }

    /// The settings of its locks go into the names of the generated files.
    pub fn paper(&self, paper: &Paper) -> Paper {
        let mut paper = paper.clone();
        let graded = paper.graded.iter_mut().flat_map(|cell| &mut cell.rungs);
        let subjects = paper.expectations.iter_mut().map(|expected| &mut expected.subject).chain(graded);
        for Subject { lock, .. } in subjects {
            let settings = self.settings(&lock.settings);
            if settings != lock.settings {
                *lock = Arc::new(Lock { settings, ..Lock::clone(lock) });
            }
        }
        paper
    }

    pub fn claim(&self, claim: &mut Claim) {
        claim.claim = self.cell_text(&claim.claim);
        if let Some(cell) = &mut claim.cell {
            cell.set = self.settings(&cell.set);
            cell.path = cell.path.take().and_then(|typed| self.copy_of(&typed));
        }
        // An error starts with its file and line.
        if let Some(reason) = &mut claim.reason
            && let Some(((typed, _), copy)) =
                self.files.iter().find(|((typed, _), _)| reason.starts_with(&format!("{typed}:")))
        {
            reason.replace_range(..typed.len(), copy);
        }
        for file in claim.run.iter_mut().flat_map(|run| &mut run.files) {
            if let Some(copy) = self.files.get(&(file.name.clone(), file.text.clone())) {
                file.name.clone_from(copy);
            }
        }
    }

    /// For a text that has a cell in words, with its settings.
    pub fn cell_text(&self, text: &str) -> String {
        self.settings.iter().fold(text.to_owned(), |text, ((name, typed), copy)| {
            text.replace(&format!(", {name}={typed}, "), &format!(", {name}={copy}, "))
        })
    }

    fn copy_of(&self, typed: &str) -> Option<String> {
        self.files.iter().find(|((path, _), _)| path == typed).map(|(_, copy)| copy.clone())
    }

    fn settings(&self, typed: &BTreeMap<String, String>) -> BTreeMap<String, String> {
        let renamed = |setting: (String, String)| match self.settings.get(&setting) {
            Some(copy) => (setting.0, copy.clone()),
            None => setting,
        };
        typed.clone().into_iter().map(renamed).collect()
    }
}
