//! Reads the names of properties, and offers them to a shell's completion.

use std::ffi::OsStr;
use std::sync::LazyLock;

use clap::builder::{PossibleValue, TypedValueParser};
use strum::VariantArray;

use crate::options::{OrAll, Word};
use crate::question::Property;

static NAMES: LazyLock<Vec<String>> =
    LazyLock::new(|| Property::VARIANTS.iter().map(Property::to_string).chain(["all".to_owned()]).collect());

#[derive(Clone)]
pub struct PropertyParser;

impl TypedValueParser for PropertyParser {
    type Value = OrAll<Property>;

    fn parse_ref(
        &self,
        command: &clap::Command,
        option: Option<&clap::Arg>,
        text: &OsStr,
    ) -> Result<Self::Value, clap::Error> {
        OrAll::<Property>::parse.parse_ref(command, option, text)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(NAMES.iter().map(|name| PossibleValue::new(name.as_str()))))
    }
}
