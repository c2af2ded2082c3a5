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
mod plan;
mod record;
mod retention;
mod run;
pub mod slurm;
mod store;
mod turns;
mod work;
mod writer;

pub use atomic::replace;
pub use checkpoint::{Checkpoint, Stop};
pub use expect::Expect;
pub use findings::whole_lines;
pub use finished::{MAX_SHARDS, MAX_UNIT, Shard};
pub use folder::{FINDINGS, Folder, jobs_under};
pub use merge::merge;
pub use plan::Plan;
pub use record::{Record, SearchRecord};
pub use run::{pool, run};
pub use turns::run_in_turns;
#[cfg(any(test, feature = "probe"))]
pub use work::Staged;

#[cfg(test)]
mod tests;
