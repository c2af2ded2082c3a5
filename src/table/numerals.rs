//! Numbers as spreadsheets write them: decimal commas, and marks between thousands.

use super::cells::{CellKind, MINUSES, SPACERS};
use crate::failure::{Failure, Result, quote};

/// The mark between the whole part of a number and its decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// Numbers are written as 1,234.5 is.
    Point,
    /// Numbers are written as 1.234,5 is.
    Comma,
}

/// `cell` with a decimal point and no marks between thousands, if it is well formed in `decimal`.
fn respell(cell: &str, decimal: Decimal) -> Option<String> {
    let (mark, separator) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let part = |part: &str| {
        let part = part.trim().replace(MINUSES, "-");
        let (sign, digits) = part.split_at(usize::from(part.starts_with(['+', '-'])));
        let (whole, rest) = digits.split_at(digits.find([mark, 'e', 'E']).unwrap_or(digits.len()));
        let groups: Vec<&str> = whole.split(|c| c == separator || SPACERS.contains(&c)).collect();
        let grouped = (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        let clean =
            !rest.contains(|c| c == separator || SPACERS.contains(&c)) && rest.matches(mark).count() <= 1;
        ((groups.len() == 1 || grouped) && clean)
            .then(|| format!("{sign}{}{}", groups.concat(), rest.replace(mark, ".")))
    };
    cell.split('/').map(part).collect::<Option<Vec<_>>>().map(|parts| parts.join("/"))
}

/// Whether a line that holds commas or spaces could still be a single number.
pub fn is_one_number(line: &str) -> bool {
    CellKind::of(line) == CellKind::Number
        && !line.ends_with(',')
        && [Decimal::Point, Decimal::Comma].iter().any(|&decimal| respell(line, decimal).is_some())
}

/// Whether some commas of a line stand between digits and others before a space, as in `1,5, 2,5`.
pub fn mixes_commas(line: &str) -> bool {
    let is_inner = |bytes: &[u8]| bytes[0].is_ascii_digit() && bytes[1] == b',' && bytes[2].is_ascii_digit();
    line.trim_end().contains(", ") && line.as_bytes().windows(3).any(is_inner)
}

/// The decimal mark that the cells allow, if they allow just one.
fn evidence<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Decimal> {
    let mut marked = cells.filter(|cell| cell.contains(['.', ',']) && CellKind::of(cell) == CellKind::Number);
    marked.find_map(|cell| match (respell(cell, Decimal::Point), respell(cell, Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    })
}

/// How one column writes its numbers.
#[derive(Clone, Copy)]
pub struct Notation {
    decimal: Option<Decimal>,
    /// What settles `1.234` and `1,234` when nothing in the table does.
    usual: Decimal,
    /// Whether `1,234` can only be thousands.
    whole: bool,
}

impl Notation {
    /// From a column's own `cells`, or else from all the cells of the `table`. `usual` is the mark
    /// that goes with the table's delimiter.
    pub fn of<'a>(
        cells: &mut dyn Iterator<Item = &str>,
        table: impl Iterator<Item = &'a str>,
        usual: Decimal,
        given: Option<Decimal>,
    ) -> Self {
        Self { decimal: given.or_else(|| evidence(cells)).or_else(|| evidence(table)), usual, whole: false }
    }

    pub fn for_counts(self) -> Self {
        Self { whole: true, ..self }
    }

    /// The cell as [`crate::number::exact::parse`] reads numbers.
    pub fn plain(self, cell: &str) -> Result<String> {
        if CellKind::of(cell) != CellKind::Number {
            return Ok(cell.to_owned());
        }
        let unclear = |cause: &str| {
            Failure::input(format!("{} {cause}; pass --decimal point or --decimal comma", quote(cell)))
        };
        match (respell(cell, Decimal::Point), respell(cell, Decimal::Comma), self.decimal) {
            (Some(plain), _, Some(Decimal::Point)) | (_, Some(plain), Some(Decimal::Comma)) => Ok(plain),
            (None, None, _) => Ok(cell.to_owned()),
            (Some(point), Some(comma), None) => {
                let (usual, other) =
                    if self.usual == Decimal::Point { (point, comma) } else { (comma, point) };
                if usual == other || usual.contains('.') || (self.whole && !other.ends_with(".000")) {
                    Ok(usual)
                } else {
                    Err(unclear("could have a decimal mark or a mark between thousands"))
                }
            }
            _ => Err(unclear("does not have the decimal mark of the other numbers")),
        }
    }
}
