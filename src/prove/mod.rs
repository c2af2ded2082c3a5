//! What all proofs share: cells and certificates for every number of agents, and the orders of a
//! [`fixed`] number. The blocks of a mechanism are with its back end.

mod cell;
pub mod fixed;

pub use cell::{Cell, Role};
#[cfg(test)]
pub use cell::{Point, tuple_size};

use crate::failure::{Failure, Result};
use crate::mechanism::Mechanism;
use crate::number::Integer;
use serde_json::{Map, Value};

/// The costs that a proof for every number of agents covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Costs {
    Distance,
    /// A concave cost is a limit of mixtures of capped distances. A block is linear in the cost, and in the cap between
    /// two points of its cell, so it is enough to cap at each of those points.
    Concave,
}

impl Costs {
    /// The caps for a cell, each as the number of its points that lie within it. The last is no cap.
    pub fn caps(self, cell: &Cell) -> std::ops::RangeInclusive<usize> {
        (if self == Self::Concave { 1 } else { cell.points.len() })..=cell.points.len()
    }
}

/// The most cells that are enumerated.
const MAX_CELLS: u64 = 20_000;

/// Exact locations, with the truth at 0, and the block's negative value there.
#[derive(Clone, Debug)]
pub struct NegativePoint {
    pub report: Integer,
    pub anchor: Option<Integer>,
    pub tuple: Vec<Integer>,
    pub value: Integer,
}

/// How an attempt at a proof ends.
#[derive(Clone, Debug)]
pub enum Attempt {
    Proved {
        cells: usize,
        certificate: String,
    },
    /// This shows only that the method fails. It is not a manipulation.
    NotProved {
        cells: usize,
        failing: Cell,
        negative_terms: usize,
        negative_point: Option<NegativePoint>,
    },
}

/// The cells of sets of `size`. Neighbouring cells fail together, so they come in a scattered
/// order, which meets a failure sooner.
pub fn scattered_cells(mechanism: &Mechanism, size: usize, anchored: bool) -> Result<Vec<Cell>> {
    let count = Cell::count(size, anchored);
    if count > MAX_CELLS {
        return Err(Failure::Limit(format!("{mechanism} has {count} cells, past the limit of {MAX_CELLS}")));
    }
    let cells = Cell::all(size, anchored);
    // The stride is a prime that divides no number of cells, so each comes once.
    Ok((0..cells.len()).map(|index| cells[index * 7919 % cells.len()].clone()).collect())
}

/// The share of the cells that is done, and the same in words.
pub fn progress(done: usize, cells: usize) -> (Option<f64>, String) {
    (Some(done as f64 / cells as f64), format!("{done} of {cells} cells"))
}

/// A certificate as JSON: the fields that say what is proved, and a line for each cell.
pub fn certificate(
    mut claim: Map<String, Value>,
    costs: Costs,
    cells: impl Iterator<Item = Value>,
) -> String {
    // A checker that knows only the first format must not take this for a proof about distances.
    let format = if costs == Costs::Concave { 2 } else { 1 };
    claim.extend((costs == Costs::Concave).then(|| ("cost".into(), "concave".into())));
    let claim: String = claim.into_iter().map(|(key, value)| format!("\"{key}\":{value},")).collect();
    let cells: Vec<String> = cells.map(|cell| format!("\n{cell}")).collect();
    format!("{{\"format\":{format},{claim}\"cells\":[{}\n]}}\n", cells.join(","))
}
