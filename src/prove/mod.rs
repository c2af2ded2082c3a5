//! Strategyproofness for every number of agents, by a finite computation.
//!
//! B(r)·Z − A·(U(r) − U(t)) is a positive multiple of a sum of *blocks*. Inside a *cell* a block is
//! a polynomial in non-negative variables, so it is enough that no coefficient is negative.
//! `docs/proof.md` has the argument.

mod block;
mod cell;
pub mod fixed;
mod negative_point;
mod polynomial;

#[cfg(test)]
pub use cell::Point;
pub use cell::{Cell, Role};
pub use negative_point::NegativePoint;

use crate::control::Control;
use crate::failure::{Failure, Result};
use crate::mechanism::Mechanism;
use polynomial::Polynomial;
use rayon::prelude::*;
use serde_json::{Map, Value, json};

/// The version of the certificate format.
const FORMAT: u64 = 1;

/// The most cells that are enumerated.
const MAX_CELLS: u64 = 20_000;

/// Cells are built this many at a time, so that a proof that fails ends early.
const CHUNK: usize = 16;

/// How many failing cells are searched for a negative point.
const FAILURES: usize = 24;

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

/// Tries the proof for RAV_k if `anchored`, and otherwise for Glob_k.
pub fn prove(mechanism: &Mechanism, anchored: bool, control: Control) -> Result<Attempt> {
    let cells = scattered_cells(mechanism, mechanism.k(), anchored)?;
    let (mut blocks, mut failures) = (Vec::new(), Vec::new());
    let reporter = control.begin(None);
    for (turn, chunk) in cells.chunks(CHUNK).enumerate() {
        control.go_on()?;
        reporter.update(|_| progress(turn * CHUNK, cells.len()));
        let build = |cell: &Cell| {
            let block = block::block(cell);
            let negative_terms = block.terms().filter(|term| term.1 < 0).count();
            let negative_point = if negative_terms > 0 { negative_point::find(cell, &block) } else { None };
            (cell.clone(), block, negative_terms, negative_point)
        };
        for (cell, block, negative_terms, negative_point) in chunk.par_iter().map(build).collect::<Vec<_>>() {
            if negative_terms > 0 {
                failures.push((cell, negative_terms, negative_point));
            } else if failures.is_empty() {
                blocks.push((cell, block));
            }
        }
        if failures.len() >= FAILURES || failures.iter().any(|failure| failure.2.is_some()) {
            break;
        }
    }
    blocks.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(match failures.into_iter().min_by_key(|failure| failure.2.is_none()) {
        Some((failing, negative_terms, negative_point)) => {
            Attempt::NotProved { cells: cells.len(), failing, negative_terms, negative_point }
        }
        None => Attempt::Proved {
            cells: blocks.len(),
            certificate: certificate(mechanism.to_json(), blocks.iter().map(with_terms)),
        },
    })
}

/// A cell's line in a certificate, with all the terms of its block.
fn with_terms((cell, block): &(Cell, Polynomial)) -> Value {
    let term = |(exponents, coefficient): ([u8; _], i64)| json!({"exponents": exponents[..cell.points.len()], "coefficient": coefficient.to_string()});
    json!({"order": cell.to_string(), "terms": block.terms().map(term).collect::<Value>()})
}

/// A certificate as JSON: the fields that say what is proved, and a line for each cell.
pub fn certificate(claim: Map<String, Value>, cells: impl Iterator<Item = Value>) -> String {
    let claim: String = claim.into_iter().map(|(key, value)| format!("\"{key}\":{value},")).collect();
    let cells: Vec<String> = cells.map(|cell| format!("\n{cell}")).collect();
    format!("{{\"format\":{FORMAT},{claim}\"cells\":[{}\n]}}\n", cells.join(","))
}

#[cfg(test)]
mod tests;
