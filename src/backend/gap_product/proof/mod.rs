//! Strategyproofness for every number of agents, by a finite computation.
//!
//! B(r)·Z − A·(U(r) − U(t)) is a positive multiple of a sum of *blocks*. Inside a *cell* a block is
//! a polynomial in non-negative variables, so it is enough that no coefficient is negative.
//! `docs/results/proof.md` has the argument.

mod block;
mod negative_point;
mod polynomial;

use crate::control::Control;
use crate::failure::Result;
use crate::mechanism::Mechanism;
use crate::parallel;
use crate::prove::{Attempt, Cell, Costs, certificate, progress, scattered_cells};
use crate::sorting;
use polynomial::Polynomial;
use serde_json::{Value, json};

/// Cells are built this many at a time, so that a proof that fails ends early.
const CHUNK: usize = 16;

/// How many failing cells are searched for a negative point.
const FAILURES: usize = 24;

/// Tries the proof for RAV_k if `anchored`, and otherwise for Glob_k.
pub fn prove(mechanism: &Mechanism, anchored: bool, costs: Costs, control: Control) -> Result<Attempt> {
    let cells = scattered_cells(mechanism, mechanism.k(), anchored)?;
    let (mut blocks, mut failures) = (Vec::new(), Vec::new());
    let reporter = control.begin(None);
    for (turn, chunk) in cells.chunks(CHUNK).enumerate() {
        control.go_on()?;
        reporter.update(|_| progress(turn * CHUNK, cells.len()));
        let build = |cell: &Cell| {
            let block = Vec::from_iter(costs.caps(cell).map(|cap| block::block(cell, cap)));
            let negative_terms = block.iter().flat_map(Polynomial::terms).filter(|term| term.1 < 0).count();
            let uncapped = block.last().filter(|_| negative_terms > 0);
            let negative_point = uncapped.and_then(|block| negative_point::find(cell, block));
            (cell.clone(), block, negative_terms, negative_point)
        };
        for (cell, block, negative_terms, negative_point) in parallel::map(chunk, build) {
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
    sorting::by(&mut blocks, |a, b| a.0.cmp(&b.0));
    Ok(match failures.into_iter().min_by_key(|failure| failure.2.is_none()) {
        Some((failing, negative_terms, negative_point)) => {
            Attempt::NotProved { cells: cells.len(), failing, negative_terms, negative_point }
        }
        None => Attempt::Proved {
            cells: blocks.len(),
            certificate: certificate(mechanism.to_json(), costs, blocks.iter().map(with_terms)),
        },
    })
}

/// A cell's line in a certificate, with all the terms of its block, or with their number under each cap.
fn with_terms((cell, blocks): &(Cell, Vec<Polynomial>)) -> Value {
    let [block] = &blocks[..] else {
        let counts = Vec::from_iter(blocks.iter().map(|block| block.terms().count()));
        return json!({"order": cell.to_string(), "term_counts": counts});
    };
    let term = |(exponents, coefficient): ([u8; _], i64)| json!({"exponents": exponents[..cell.points.len()], "coefficient": coefficient.to_string()});
    json!({"order": cell.to_string(), "terms": block.terms().map(term).collect::<Value>()})
}

#[cfg(test)]
mod tests;
