//! The two trials of an adapter: [`check`] tests the kernels against the CPU reference, and [`bench`](mod@bench) times
//! them.
//!
//! **This module is outside the compatibility promise.** It exists for the `segclip` command and the web page, and any
//! release may change or remove it.
//!
//! It uses only the library's public API, so that it tests and times what an app gets. Because the page runs it,
//! nothing here prints, or blocks in a browser: all output goes to a [`Reporter`].

mod adapter;
pub mod bench;
pub mod check;
mod compare;
mod device;
mod reporter;

pub use self::{adapter::describe_adapter, reporter::Reporter};
