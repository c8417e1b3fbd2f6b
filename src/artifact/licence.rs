//! The name by which Zenodo knows a licence. Its importer fails on any other.

/// Zenodo takes these besides the SPDX names.
const ZENODOS_OWN: [&str; 8] =
    ["other-open", "other-closed", "other-at", "other-nc", "other-pd", "cc-by", "cc-by-sa", "cc-zero"];

/// It takes a short or a full name in any case and spacing, such as `CC BY 4.0`. It never guesses a version.
pub fn identifier(written: &str) -> Option<&'static str> {
    let wanted = without_spelling(written);
    let is_named = |name: &str| without_spelling(name) == wanted;
    let listed = spdx::identifiers::LICENSES.iter().find(|known| is_named(known.name) || is_named(known.full_name));
    match listed {
        Some(licence) => Some(current_name(licence.name)),
        None => ZENODOS_OWN.into_iter().find(|name| is_named(name)),
    }
}

fn without_spelling(name: &str) -> String {
    let name = name.to_lowercase().replace("licence", "license");
    name.chars().filter(|&c| c.is_alphanumeric() || c == '.' || c == '+').collect()
}

/// SPDX has replaced names such as `GPL-3.0` and `GPL-3.0+`, and Zenodo misreads or lacks the old ones.
fn current_name(name: &'static str) -> &'static str {
    let successor = name.strip_suffix('+').map_or(format!("{name}-only"), |base| format!("{base}-or-later"));
    spdx::license_id(&successor).map_or(name, |licence| licence.name)
}
