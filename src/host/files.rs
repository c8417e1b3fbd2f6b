//! The files that descriptions are read from.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Up to `most` bytes from the start, since a file may be a device without an end.
pub fn read_start(path: &Path, most: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Whether anything is there, be it a folder or a pipe.
pub fn exists(path: &Path) -> bool {
    path.exists()
}

pub fn is_file(path: &Path) -> bool {
    path.is_file()
}

/// The same for all paths that lead to one file.
pub fn canonical(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok()
}
