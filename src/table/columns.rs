//! Which column holds the locations, and which the counts.

use super::hints::{COUNTS, Hints, LOCATIONS};
use super::layout::Layout;
use super::numerals::CellKind;
use crate::error::{Error, Result, quote, suggest};

const ROW_NAMES: [&str; 4] = ["", "rownames", "row.names", "unnamed: 0"];
/// These name the rows only if they count up.
const ROW_NUMBERS: [&str; 7] = ["", "id", "index", "row", "agent", "no", "#"];

pub struct Chosen {
    pub location: usize,
    pub count: Option<usize>,
    /// The table is one row, and every cell of it is a location.
    pub across: bool,
    pub warning: Option<String>,
}

pub fn choose(layout: &Layout, hints: &Hints) -> Result<Chosen> {
    let all = || 0..layout.width;
    let named = |column: usize, names: &[&str]| {
        layout.name(column).is_some_and(|name| names.contains(&name.to_lowercase().as_str()))
    };
    let row_names = |column: usize| {
        (column == 0 && named(0, &ROW_NAMES)) || (named(column, &ROW_NUMBERS) && layout.counts_up(column))
    };
    let holds = |column: usize, kind: CellKind| {
        layout.cells(column).filter(|cell| CellKind::of(cell) == kind).count()
    };
    let mut numeric: Vec<usize> = all()
        .filter(|&column| holds(column, CellKind::Number) >= holds(column, CellKind::Text).max(1))
        .collect();
    if layout.width > 1 {
        numeric.retain(|&column| !row_names(column));
    }

    let asked = hints.column.as_deref().map(|wanted| find(layout, wanted, "--column")).transpose()?;
    let count = match hints.count_column.as_deref() {
        Some(wanted) => find(layout, wanted, "--count-column")
            .map(Some)
            .or_else(|error| if wanted == "none" { Ok(None) } else { Err(error) })?,
        None => all().find(|&column| {
            named(column, &COUNTS) && Some(column) != asked && numeric.iter().any(|&other| other != column)
        }),
    };
    numeric.retain(|&column| Some(column) != count);
    let list = |columns: &[usize]| {
        columns.iter().take(12).map(|&column| layout.column_name(column)).collect::<Vec<_>>().join(", ")
    };
    let by_name: Vec<usize> = all().filter(|&column| named(column, &LOCATIONS)).collect();
    let plain = |location| Chosen { location, count, across: false, warning: None };
    match (asked, &numeric[..], &by_name[..]) {
        (Some(column), ..) if Some(column) == count => {
            Err(Error::input("--column and --count-column name the same column"))
        }
        (Some(column), ..) | (None, &[column], _) => Ok(plain(column)),
        (None, [], _) if layout.width == 1 => Ok(plain(0)),
        (None, [], _) => {
            Err(Error::input("no column holds mostly numbers; name the locations with --column"))
        }
        (None, _, &[column]) if numeric.contains(&column) => {
            numeric.retain(|&other| other != column);
            Ok(Chosen {
                warning: Some(format!("ignored {}; --count-column reads counts", list(&numeric))),
                ..plain(column)
            })
        }
        _ if layout.sample.len() == 1
            && layout.header.is_none()
            && numeric.len() == layout.width
            && layout.width > 2 =>
        {
            Ok(Chosen { across: true, ..plain(0) })
        }
        _ => Err(Error::input(format!(
            "several columns hold numbers ({}); name the locations with --column, and any counts with --count-column",
            list(&numeric)
        ))),
    }
}

/// The column of that exact name, or else that name in any letter case, or else that number.
fn find(layout: &Layout, wanted: &str, flag: &str) -> Result<usize> {
    let names: Vec<&str> = (0..layout.width).map_while(|column| layout.name(column)).collect();
    let plain = |name: &str| name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
    let matching = |same: &dyn Fn(&str) -> bool| {
        (0..names.len()).filter(|&column| same(names[column])).collect::<Vec<_>>()
    };
    let exact = matching(&|name| name == wanted);
    let number = wanted.parse().ok().filter(|number| (1..=layout.width).contains(number));
    match (&if exact.is_empty() { matching(&|name| plain(name) == plain(wanted)) } else { exact }[..], number)
    {
        (&[column], _) => Ok(column),
        ([], Some(number)) => Ok(number - 1),
        ([], None) if names.is_empty() => Err(Error::input(format!(
            "the table has no header, so {flag} takes a number from 1 to {}",
            layout.width
        ))),
        ([], None) => Err(Error::input(format!(
            "{flag}: there is no column {}; {}",
            quote(wanted),
            suggest(wanted, &names)
        ))),
        _ => Err(Error::input(format!(
            "several columns are named {}; give {flag} a number, from 1",
            quote(wanted)
        ))),
    }
}
