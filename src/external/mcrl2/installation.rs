//! Where the mCRL2 tools are, and which of them there are.

use std::path::{Path, PathBuf};

use super::{Rewriter, Route};
use crate::engine::stop::Stop;
use crate::external::process::Command;

pub const TOOLS: [&str; 9] = [
    "mcrl22lps",
    "lps2lts",
    "lts2pbes",
    "pbessolve",
    "ltsconvert",
    "ltscompare",
    "tracepp",
    "lps2pbes",
    "pbessolvesymbolic",
];
const HOW_TO_GET: &str =
    "install mCRL2 from https://www.mcrl2.org, then put its tools on PATH or name their folder in DOORWAY_MCRL2";

pub fn find_tool(name: &str) -> Result<PathBuf, Stop> {
    let named = std::env::var_os("DOORWAY_MCRL2").filter(|folder| !folder.is_empty());
    let found = named
        .and_then(|folder| within(Path::new(&folder), name))
        .or_else(|| which::which(name).ok())
        .or_else(|| within(&usual_place()?, name));
    found.and_then(|path| std::path::absolute(path).ok()).ok_or_else(|| match name {
        "pbessolvesymbolic" if cfg!(windows) => lacking_on_windows("`pbessolvesymbolic`", "--mcrl2-route lts"),
        _ => Stop::Failed(format!("`{name}` was not found; {HOW_TO_GET}")),
    })
}

/// A folder can be that of the tools, an installation, macOS's bundle, or the folder that has the bundle.
fn within(folder: &Path, name: &str) -> Option<PathBuf> {
    let places = ["", "bin", "Contents/bin", "mCRL2.app/Contents/bin"];
    places.into_iter().find_map(|place| which::which(folder.join(place).join(name)).ok())
}

/// The installers for macOS and Windows leave `PATH` alone.
fn usual_place() -> Option<PathBuf> {
    match std::env::consts::OS {
        "macos" => Some(PathBuf::from("/Applications")),
        "windows" => Some(PathBuf::from(std::env::var_os("ProgramFiles")?).join("mCRL2")),
        _ => None,
    }
}

fn lacking_on_windows(what: &str, instead: &str) -> Stop {
    Stop::Failed(format!("mCRL2 for Windows has no {what}; use `{instead}`"))
}

/// Fails if a route cannot be taken at all.
pub fn require(route: Route, rewriter: Rewriter) -> Result<(), Stop> {
    if cfg!(windows) && rewriter == Rewriter::Jittyc {
        return Err(lacking_on_windows("compiling rewriter", "--mcrl2-rewriter jitty"));
    }
    let needed: &[&str] = match route {
        Route::Lts => &TOOLS[..4],
        Route::Pbes => &["mcrl22lps", "lps2pbes", "pbessolve"],
        Route::Symbolic => &["mcrl22lps", "lps2pbes", "pbessolvesymbolic"],
    };
    needed.iter().try_for_each(|name| find_tool(name).map(drop))
}

/// The release that a tool reports, such as `202507.0`.
pub fn version(name: &str) -> Result<String, Stop> {
    let finished = Command::new(&find_tool(name)?, ["--version"]).ask()?;
    let release = finished.stdout.lines().next().and_then(|line| line.split("toolset ").nth(1)?.split(' ').next());
    release
        .filter(|_| finished.code == Some(0))
        .map(str::to_owned)
        .ok_or_else(|| Stop::Failed(format!("`{name} --version` {} without a version", finished.ending())))
}

/// Whether the tools that reduce and compare state spaces lie beside the one that makes them. Those of
/// another installation might not read its files.
pub fn has_lts_tools() -> bool {
    let folder = |name: &str| Some(find_tool(name).ok()?.parent()?.to_owned());
    ["ltsconvert", "ltscompare"].into_iter().all(|name| folder(name) == folder("lps2lts"))
}
