//! Decides whether a randomized facility-location mechanism can be manipulated, and shows the lie.
//!
//! Agents on a line report where they are, a [`Mechanism`] opens k facilities, and each agent pays
//! her distance to the nearest. A [`Finding`] is exact, "cleared" is sound, and anything else is
//! called undecided or sampled.
//!
//! # One agent
//!
//! [`respond`] settles all real misreports of one [`Case`], and [`respond_in_full`] also lists
//! those that pay.
//!
//! ```
//! use misreport::{Case, Count, Mechanism, Profile, Rational, Response, respond};
//!
//! let others = Profile::new([0, 4, 7].map(|at| (Rational::from(at), Count::ONE)));
//! let case = Case::new(Mechanism::named("rav", 3)?, others, Rational::from(1))?;
//! assert_eq!(case.cost(&case.truth)?.to_string(), "191/504");
//! assert!(matches!(respond(&case)?, Response::Cleared(_)));
//! # Ok::<(), misreport::Error>(())
//! ```
//!
//! # A mechanism of your own
//!
//! Implement [`Definition`] once, over [`Scalar`]. The engine runs it on fractions, and also with a
//! symbol for one report.
//!
//! ```
//! use misreport::{Control, Definition, Mechanism, Outcomes, Reports, Result, Scalar, Search, Shrink};
//!
//! /// One facility, halfway between the outermost reports.
//! struct Middle;
//!
//! impl Definition for Middle {
//!     fn name(&self) -> &'static str {
//!         "middle"
//!     }
//!
//!     fn lottery<N: Scalar>(&self, _k: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
//!         let sites = reports.sites();
//!         let middle = (sites[0].clone() + &sites[sites.len() - 1]).divided_by(&N::whole(2))?;
//!         Ok(vec![(N::whole(1), vec![middle])])
//!     }
//! }
//!
//! let mut search = Search::new(Mechanism::define(Middle, 1)?);
//! search.first = true;
//! let findings = search.run(Control::default())?.findings()?;
//! let smallest = Shrink::default().run(&findings[0], Control::default())?;
//! assert!(smallest.agents() <= findings[0].agents());
//! # Ok::<(), misreport::Error>(())
//! ```
//!
//! # The commands
//!
//! | Command | Call |
//! |---|---|
//! | `check` | [`Check`] |
//! | `search` | [`Search`], which gives a [`Campaign`] |
//! | `status`, `merge` | [`Campaign::open`], [`Campaign::merge`] |
//! | `eval`, `verify` | [`load_instances`] with [`Instance::costs`], and [`load_findings`] |
//! | `respond` | [`respond_in_full`] |
//! | `lift`, `shrink` | [`Lift`], [`Shrink`] |
//! | `lottery`, `audit` | [`Draw`] and [`Audit`], with [`load_table`] |
//! | `ratio`, `prove` | [`Ratio`], [`Prove`] |
//! | `report`, `slurm` | [`Report`], [`Cluster`] |
//!
//! A long call takes a [`Control`], through which it can be watched and cancelled.

#![warn(missing_docs)]
#![cfg_attr(not(test), deny(clippy::disallowed_methods))]

// Each module uses only those above it.

mod parallel;

mod sorting;

mod error;

mod failure;

mod control;

mod budget;

mod number;

mod model;

mod symbolic;

mod trace;

mod table;

mod mechanism;

mod instance;

mod edit;

mod tiers;

mod climb;

mod strategy;

mod hunt;

mod coalition;

mod prove;

mod backend;

mod decide;

mod ratio;

mod campaign;

mod report;

mod api;

pub mod cli;

#[doc(hidden)]
pub mod embed;

#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub mod fuzzing;

#[cfg(feature = "probe")]
#[doc(hidden)]
pub mod probe;

pub use api::{
    Audit, Campaign, Check, Checked, Cluster, Draw, Lift, Proof, Prove, Ratio, Report, Search, ShareSweep,
    Shrink, load_findings, load_instances, load_table, save_findings,
};
pub use campaign::slurm::Submitted;
pub use campaign::{Expect, Shard, Stop};
pub use control::{Control, Progress};
pub use decide::{Answer, Audited, Response, respond, respond_in_full};
pub use edit::order::{Goal, Minimise};
pub use error::{Error, Result};
pub use instance::{Case, Costs, Finding, Instance, Member};
pub use mechanism::{
    Definition, Lottery, Mechanism, Objective, Outcomes, Parameters, Reports, Rule, Setting, Welfare,
};
pub use model::{Profile, Site};
pub use number::{Count, Integer, Rational, Scalar};
pub use prove::fixed::RatioRange;
pub use ratio::Witness;
pub use strategy::Strategy;
pub use symbolic::PayingReports;
pub use table::{Decimal, Delimiter, Hints, Table};
pub use tiers::{Tally, Tier};

#[cfg(test)]
mod testing;
