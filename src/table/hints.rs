//! What the user has said about a table.

use super::numerals::Decimal;
use super::split::Delimiter;

/// What the user has said about a table. Columns and sheets are named, or numbered from 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Hints {
    /// The column of locations, or `all` if every cell is one.
    pub column: Option<String>,
    /// The column of counts, or `none`.
    pub count_column: Option<String>,
    /// The decimal mark, where the table leaves it open.
    pub decimal: Option<Decimal>,
    /// What stands between the cells of a text file.
    pub delimiter: Option<Delimiter>,
    /// Whether the table begins with a row of names.
    pub header: Option<bool>,
    /// How many rows at the end are totals or notes. If it is given, no other rows are taken for such.
    pub footer: Option<usize>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// Whether the order of the rows is wanted too.
    pub(crate) keeps_order: bool,
}

impl Hints {
    /// Whether a flag asks for a column by this name, rather than by its number among `width`.
    pub(super) fn asks_for(&self, name: &str, width: usize) -> bool {
        let is_position = name.parse().is_ok_and(|number: usize| (1..=width).contains(&number));
        let mut asked = self.column.iter().chain(&self.count_column);
        !is_position
            && asked.any(|asked| asked.eq_ignore_ascii_case(name) && asked != "none" && asked != "all")
    }
}
