//! The same lock with its arrays from 1 to n, for which the prover numbers the processes from 1.

use std::sync::LazyLock;

use regex::Regex;

use super::{Specimen, Trial};

/// None if it has no array to move, or an override names an element that is gone.
pub fn from_one(specimen: &Specimen) -> Option<Specimen> {
    static ARRAY: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"shared (\w+)\[0\.\.n-1\]:").unwrap());
    let Trial { name, text, setup, .. } = specimen.trial.clone();
    let mut moved = text.clone();
    for declared in ARRAY.captures_iter(&text) {
        let array = &declared[1];
        moved =
            with_higher_subscripts(&moved, array).replace(&format!("{array}[(0..n-1) + 1]"), &format!("{array}[1..n]"));
    }
    if moved == text { None } else { Specimen::new(format!("{name}-from-one"), specimen.origin.clone(), moved, setup) }
}

fn with_higher_subscripts(text: &str, array: &str) -> String {
    let (mut changed, mut is_of_array) = (String::new(), Vec::new());
    for letter in text.chars() {
        match letter {
            '[' => {
                let is_it = changed.rsplit(|it: char| !it.is_alphanumeric() && it != '_').next() == Some(array);
                is_of_array.push(is_it);
                changed += if is_it { "[(" } else { "[" };
            }
            ']' if is_of_array.pop() == Some(true) => changed += ") + 1]",
            _ => changed.push(letter),
        }
    }
    changed
}

#[test]
fn only_the_subscripts_of_the_array_move() {
    assert_eq!(with_higher_subscripts("a[ba[a[i]]] := b[0]", "a"), "a[(ba[a[(i) + 1]]) + 1] := b[0]");
}
