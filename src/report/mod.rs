//! Results as people see them: text, progress, plots and pages.

pub mod finding;
pub mod progress;
pub mod summary;
pub mod words;
