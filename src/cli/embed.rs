//! What the Python package needs beyond the public interface. The two are released together, so
//! nothing here is promised to stay.

pub use crate::mechanism::hosted::{Host, Hosted, RuleFiles};
