//! Writes that survive a kill or a power cut, and leave nothing behind.

use std::io::Write;
use std::path::Path;
use std::{fs, io};

use crate::language::Diagnostic;

/// How the name of a file starts until it is complete.
const UNFINISHED: &str = ".unfinished-";
/// How many random letters and digits follow.
const RANDOM_PART: usize = 6;

/// Another batch may sweep the folder just as we write to it.
const MOST_TRIES: usize = 5;

/// Like `replace`, for a folder that other processes write to and sweep.
pub fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    if !path.exists() && create_whole(path, content).is_ok() {
        return Ok(());
    }
    for _ in 1..MOST_TRIES {
        match replace(path, content, true) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            written => return written,
        }
    }
    replace(path, content, true)
}

/// A reader sees the old file or the new, never a part. If `durable`, that holds after a power cut too.
pub fn replace(path: &Path, content: &[u8], durable: bool) -> io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(if content.starts_with(b"#!") {
        0o777
    } else {
        0o666
    }));
    let mut file = builder.prefix(UNFINISHED).rand_bytes(RANDOM_PART).tempfile_in(folder)?;
    file.write_all(content)?;
    if durable {
        file.as_file().sync_data()?;
    }
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// `replace`, for a file that the user asked for.
pub(super) fn deliver(path: &Path, content: &[u8]) -> Result<(), Diagnostic> {
    replace(path, content, false)
        .map_err(|error| Diagnostic::new(format!("cannot write `{}`: {error}", path.display())))
}

/// Whether it is a file that `replace` did not get to finish.
pub fn is_unfinished(entry: &fs::DirEntry) -> bool {
    let is_random = |part: &str| part.len() == RANDOM_PART && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    entry.file_name().to_string_lossy().strip_prefix(UNFINISHED).is_some_and(is_random)
}

pub fn remove_unfinished(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten().filter(is_unfinished) {
        let _ = fs::remove_file(entry.path());
    }
}

/// The file has no name until it is complete, so a kill leaves no trace. Not every file system can do this.
#[cfg(target_os = "linux")]
fn create_whole(path: &Path, content: &[u8]) -> io::Result<()> {
    use std::ffi::CString;
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::OpenOptionsExt;

    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut file = fs::OpenOptions::new().write(true).custom_flags(libc::O_TMPFILE).open(folder)?;
    file.write_all(content)?;
    file.sync_data()?;
    let nameless = CString::new(format!("/proc/self/fd/{}", file.as_raw_fd()))?;
    let name = CString::new(path.as_os_str().as_bytes())?;
    // SAFETY: both pointers are to strings that end in a zero and outlive the call.
    let status = unsafe {
        libc::linkat(libc::AT_FDCWD, nameless.as_ptr(), libc::AT_FDCWD, name.as_ptr(), libc::AT_SYMLINK_FOLLOW)
    };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

#[cfg(not(target_os = "linux"))]
fn create_whole(_: &Path, _: &[u8]) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
