//! The copies of the descriptions in an artifact, and how its claims refer to them.

use std::collections::BTreeMap;
use std::path::Path;

use crate::language::ast::Declaration;
use crate::model::Lock;
use crate::output::{Files, file_stem};

pub const FOLDER: &str = "descriptions";

/// Each text by its path in the artifact.
#[derive(Default)]
pub struct Descriptions(BTreeMap<String, String>);

/// What a claim in `expected/` says to load a lock from the copies.
pub struct Reference {
    pub lock: String,
    pub settings: BTreeMap<String, String>,
}

impl Descriptions {
    /// Copies a lock and all that it uses.
    pub fn add(&mut self, lock: &Lock) -> Reference {
        let mut settings = lock.settings.clone();
        let path = self.add_with_used(lock, "", &mut settings);
        Reference { lock: if lock.source.path.is_some() { format!("../{path}") } else { lock.name.clone() }, settings }
    }

    /// A description is never edited. Where its `use` would miss the copy, a setting points to it.
    fn add_with_used(&mut self, lock: &Lock, prefix: &str, settings: &mut BTreeMap<String, String>) -> String {
        let path = self.place(lock);
        for declaration in &lock.description.declarations {
            let Declaration::Use { name, lock: written } = declaration else { continue };
            let (used, setting) = (&lock.used[&name.text], format!("{prefix}{}", name.text));
            let used_path = self.add_with_used(used, &format!("{setting}."), settings);
            let is_found = !settings.contains_key(&setting)
                && Path::new(&path).with_file_name(&written.text) == Path::new(&used_path);
            if used.source.path.is_some() && !is_found {
                settings.insert(setting, format!("../{used_path}"));
            }
        }
        path
    }

    /// Different texts with one name go into numbered folders. So do names that differ only in case, which some
    /// file systems ignore.
    pub fn place(&mut self, lock: &Lock) -> String {
        let name = file_name(lock);
        let mut path = format!("{FOLDER}/{name}");
        for copy in 2.. {
            let clashes = |(known, text): (&String, &String)| {
                known.to_lowercase() == path.to_lowercase() && (*known != path || *text != lock.source.text)
            };
            if !self.0.iter().any(clashes) {
                break;
            }
            path = format!("{FOLDER}/{copy}/{name}");
        }
        self.0.insert(path.clone(), lock.source.text.clone());
        path
    }

    pub fn write_to(self, files: &mut Files) {
        self.0.into_iter().for_each(|(path, text)| files.insert(&path, text));
    }
}

/// The user's own name, in any script, unless it is hidden or a shell would stumble over it.
fn file_name(lock: &Lock) -> String {
    let is_plain = lock.name.starts_with(char::is_alphanumeric)
        && lock.name.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c));
    format!("{}.mutex", if is_plain { lock.name.clone() } else { file_stem(&lock.name) })
}
