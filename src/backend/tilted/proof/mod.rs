//! Strategyproofness of Tilted RAV for every number of agents: in no cell may a coefficient of the
//! block be negative. `docs/results/tilted-proof.md` has the argument.

mod block;
mod monomials;

use crate::control::Control;
use crate::failure::{Failure, Result};
use crate::mechanism::Mechanism;
use crate::number::Rational;
use crate::parallel;
use crate::prove::{self, Attempt, Cell, Costs};
use crate::sorting;
use block::{Blocks, MAX_DENOMINATOR, SHORT_DENOMINATOR, Tilt};
use serde_json::json;
use sha2::{Digest, Sha256};

/// Cells are built this many at a time, so that a proof that fails ends early.
const CHUNK: usize = 256;

/// The bytes of SHA-256 that are kept. A digest only shows that two programs agree; the checker
/// tests the signs itself.
const DIGEST_BYTES: usize = 16;

/// What is kept of a cell's polynomials.
struct Summary {
    terms: usize,
    negative_terms: usize,
    digest: String,
}

impl Summary {
    /// The text that is digested has a line for each polynomial, and a space after each coefficient.
    fn of<C: Default + Ord + itoa::Integer>(blocks: Vec<Vec<C>>) -> Self {
        let (mut terms, mut negative_terms, mut text) = (0, 0, String::new());
        for block in blocks {
            for coefficient in block.into_iter().filter(|coefficient| *coefficient != C::default()) {
                terms += 1;
                negative_terms += usize::from(coefficient < C::default());
                text.push_str(itoa::Buffer::new().format(coefficient));
                text.push(' ');
            }
            text.push('\n');
        }
        let digest = Sha256::digest(text)[..DIGEST_BYTES].iter().map(|byte| format!("{byte:02x}")).collect();
        Self { terms, negative_terms, digest }
    }
}

fn parts(tilt: &Rational) -> Result<Tilt> {
    let parts = i64::try_from(tilt.numerator()).ok().zip(i64::try_from(tilt.denominator()).ok());
    parts.filter(|parts| parts.1 <= MAX_DENOMINATOR).ok_or_else(|| {
        Failure::Limit(format!(
            "the denominator of a tilt is past the limit of {MAX_DENOMINATOR} for a proof"
        ))
    })
}

/// Tries the proof at the mechanism's `tilt`, and at every tilt from there to `up_to` if that is given.
pub fn prove(
    mechanism: &Mechanism,
    tilt: &Rational,
    up_to: Option<&Rational>,
    costs: Costs,
    control: Control,
) -> Result<Attempt> {
    // The weight looks at one report beside the set, so the cells are those of RAV with one more facility.
    let cells = prove::scattered_cells(mechanism, mechanism.k() + 1, true)?;
    let tilts = [tilt].into_iter().chain(up_to).map(parts).collect::<Result<Vec<_>>>()?;
    let (blocks, is_short) =
        (Blocks::new(mechanism.k()), tilts.iter().all(|tilt| tilt.1 <= SHORT_DENOMINATOR));
    let summarise = |cell: &Cell| match is_short {
        true => Summary::of(costs.caps(cell).flat_map(|cap| blocks.of::<i64>(cell, &tilts, cap)).collect()),
        false => Summary::of(costs.caps(cell).flat_map(|cap| blocks.of::<i128>(cell, &tilts, cap)).collect()),
    };
    let (reporter, mut done) = (control.begin(None), Vec::new());
    for chunk in cells.chunks(CHUNK) {
        control.go_on()?;
        reporter.update(|_| prove::progress(done.len(), cells.len()));
        for (cell, summary) in chunk.iter().zip(parallel::map(chunk, summarise)) {
            let (failing, negative_terms) = (cell.clone(), summary.negative_terms);
            if negative_terms > 0 {
                return Ok(Attempt::NotProved {
                    cells: cells.len(),
                    failing,
                    negative_terms,
                    negative_point: None,
                });
            }
            done.push((cell, summary));
        }
    }
    sorting::by_key(&mut done, |done| done.0);
    let mut claim = mechanism.to_json();
    claim.extend(up_to.map(|tilt| ("up_to_tilt".to_owned(), tilt.to_string().into())));
    let line = |(cell, summary): &(&Cell, Summary)| json!({"order": cell.to_string(), "term_count": summary.terms, "digest": summary.digest});
    Ok(Attempt::Proved {
        cells: cells.len(),
        certificate: prove::certificate(claim, costs, done.iter().map(line)),
    })
}

#[cfg(test)]
mod tests;
