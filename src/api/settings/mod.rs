//! The one reader of settings that come as text: flags, the keys of a config, and Python's keywords.
//!
//! All three have the same names. Each call has a file here, with its `Flags`, which are the table
//! of those names and their help, and with the `parse` that turns them into the call.

pub mod audit;
pub mod check;
pub mod config;
pub mod mechanism;
mod options;
pub mod prove;
pub mod ratio;
pub mod search;
pub mod shrink;

pub use options::{Options, Setting, keys, whole};
