//! The cases that `check` draws from.

pub use segclip::cases::*;
