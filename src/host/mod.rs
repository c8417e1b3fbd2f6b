//! What doorway asks of the system that it runs on.

pub mod machine;
