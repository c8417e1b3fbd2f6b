//! What every engine takes and gives: a budget, and answers.

pub mod answer;
pub mod budget;
pub mod evidence;
pub mod stop;
