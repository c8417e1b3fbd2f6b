//! Reads users' text files, however their editor saved them.

use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, Source, limits};
use crate::host::files;

impl Source {
    pub fn read(path: &Path) -> Result<Arc<Self>, Diagnostic> {
        let name = path.display().to_string();
        let bytes = files::read_start(path, limits::FILE_BYTES + 1)
            .map_err(|error| Diagnostic::new(format!("cannot read `{name}`: {error}")))?;
        if bytes.len() as u64 > limits::FILE_BYTES {
            return Err(Diagnostic::new(format!("`{name}` is larger than the limit of 1 MiB")));
        }
        let (text, guess) = decode_or_guess(&bytes);
        let mut source = Self::normalised(&name, &text, Some(path.to_owned()));
        source.guess = guess;
        Ok(Arc::new(source))
    }
}

pub fn decode(bytes: &[u8]) -> String {
    decode_or_guess(bytes).0
}

fn decode_or_guess(bytes: &[u8]) -> (String, Option<&'static str>) {
    const UNMARKED: Option<&str> = Some("has no byte-order mark, and was read as UTF-16");
    let zeros = |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (encoding, guess) = match Encoding::for_bom(bytes) {
        Some((encoding, _)) if encoding != UTF_8 => (encoding, None),
        None if zeros(1) > bytes.len() / 4 => (UTF_16LE, UNMARKED),
        None if zeros(0) > bytes.len() / 4 => (UTF_16BE, UNMARKED),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, None),
        _ if is_mostly_utf8(bytes) => {
            return (with_stray_bytes(bytes), Some("is UTF-8 but for some bytes, which were read as Windows-1252"));
        }
        _ => (WINDOWS_1252, Some("is not UTF-8, and was read as Windows-1252")),
    };
    (encoding.decode(bytes).0.into_owned(), guess)
}

/// Text from an older Windows editor hardly ever holds a well-formed sequence of several bytes.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let well_formed = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    well_formed >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

fn with_stray_bytes(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}
