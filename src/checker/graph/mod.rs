//! A stored graph of states, and the algorithms on it that the explicit and the lazy search share.

pub mod components;
pub mod digraph;
pub mod longest;
