//! Profiles from tables, as people and their programs save them.
//!
//! [`layout`] finds the delimiter and the header, [`columns`] what the columns mean, and [`numerals`]
//! how the numbers are written. Where any of them cannot tell, it names the flag that settles it.

mod columns;
mod hints;
mod layout;
mod numerals;

pub use hints::Hints;
pub use numerals::Decimal;

use crate::error::{Error, Result};
use crate::model::limits::MAX_SITES;
use crate::model::{Profile, text::Source};
use crate::number::Count;
use crate::number::exact::{parse, parse_count};
use layout::{Layout, Row};
use numerals::{CellKind, Notation};
use std::collections::HashMap;

/// The most different spellings of a location and count, so that a vast table is refused early.
const MAX_SPELLINGS: usize = 50 * MAX_SITES;

/// A profile from a table, with an account of how it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// These are the agents.
    pub profile: Profile,
    /// This says which columns were read.
    pub reading: String,
    /// These say what was left out.
    pub warnings: Vec<String>,
}

pub fn read(source: &Source, hints: &Hints) -> Result<Table> {
    let layout = Layout::detect(source, hints)?;
    let chosen =
        columns::choose(&layout, hints).map_err(|error| error.at(source.place(layout.first_line())))?;
    let mut warnings: Vec<String> = layout.warning.iter().chain(&chosen.warning).cloned().collect();

    // Each different pair of cells is read once, with the line where it first stands.
    let mut pairs: HashMap<(String, String), (usize, u64)> = HashMap::new();
    let (mut skipped, mut rows, mut footer) = (0, layout.rows().peekable(), None);
    let mut previous_line = None;
    while let Some(row) = rows.next() {
        let cell = |column: usize| row.cells.get(column).map_or("", String::as_str);
        // In a single column, an empty cell is an empty line.
        if layout.width == 1 {
            skipped += previous_line.replace(row.line).map_or(0, |previous| row.line - previous - 1);
        }
        if is_footer(&row, &layout, chosen.location, rows.peek().is_none() || footer.is_some()) {
            footer.get_or_insert(row.line);
            continue;
        }
        let stray = match footer {
            Some(line) => {
                Some((line, "this row of totals or notes has more data below it; remove it".to_owned()))
            }
            None => (row.cells.len() > layout.width).then(|| (row.line, layout.too_wide(&row))),
        };
        if let Some((line, cause)) = stray {
            return Err(Error::input(cause).at(source.place(line)));
        }
        let locations = if chosen.across { 0..row.cells.len() } else { chosen.location..chosen.location + 1 };
        for location in locations.map(cell) {
            if CellKind::of(location) == CellKind::Missing {
                skipped += 1;
            } else {
                pairs
                    .entry((location.to_owned(), chosen.count.map_or("1", cell).to_owned()))
                    .or_insert((row.line, 0))
                    .1 += 1;
            }
        }
        if pairs.len() > MAX_SPELLINGS {
            return Err(Error::input(format!(
                "there are too many different rows; the limit is {MAX_SITES} locations"
            ))
            .at(&source.name));
        }
    }
    warnings.extend(footer.map(|line| format!("ignored the totals or notes from line {line} on")));
    if skipped > 0 {
        warnings.push(format!(
            "skipped {skipped} {} with an empty or NA location",
            if skipped == 1 { "row" } else { "rows" }
        ));
    }

    let mut pairs: Vec<_> = pairs.into_iter().collect();
    pairs.sort_by_key(|pair| pair.1.0);
    let usual = if layout.delimiter == Some(b';') { Decimal::Comma } else { Decimal::Point };
    let notation = |cells: &mut dyn Iterator<Item = &str>| {
        Notation::of(cells, (0..layout.width).flat_map(|column| layout.cells(column)), usual, hints.decimal)
    };
    let locations = notation(&mut pairs.iter().map(|pair| pair.0.0.as_str()));
    let counts = notation(&mut pairs.iter().map(|pair| pair.0.1.as_str())).for_counts();
    let site = |((location, count), (line, repeats)): &((String, String), (usize, u64))| {
        let layout = &layout;
        let here = |column: usize| move |error: Error| error.at(layout.column_name(column));
        let read = || {
            let at =
                locations.plain(location).and_then(|text| parse(&text)).map_err(here(chosen.location))?;
            let count = counts
                .plain(count)
                .and_then(|text| parse_count(&text))
                .map_err(here(chosen.count.unwrap_or(0)))?;
            Ok((at, count * Count::from(*repeats)))
        };
        read().map_err(|error: Error| error.at(source.place(*line)))
    };
    let profile = Profile::new(pairs.iter().map(site).collect::<Result<Vec<_>>>()?);
    if profile.sites().is_empty() {
        return Err(Error::input("there is no agent in it").at(&source.name));
    }
    profile.check_limits().map_err(|error| error.at(&source.name))?;
    let counted = chosen
        .count
        .map_or(String::new(), |column| format!(", with counts from {}", layout.column_name(column)));
    let from = if chosen.across { "its one row".to_owned() } else { layout.column_name(chosen.location) };
    Ok(Table { profile, reading: format!("locations from {from}{counted}"), warnings })
}

/// A row labelled as a total, or a note that stands alone at the end of a wider table.
fn is_footer(row: &Row, layout: &Layout, location: usize, at_end: bool) -> bool {
    let label = row.cells[0].trim_end_matches(':');
    let total = ["total", "totals", "grand total", "sum", "mean", "average"]
        .iter()
        .any(|word| label.eq_ignore_ascii_case(word));
    let note = at_end
        && row.cells.len() == 1
        && CellKind::of(label) == CellKind::Text
        && (location > 0 || label.contains(' '));
    (total && layout.width > 1) || note
}

/// Reads `0,1,4,7`.
pub fn read_list(text: &str) -> Result<Profile> {
    let words = text.trim().trim_matches(['[', ']', '(', ')']).split(|c: char| c == ',' || c.is_whitespace());
    let sites = words.filter(|word| !word.is_empty()).map(|word| Ok((parse(word)?, Count::ONE)));
    let profile = Profile::new(sites.collect::<Result<Vec<_>>>()?);
    if profile.sites().is_empty() {
        return Err(Error::input("there is no location in it"));
    }
    profile.check_limits().map(|()| profile)
}

#[cfg(test)]
mod tests;
