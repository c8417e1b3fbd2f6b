//! A file that says which texts the real tools were run on, and what came of it.

use std::path::PathBuf;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::external::Recipe;
use crate::output::checksum;

/// A table in `tests/records`. Its path counts from the folder in which cargo runs the tests.
pub struct Record<Row> {
    path: PathBuf,
    pub rows: Vec<Row>,
}

impl<Row: Serialize + DeserializeOwned + Ord> Record<Row> {
    pub fn read(name: &str) -> Self {
        let path = PathBuf::from(format!("tests/records/{name}.tsv"));
        let text = std::fs::read_to_string(&path).unwrap_or_default();
        let mut reader = csv::ReaderBuilder::new().delimiter(b'\t').from_reader(text.as_bytes());
        Self { rows: reader.deserialize().map(Result::unwrap).collect(), path }
    }

    /// All at once, so that the run can be stopped at any moment.
    pub fn save(&mut self) {
        self.rows.sort();
        let unfinished = self.path.with_extension("unfinished");
        let mut writer = csv::WriterBuilder::new().delimiter(b'\t').from_path(&unfinished).unwrap();
        self.rows.iter().for_each(|row| writer.serialize(row).unwrap());
        writer.flush().unwrap();
        std::fs::rename(unfinished, &self.path).unwrap();
    }
}

/// Of every file and every command of the recipes, and of what is expected of them.
pub fn hash(recipes: &[Recipe], expected: &str) -> String {
    let mut parts = vec![expected];
    for recipe in recipes {
        parts.extend(recipe.files.iter().flat_map(|file| [file.name.as_str(), file.text.as_str()]));
        for step in &recipe.steps {
            parts.push(step.tool);
            parts.extend(step.arguments.iter().map(String::as_str));
        }
    }
    checksum(parts.join("\0").as_bytes())[..16].to_owned()
}
