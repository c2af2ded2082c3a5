//! Profiles from tables, as people and their programs save them.
//!
//! One rule holds throughout: no line is dropped, and no doubtful one is taken as data, without a
//! word. Where a guess decides the answer, the [`account`] names the flag that settles it.
//!
//! 1. A file becomes rows: a sheet by [`workbook`] and its [`markup`], a printed list by [`lists`], and
//!    any other text by [`split`], at the delimiter that [`detect`] finds.
//! 2. The [`shape`] of the usual row tells data from titles and the [`header`]. That is the [`layout`].
//! 3. [`columns`] chooses the locations and the counts.
//! 4. [`body`] walks the rows, down to the [`footer`] of totals and notes.
//! 5. [`agents`] reads the [`numerals`], and looks for rows that are [`statistics`] of the others.

mod account;
mod agents;
mod archive;
mod body;
mod cells;
mod columns;
mod detect;
mod footer;
mod header;
mod hints;
mod layout;
mod lists;
mod literal;
mod markup;
mod names;
mod nested;
mod numerals;
mod row;
mod shape;
mod split;
mod statistics;
mod workbook;

pub use hints::Hints;
pub use numerals::Decimal;
pub use split::Delimiter;

use crate::failure::{Failure, Result};
use crate::model::{Profile, text::Source};
use crate::number::exact::{brief, parse};
use crate::number::{Count, Rational};
use account::Account;
use layout::{Grid, Layout};

/// A profile from a table, with an account of how it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// The agents that were read.
    pub profile: Profile,
    /// How many agents were read, over what range, and from which columns.
    pub reading: String,
    /// What was left out or guessed, and which flag settles it.
    pub warnings: Vec<String>,
    /// Each row's location and count, in the file's order, if the hints asked for that.
    pub(crate) rows: Vec<(Rational, Count)>,
}

/// Reads the bytes of a file, which messages call `name`.
pub fn read(name: &str, bytes: &[u8], hints: &Hints) -> Result<Table> {
    if workbook::is_workbook(bytes) {
        let (rows, account) = workbook::read(name, bytes, hints)?;
        return read_layout(&Layout::of(Grid::Stored(&rows), hints), hints, account);
    }
    let (text, mut account) = (Source::decode(name, bytes)?.text, Account::new(name.to_owned(), "line"));
    if hints.sheet.is_some() {
        return Err(Failure::input("it is not a workbook, so --sheet has nothing to choose").at(name));
    }
    let opening: String = text.trim_start().chars().take(10).flat_map(char::to_lowercase).collect();
    if ["<?xml", "<!doctype", "<html", "<table"].iter().any(|tag| opening.starts_with(tag)) {
        return Err(Failure::input("it is HTML or XML; save the table as CSV, .xlsx or .ods").at(name));
    }
    if hints.delimiter.is_none()
        && let Some(list) = lists::read(&text, &mut account)?
    {
        if list.keys_may_be_labels && hints.column.is_none() {
            account.warn(
                "took the keys as locations and the values as counts; pass --column 1 if they are, or --column 2 \
                 if the values are the locations",
            );
        }
        // The brackets say where a list begins and ends, so nothing is left to guess.
        let header = if list.has_header { Some(true) } else { hints.header.or(Some(false)) };
        let footer = hints.footer.or((!list.has_header).then_some(0));
        let hints = Hints { header, footer, ..hints.clone() };
        return read_layout(&Layout::of(Grid::Stored(&list.rows), &hints), &hints, account);
    }
    read_layout(&detect::layout(&text, hints, &mut account)?, hints, account)
}

fn read_layout(layout: &Layout, hints: &Hints, mut account: Account) -> Result<Table> {
    if layout.sample.is_empty() {
        return Err(layout.without_data(&account));
    }
    layout.report(&mut account);
    let chosen = columns::choose(layout, hints, &mut account)?;
    let body = body::walk(layout, chosen, hints, &mut account)?;
    let (profile, rows) = agents::profile(layout, chosen, &body, hints, &mut account)?;
    let mut source =
        if chosen.is_list { "every cell".to_owned() } else { layout.column_name(chosen.location) };
    source.extend(chosen.count.map(|count| format!(", with counts from {}", layout.column_name(count))));
    let remarks: String = account.remarks.iter().map(|remark| format!("; skipped {remark}")).collect();
    let reading = format!("{}: read {}; locations from {source}{remarks}", account.name, extent(&profile));
    Ok(Table { profile, reading, warnings: account.into_warnings(), rows })
}

/// `10 agents at 4 locations, from 2 to 30`.
pub fn extent(profile: &Profile) -> String {
    let agents = profile.agents();
    let agents = format!("{} agent{}", brief(&agents.clone().into()), if agents.is_one() { "" } else { "s" });
    match profile.sites() {
        [] => agents,
        [only] => format!("{agents} at {}", brief(&only.at)),
        sites @ [low, .., high] => {
            format!("{agents} at {} locations, from {} to {}", sites.len(), brief(&low.at), brief(&high.at))
        }
    }
}

/// Reads `0,1,4,7`.
pub fn read_list(text: &str) -> Result<Vec<(Rational, Count)>> {
    let words = text.trim().trim_matches(['[', ']', '(', ')']).split(|c: char| c == ',' || c.is_whitespace());
    let sites = words.filter(|word| !word.is_empty()).map(|word| Ok((parse(word)?, Count::ONE)));
    let sites = sites.collect::<Result<Vec<_>>>()?;
    if sites.is_empty() {
        return Err(Failure::input("there is no location in it"));
    }
    Profile::new(sites.clone()).check_limits().map(|()| sites)
}

#[cfg(test)]
mod tests;
