//! What an answer for every number of processes rests on.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::proof::Proof;

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Grounds {
    pub searched: Searched,
    /// The number of processes with which the violation or the error was found.
    pub fails_at: Option<usize>,
    pub proof: Option<Proof>,
}

/// The sizes in which a search found neither a violation nor an error, from the least on and without a gap.
#[derive(Debug, Clone, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Searched(pub Vec<Cleared>);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cleared {
    pub processes: usize,
    /// The search was not whole: it left out the runs that take a counter past this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub values_up_to: Option<u32>,
}

impl Searched {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The sizes before the first that was not searched whole.
    pub fn whole(&self) -> &[Cleared] {
        &self.0[..self.0.iter().take_while(|size| size.values_up_to.is_none()).count()]
    }

    pub fn is_whole(&self) -> bool {
        self.whole().len() == self.0.len()
    }

    /// `mutex` holds with every allowed number of processes up to this one.
    pub fn whole_up_to(&self) -> Option<usize> {
        self.whole().last().map(|size| size.processes)
    }
}

/// As in "n = 2..3, or n = 4 and values up to 6".
impl fmt::Display for Searched {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stretch = |same: &[Cleared]| {
            let (first, last) = (same[0].processes, same[same.len() - 1].processes);
            let sizes = if first == last { format!("n = {first}") } else { format!("n = {first}..{last}") };
            same[0].values_up_to.map_or(sizes.clone(), |most| format!("{sizes} and values up to {most}"))
        };
        let stretches = self.0.chunk_by(|one, next| one.values_up_to == next.values_up_to);
        formatter.write_str(&stretches.map(stretch).collect::<Vec<_>>().join(", or "))
    }
}
