//! The lexicographically first optimal k-median among the reports. Manipulable from k = 2.

use crate::Result;
use crate::mechanism::optimum::k_median;
use crate::mechanism::{Definition, Outcomes, Reports};
use crate::number::Scalar;

#[derive(Default)]
pub struct Optimal;

impl Definition for Optimal {
    fn name(&self) -> &'static str {
        "optimal"
    }

    fn lottery<N: Scalar>(&self, k: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        let counts: Vec<N> = reports.counts().iter().cloned().map(N::whole).collect();
        let open = k_median(k, reports.sites(), &counts).into_iter().flat_map(|(_, open)| open);
        Ok(super::certain(open.map(|site| &reports.sites()[site])))
    }
}
