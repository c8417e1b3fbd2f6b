//! What the generators work out about a model to keep its text short and its state space small.

pub mod definedness;
mod estimates;
pub mod live_locals;
pub mod loops;
mod overflow;
pub mod ranges;
pub mod stale;
pub mod width;
