//! JSON and CSV.

use serde::Serialize;
use serde_json::Value;

use super::escape;

pub const VERSION: u32 = 1;

/// The columns that say what was asked.
pub const CELL_COLUMNS: [&str; 14] = [
    "algorithm",
    "title",
    "processes",
    "registers",
    "overrides",
    "set",
    "wait",
    "timed",
    "property",
    "fairness",
    "interrupts",
    "interrupting",
    "doorway",
    "asked",
];

pub fn json(value: &impl Serialize) -> Result<String, String> {
    serde_json::to_string_pretty(value).map(|text| text + "\n").map_err(|error| error.to_string())
}

/// One line for each row, with these of its JSON fields. A dot leads to a field within another.
pub fn csv<T: Serialize>(rows: &[T], columns: &[&str]) -> Result<String, String> {
    let write = || -> Result<String, Box<dyn std::error::Error>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(columns)?;
        for row in rows {
            let fields = serde_json::to_value(row)?;
            let field = |column: &str| flat(column.split('.').fold(&fields, |within, name| &within[name]));
            writer.write_record(columns.iter().map(|&column| escape::spreadsheet(&field(column))))?;
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    };
    write().map_err(|error| error.to_string())
}

pub fn flat(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(flat).collect::<Vec<_>>().join(" "),
        Value::Object(fields) => {
            fields.iter().map(|(name, value)| format!("{name}={}", flat(value))).collect::<Vec<_>>().join(" ")
        }
        other => other.to_string(),
    }
}
