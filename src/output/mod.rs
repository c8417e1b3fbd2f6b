//! Writes files for the user without ever replacing one that is theirs.

#[cfg(feature = "cli")]
pub mod durable;
#[cfg(feature = "cli")]
mod files;
#[cfg(feature = "cli")]
mod manifest;
mod names;

pub use names::{Stems, checksum, file_stem};
#[cfg(feature = "cli")]
pub use {
    files::Files,
    manifest::{Manifest, listing},
};
