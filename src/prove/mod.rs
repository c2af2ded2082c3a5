//! Strategyproofness for every number of agents, by a finite computation.
//!
//! B(r)·Z − A·(U(r) − U(t)) is a positive multiple of a sum of *blocks*. Inside a *cell* a block is
//! a polynomial in non-negative variables, so it is enough that no coefficient is negative.
//! `docs/proof.md` has the argument.

mod block;
mod cell;
mod negative_point;
mod polynomial;

use cell::Cell;
pub use negative_point::NegativePoint;

use crate::control::Control;
use crate::error::{Error, Result};
use crate::mechanism::Mechanism;
use polynomial::Polynomial;
use rayon::prelude::*;
use serde_json::{Value, json};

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

/// Tries the proof for RAV_k if `anchored`, and otherwise for Glob_k.
pub fn prove(mechanism: &Mechanism, anchored: bool, control: Control) -> Result<Attempt> {
    let count = Cell::count(mechanism.k(), anchored);
    if count > MAX_CELLS {
        return Err(Error::input(format!("{mechanism} has {count} cells, past the limit of {MAX_CELLS}")));
    }
    let mut cells = Cell::all(mechanism.k(), anchored);
    // Neighbouring cells fail together, so a scattered order meets a failure sooner.
    let scattered = |index: usize| index * 7919 % cells.len();
    cells = (0..cells.len()).map(|index| cells[scattered(index)].clone()).collect();
    let (mut blocks, mut failures) = (Vec::new(), Vec::new());
    let reporter = control.begin(None);
    for (turn, chunk) in cells.chunks(CHUNK).enumerate() {
        control.go_on()?;
        reporter.update(|_| {
            (Some((turn * CHUNK) as f64 / count as f64), format!("{} of {count} cells", turn * CHUNK))
        });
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
        None => Attempt::Proved { cells: blocks.len(), certificate: certificate(mechanism, &blocks) },
    })
}

/// The certificate as JSON, with a line for each cell.
fn certificate(mechanism: &Mechanism, blocks: &[(Cell, Polynomial)]) -> String {
    let line = |(cell, block): &(Cell, Polynomial)| {
        let term = |(exponents, coefficient): ([u8; _], i64)| json!({"exponents": exponents[..cell.points.len()], "coefficient": coefficient.to_string()});
        format!(
            "\n{}",
            json!({"order": cell.to_string(), "terms": block.terms().map(term).collect::<Value>()})
        )
    };
    let cells: Vec<String> = blocks.iter().map(line).collect();
    let (name, k) = (mechanism.name(), mechanism.k());
    format!("{{\"format\":{FORMAT},\"mechanism\":\"{name}\",\"k\":{k},\"cells\":[{}\n]}}\n", cells.join(","))
}

#[cfg(test)]
mod tests;
