//! Results as people see them: text, plots and pages.

pub mod answer;
pub mod cases;
pub mod finding;
pub mod fixed_proof;
mod latex;
pub mod page;
pub mod plots;
mod ratio;
pub mod remarks;
pub mod search;
pub mod shortfall;
pub mod subject;
pub mod summary;
pub mod verdicts;
pub mod why;
pub mod words;
