//! The camera as the rival kernels take it.

pub use segclip::cases::{look_at, perspective};
