//! Not built yet: these units run the adversarial families.

pub use super::adversarial::run;
