//! A search as a Slurm job array of shards, with a merge that waits for it.

mod commands;
mod options;
mod scripts;
mod submission;

pub use commands::requeue;
pub use options::SbatchOptions;
pub use submission::{Submission, Submitted};
