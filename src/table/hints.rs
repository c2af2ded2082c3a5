//! What is known of a table before it is read: what the user has said, and the usual names of columns.

use super::numerals::Decimal;

pub const LOCATIONS: [&str; 5] = ["location", "locations", "at", "position", "positions"];
pub const COUNTS: [&str; 6] = ["count", "counts", "agents", "multiplicity", "frequency", "freq"];

/// What the user has said about a table. Columns are named, or numbered from 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Hints {
    /// The column of locations.
    pub column: Option<String>,
    /// The column of counts, or `none`.
    pub count_column: Option<String>,
    /// The decimal mark, where the table leaves it open.
    pub decimal: Option<Decimal>,
}

/// Whether a cell is a usual name for locations or counts, or the one that was asked for.
pub fn is_known_name(cell: &str, hints: &Hints) -> bool {
    let mut names = LOCATIONS.into_iter().chain(COUNTS).chain(hints.column.as_deref());
    names.any(|name| name.eq_ignore_ascii_case(cell))
}
