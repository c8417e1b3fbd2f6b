//! What doorway asks of the system that it runs on. The library reaches that system only through here.

pub mod clock;
pub mod files;
pub mod machine;
pub mod pages;
pub mod signals;
pub mod threads;
