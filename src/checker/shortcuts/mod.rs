//! Ways to answer a question without searching all states, tried once a search turns out large.

pub mod few;
pub mod localisation;
pub mod trial;
