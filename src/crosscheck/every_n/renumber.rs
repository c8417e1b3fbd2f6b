//! Gives a lock arrays from 1 to n, for which the prover numbers the processes from 1.

use std::sync::LazyLock;

use regex::Regex;

use super::{Specimen, Trial};

/// Only its subscripts move. None if it has no array to move, or an override names an element that is gone.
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

/// Much the same lock, as a paper would write it that numbers its processes from 1.
pub fn as_in_a_paper(text: &str) -> String {
    static CHANGES: LazyLock<Vec<(Regex, &str)>> = LazyLock::new(|| {
        let changes = [
            (r"\bi\b", "(i + 1)"),
            (r"\b0\.\.n ?- ?1\b", "1..n"),
            (r"\bin 0\.\.", "in 1.."),
            (r"\.\.n ?- ?1\b", "..n"),
            (r"\bn ?- ?1 downto", "n downto"),
            (r"downto 0\b", "downto 1"),
            (r"\b(nil|nobody) = n\b", "$1 = 0"),
        ];
        changes.map(|(old, new)| (Regex::new(old).unwrap(), new)).into()
    });
    CHANGES.iter().fold(text.to_owned(), |text, (old, new)| old.replace_all(&text, *new).into_owned())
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
