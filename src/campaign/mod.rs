//! A search that survives: units on rayon, one writer, a folder that can be resumed or merged.

mod atomic;
mod checkpoint;
mod expect;
mod findings;
mod finished;
mod folder;
mod lease;
mod lock;
mod merge;
mod retention;
mod run;
mod turns;
mod writer;

pub use atomic::replace;
pub use checkpoint::{Checkpoint, Stop};
pub use expect::Expect;
pub use findings::whole_lines;
pub use finished::{MAX_SHARDS, Shard};
pub use folder::{FINDINGS, Folder, jobs_under};
pub use merge::merge;
#[cfg(feature = "probe")]
pub use run::run_with;
pub use run::{Plan, announce, close, pool, run};
pub use turns::run_in_turns;

#[cfg(test)]
mod tests;
