//! All that the command line does, as typed calls.
//!
//! A long call is a struct of settings: make it with `new`, set the fields that you want, and `run`
//! it with a [`Control`](crate::Control).

mod audit;
mod campaign;
mod check;
mod checked;
mod cluster;
mod files;
mod lift;
mod lottery;
pub(crate) mod machine;
mod prove;
mod ratio;
mod report;
mod search;
pub(crate) mod settings;
mod shrink;
mod sweep;

pub use audit::Audit;
pub use campaign::{Campaign, rank};
pub use check::Check;
pub use checked::Checked;
pub use cluster::{Cluster, TaskEnd, run_task};
pub use files::{instances_of, load_findings, load_instances, load_table, read_all, save_findings};
pub use lift::Lift;
pub use lottery::Draw;
pub use machine::fresh_seed;
pub use prove::{Proof, Prove};
pub use ratio::Ratio;
pub(crate) use report::InMemory;
pub use report::Report;
pub use search::Search;
pub use shrink::Shrink;
pub use sweep::ShareSweep;
