//! Proofs for a fixed number of agents. The rule is read once into a *table of cases*, and a goal is then proved of
//! the table, order by order. `docs/internals/regions.md` has the method.

mod bracket;
mod cases;
mod certificate;
mod goal;
mod merge;
pub mod notation;
mod order;
mod prover;
mod reading;

pub use bracket::{RatioRange, bracket};
pub use cases::{Entry, TableCase};
pub use certificate::Certified;
pub use goal::Goal;
pub use order::Order;
pub use prover::{FixedAttempt, MAX_AGENTS, Place, Prover, max_agents};
pub use reading::{Reading, entry_at, read, settle_directly};
