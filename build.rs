//! Makes the copies of `templates/mcrl2` with which a test sees what a model reaches. Only tests use them.
//!
//! A copy writes the same text as its template, with a mark such as `⟦12⟧` at the start of each line and
//! each branch. An `if` without an `else` gets one.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

const TEMPLATES: &str = "templates/mcrl2";
/// The templates that Rust renders, each with the type that it is rendered from.
const ROOTS: [(&str, &str); 3] =
    [("model.mcrl2", "Specification"), ("formula.mcf", "Formula<'a>"), ("bound.mcrl2", "Bound<'a>")];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={TEMPLATES}");
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    let mut marks = Vec::new();
    copy_folder(Path::new(""), &out, &mut marks)?;
    fs::write(out.join("marks.txt"), marks.join("\n"))?;
    for (template, context) in ROOTS {
        let wrapper = format!(
            "#[derive(askama::Template)]
            #[template(path = {path:?}, escape = \"none\")]
            pub struct Marked<'a>(pub &'a {context});

            impl<'a> std::ops::Deref for Marked<'a> {{
                type Target = {context};

                fn deref(&self) -> &Self::Target {{
                    self.0
                }}
            }}",
            path = out.join(template)
        );
        fs::write(out.join(format!("{template}.rs")), wrapper)?;
    }
    Ok(())
}

fn copy_folder(folder: &Path, out: &Path, marks: &mut Vec<String>) -> io::Result<()> {
    fs::create_dir_all(out.join(folder))?;
    for entry in fs::read_dir(Path::new(TEMPLATES).join(folder))? {
        let entry = entry?;
        let name = folder.join(entry.file_name());
        if entry.path().is_dir() {
            copy_folder(&name, out, marks)?;
        } else if name.extension().is_some_and(|extension| extension == "mcrl2" || extension == "mcf") {
            let mut marker = Marker { name: &name, out, marks, text: String::new(), line: 1, open_blocks: Vec::new() };
            pieces(&fs::read_to_string(entry.path())?).into_iter().for_each(|piece| marker.add(piece));
            fs::write(out.join(&name), marker.text)?;
        }
    }
    Ok(())
}

/// The tags, the expressions and the comments of a template, and the lines of text between them.
fn pieces(mut rest: &str) -> Vec<&str> {
    let delimiters = [("{%", "%}"), ("{{", "}}"), ("{#", "#}")];
    let mut pieces = Vec::new();
    while !rest.is_empty() {
        let end = match delimiters.iter().find(|(open, _)| rest.starts_with(open)) {
            Some((_, close)) => rest.find(close).map(|start| start + close.len()),
            None => {
                let openings = delimiters.iter().filter_map(|(open, _)| rest.find(open));
                openings.chain(rest.find('\n').map(|end| end + 1)).min()
            }
        };
        let (piece, later) = rest.split_at(end.unwrap_or(rest.len()));
        pieces.push(piece);
        rest = later;
    }
    pieces
}

struct Marker<'a> {
    name: &'a Path,
    out: &'a Path,
    marks: &'a mut Vec<String>,
    text: String,
    line: usize,
    /// For each `if` and `for` that has not ended, the test that still lacks an `else`.
    open_blocks: Vec<Option<String>>,
}

impl Marker<'_> {
    fn add(&mut self, piece: &str) {
        if piece.starts_with("{%") {
            self.add_tag(piece);
        } else if piece.starts_with("{#") || piece.starts_with("{{") || piece.trim().is_empty() {
            self.text += piece;
        } else {
            // After the indentation, which a tag may trim.
            let (indent, words) = piece.split_at(piece.len() - piece.trim_start().len());
            let mark = self.mark("text");
            self.text += &format!("{indent}{mark}{words}");
        }
        self.line += piece.matches('\n').count();
    }

    fn add_tag(&mut self, tag: &str) {
        let trims = |applies: bool| if applies { "-" } else { "" };
        let (before, after) = (trims(tag.starts_with("{%-")), trims(tag.ends_with("-%}")));
        let content = tag.trim_matches(['{', '}']).trim_matches(['%', '-']).trim();
        let words: Vec<&str> = content.split_whitespace().collect();
        match words[..] {
            ["if", ..] => self.open_blocks.push(Some(content.to_owned())),
            ["for", ..] => self.open_blocks.push(None),
            ["endfor"] => drop(self.open_blocks.pop()),
            ["else", ..] if let Some(test) = self.open_blocks.last_mut() => {
                *test = (words.len() > 1).then(|| content.to_owned());
            }
            _ => {}
        }
        let copy = match words[..] {
            ["if" | "else" | "for" | "when" | "macro", ..] => {
                format!("{{%{before} {content} %}}{}{{# {after}#}}", self.mark(content))
            }
            ["endif"] if let Some(test) = self.open_blocks.pop().flatten() => {
                format!("{{%{before} else %}}{}{{% endif {after}%}}", self.mark(&format!("the other way of: {test}")))
            }
            ["include", path] => {
                let path = self.out.join(path.trim_matches('"').trim_start_matches("mcrl2/"));
                format!("{{%{before} include {path:?} {after}%}}")
            }
            _ => tag.to_owned(),
        };
        self.text += &copy;
    }

    /// A new mark, which is the number of its line in `marks.txt`.
    fn mark(&mut self, what: &str) -> String {
        self.marks.push(format!("{}:{}: {what}", self.name.display(), self.line));
        format!("⟦{}⟧", self.marks.len() - 1)
    }
}
