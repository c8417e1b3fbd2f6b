//! A set of files that is written into a folder together.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use super::durable;
use super::manifest::Manifest;
use super::names::checksum;
use crate::generate::File;
use crate::language::Diagnostic;

/// Files by their path within a folder.
#[derive(Debug, Default)]
pub struct Files(pub BTreeMap<String, Vec<u8>>);

impl Files {
    pub fn insert(&mut self, name: &str, content: impl Into<Vec<u8>>) {
        self.0.insert(name.to_owned(), content.into());
    }

    /// Adds generated files. Several checks share some, so a name may come again with the same text.
    pub fn add(&mut self, prefix: &str, files: Vec<File>) -> Result<(), Diagnostic> {
        for file in files {
            let name = format!("{prefix}{}", file.name);
            if self.0.get(&name).is_some_and(|known| known != file.text.as_bytes()) {
                return Err(Diagnostic::new(format!("two different files would both be called `{name}`"))
                    .help("give the descriptions different names"));
            }
            self.insert(&name, file.text);
        }
        Ok(())
    }

    pub fn checksums(&self) -> BTreeMap<String, String> {
        self.0.iter().map(|(name, content)| (name.clone(), checksum(content))).collect()
    }

    /// Writes all or, if that would replace a file that doorway did not write or that was edited
    /// since, nothing. With `force` it replaces those too.
    pub fn write(&self, folder: &Path, force: bool) -> Result<(), Diagnostic> {
        self.write_in_place_of(&[], folder, force)
    }

    /// The same, and it removes those of the `earlier` files that are as doorway wrote them and are not among these.
    pub fn write_in_place_of(&self, earlier: &[String], folder: &Path, force: bool) -> Result<(), Diagnostic> {
        let _turn = wait_for_turn(folder);
        let mut manifest = Manifest::read(folder);
        for (name, content) in self.0.iter().filter(|_| !force) {
            let is_ours = |old: Vec<u8>| old == *content || manifest.lists(name, &old);
            if fs::symlink_metadata(folder.join(name)).is_ok() && !fs::read(folder.join(name)).is_ok_and(is_ours) {
                return Err(Diagnostic::new(format!(
                    "`{}` exists, and is not as doorway wrote it",
                    folder.join(name).display()
                ))
                .help("nothing was written; choose another folder, or move that file away"));
            }
        }
        // Listed first, so that each file is known as doorway's wherever the writing stops.
        let checksums = self.checksums();
        manifest.add(&checksums);
        let subfolders: BTreeSet<&Path> = manifest.names().filter_map(|name| Path::new(name).parent()).collect();
        for subfolder in subfolders.into_iter().chain([Path::new("")]) {
            durable::remove_unfinished(&folder.join(subfolder));
        }
        manifest.write(folder)?;
        self.0.iter().try_for_each(|(name, content)| durable::deliver(&folder.join(name), content))?;
        for name in earlier.iter().filter(|name| !self.0.contains_key(*name)) {
            if fs::read(folder.join(name)).is_ok_and(|old| manifest.lists(name, &old)) {
                remove_with_emptied_folders(folder, name)?;
            }
        }
        manifest.settle(&checksums, folder);
        manifest.write(folder)
    }
}

/// Two commands that write to one folder take turns, where the file system has locks.
fn wait_for_turn(folder: &Path) -> Option<fs::File> {
    fs::create_dir_all(folder).ok()?;
    let handle = fs::File::open(folder).ok()?;
    handle.lock().is_ok().then_some(handle)
}

fn remove_with_emptied_folders(folder: &Path, name: &str) -> Result<(), Diagnostic> {
    let path = folder.join(name);
    fs::remove_file(&path).map_err(|error| Diagnostic::new(format!("cannot remove `{}`: {error}", path.display())))?;
    for parent in Path::new(name).ancestors().skip(1).filter(|parent| *parent != Path::new("")) {
        // This fails unless it is empty.
        let _ = fs::remove_dir(folder.join(parent));
    }
    Ok(())
}
