//! The agents' cells as exact numbers, and a last look for summaries among them.

use super::account::Account;
use super::body::{Body, Spelling};
use super::cells::is_text;
use super::columns::Chosen;
use super::hints::Hints;
use super::layout::Layout;
use super::names::Meaning;
use super::numerals::{Decimal, Notation};
use super::row::Row;
use super::split::Delimiter;
use super::statistics::{Entry, Rows};
use crate::failure::{Failure, Result};
use crate::model::Profile;
use crate::number::exact::{parse, parse_count};
use crate::number::{Count, Rational};
use crate::sorting;

/// Reads the cells of the chosen columns.
struct Reader<'a> {
    layout: &'a Layout<'a>,
    chosen: Chosen,
    hints: &'a Hints,
    locations: Notation,
    counts: Notation,
}

/// Gives the profile, and each row's location and count in the file's order if the hints ask for that.
pub fn profile(
    layout: &Layout,
    chosen: Chosen,
    body: &Body,
    hints: &Hints,
    account: &mut Account,
) -> Result<(Profile, Vec<(Rational, Count)>)> {
    let mut spellings: Vec<_> = body.spellings.iter().collect();
    sorting::by_key(&mut spellings, |&(spelling, &(line, _))| (line, spelling));
    let usual =
        if layout.grid.delimiter() == Some(Delimiter::Semicolon) { Decimal::Comma } else { Decimal::Point };
    let notation = |cells: &mut dyn Iterator<Item = &str>| {
        Notation::of(cells, layout.sample.iter().flat_map(Row::filled), usual, hints.decimal)
    };
    let locations = notation(&mut spellings.iter().map(|((location, _), _)| location.as_str()));
    let counts = notation(&mut spellings.iter().map(|((_, count), _)| count.as_str())).for_counts();
    let reader = Reader { layout, chosen, hints, locations, counts };

    let (mut agents, mut once_each) = (Vec::new(), Vec::new());
    for ((location, count), &(line, repeats)) in spellings {
        let entry = reader.entry(location, count).map_err(|error| account.at(line, error))?;
        once_each.push((entry.at.clone(), Count::from(repeats)));
        agents.push((entry.at, entry.count * Count::from(repeats)));
    }
    let rows = Rows { agents: Profile::new(agents), once_each: Profile::new(once_each) };
    if rows.agents.sites().is_empty() {
        return Err(Failure::input("there is no agent in it").at(&account.name));
    }
    rows.agents.check_limits().map_err(|error| error.at(&account.name))?;
    // Rows with a count of 0 are in no profile, so the limits have not yet bounded their sum.
    if hints.footer.is_none() && rows.once_each.check_limits().is_ok() {
        reader.warn_of_summaries(&rows, body, account);
    }
    let row =
        |(location, count): &Spelling| reader.entry(location, count).map(|entry| (entry.at, entry.count));
    Ok((rows.agents, body.in_order.iter().flatten().map(row).collect::<Result<_>>()?))
}

impl Reader<'_> {
    fn entry(&self, location: &str, count: &str) -> Result<Entry> {
        let column = (!self.chosen.is_list).then_some(self.chosen.location);
        let plain = self.locations.plain(location);
        let places = plain.as_ref().map_or(0, |plain| decimal_places(plain));
        let at =
            plain.and_then(|plain| parse(&plain)).map_err(|error| self.explain(error, location, column))?;
        let agents = self.counts.plain(count).and_then(|plain| parse_count(&plain));
        Ok(Entry {
            at,
            count: agents.map_err(|error| self.explain(error, count, self.chosen.count))?,
            places,
        })
    }

    /// Names the column, and the flag that frees one of text from the meaning of its name.
    fn explain(&self, error: Failure, cell: &str, column: Option<usize>) -> Failure {
        let Some(column) = column else { return error };
        let is_words = is_text(cell) && self.layout.numbers(column).next().is_none();
        let advice = match self.layout.meaning(column) {
            Some(Meaning::Locations) if is_words && self.hints.column.is_none() => {
                "; write plain numbers, or name another column with --column"
            }
            Some(Meaning::Counts) if is_words => "; pass --count-column none if these are not counts",
            _ => "",
        };
        Failure::input(format!("{error}{advice}")).at(self.layout.column_name(column))
    }

    /// Warns of a row at either end that sums up the others. The last row is always compared.
    /// Rows often match by chance, so others are compared only if they have a label.
    fn warn_of_summaries(&self, rows: &Rows, body: &Body, account: &mut Account) {
        let Chosen { location, count, is_list: false } = self.chosen else { return };
        let entry =
            |row: &Row| self.entry(row.cell(location), count.map_or("1", |count| row.cell(count))).ok();
        let is_telling =
            |row: &Row, others: &Rows| row.filled().any(is_text) && others.count() > Count::from(2u8);
        let (mut above, mut highest) = (rows.clone(), None);
        for (below, row) in body.last.iter().rev().enumerate() {
            let Some(entry) = entry(row) else { return };
            above = above.without(&entry);
            let is_telling = is_telling(row, &above);
            let counted = count.is_some() && is_telling && below == 0 && entry.count == above.agents.agents();
            let statistic =
                above.statistic(&entry).filter(|&name| below == 0 || (is_telling && name != "median"));
            if let Some(name) = statistic.or(counted.then_some("total count")) {
                highest = Some((row.line, name, below + 1));
            }
        }
        if let Some((line, name, length)) = highest {
            account.warn(format!(
                "read agents from {}, though it holds the {name} of the rows above it; pass --footer {length} if it is a \
                 summary, or --footer 0 if it is data",
                account.line(line)
            ));
        } else if let Some((row, entry)) = body.first.as_ref().and_then(|row| Some((row, entry(row)?)))
            && let others = rows.without(&entry)
            && is_telling(row, &others)
            && others.statistic(&entry) == Some("sum")
        {
            account.warn(format!(
                "read agents from {}, though it holds the sum of the rows below it; remove it if it is a summary, or \
                 pass --footer 0 if it is data",
                account.line(row.line)
            ));
        }
    }
}

/// The places after the point in a plain decimal, and 0 in a number of any other form.
fn decimal_places(plain: &str) -> usize {
    let places = plain.split_once('.').map_or("", |(_, places)| places);
    if places.bytes().all(|byte| byte.is_ascii_digit()) { places.len() } else { 0 }
}
