//! Puts an artifact's files into a folder, with their checksums and their archive.

use std::path::Path;

use crate::language::Diagnostic;
use crate::output::{self, Files, Manifest, durable};

const CHECKSUMS: &str = "SHA256SUMS";
const ARCHIVE: &str = "artifact.tar.gz";

/// Only an empty folder or an earlier artifact, whole or not, may be written to. Returns the files of the latter.
pub fn claim_folder(folder: &Path) -> Result<Vec<String>, Diagnostic> {
    let manifest = Manifest::read(folder);
    let is_ours = |entry: std::io::Result<std::fs::DirEntry>| entry.is_ok_and(|entry| durable::is_unfinished(&entry));
    let is_empty = std::fs::read_dir(folder).map_or(!folder.exists(), |mut entries| entries.all(is_ours));
    if !is_empty && !manifest.names().any(|name| name == ARCHIVE) {
        return Err(Diagnostic::new(format!("`{}` exists and is no artifact of doorway's", folder.display()))
            .help("nothing was written; name a new folder"));
    }
    let is_edited = |name: &&String| std::fs::read(folder.join(name)).is_ok_and(|now| !manifest.lists(name, &now));
    if let Some(name) = manifest.names().find(is_edited) {
        return Err(Diagnostic::new(format!("`{}` was edited since doorway wrote it", folder.join(name).display()))
            .help("nothing was written; name a new folder"));
    }
    Ok(manifest.names().cloned().collect())
}

pub(super) fn fill(folder: &Path, mut files: Files) -> Result<(), Diagnostic> {
    files.insert(CHECKSUMS, output::listing(files.checksums()));
    files.insert(
        ARCHIVE,
        archive(&files).map_err(|error| Diagnostic::new(format!("cannot pack the archive: {error}")))?,
    );
    // What an artifact of other papers left behind would not be in the checksums.
    files.write_in_place_of(&claim_folder(folder)?, folder, false)
}

/// Without times or owners, so that the same files give the same archive.
fn archive(files: &Files) -> std::io::Result<Vec<u8>> {
    let mut builder = tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default()));
    for (name, content) in &files.0 {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        header.set_mode(if content.starts_with(b"#!") { 0o755 } else { 0o644 });
        header.set_uid(0);
        header.set_gid(0);
        builder.append_data(&mut header, format!("artifact/{name}"), content.as_slice())?;
    }
    builder.into_inner()?.finish()
}
