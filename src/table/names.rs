//! What the usual names of columns mean.

use crate::failure::{Failure, Result, quote, suggest};

const LOCATIONS: [&str; 5] = ["location", "locations", "at", "position", "positions"];
const COUNTS: [&str; 6] = ["count", "counts", "agents", "multiplicity", "frequency", "freq"];
/// R and pandas give these names to the labels of the rows.
const ROW_NAMES: [&str; 4] = ["", "rownames", "row.names", "unnamed: 0"];
/// Names of columns that only number the rows, if their values count up.
const ROW_NUMBERS: [&str; 9] = ["id", "index", "row", "agent", "no", "no.", "nr", "obs", "#"];
/// A name with one of these words in it is more likely of an amount than of a place.
const AMOUNTS: [&str; 16] = [
    "n",
    "num",
    "number",
    "size",
    "total",
    "weight",
    "weights",
    "population",
    "people",
    "voters",
    "proportion",
    "percent",
    "share",
    "anzahl",
    "nombre",
    "effectif",
];

/// Units that may follow the name of a column without brackets, or a number after a space.
pub const UNITS: [&str; 8] = ["km", "m", "cm", "mm", "mi", "miles", "ft", "yd"];

/// What a column's name says of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Locations,
    Counts,
    RowNames,
    RowNumbers,
    /// It may hold counts or weights, but that is too unsure to read them.
    Amounts,
    Unknown,
}

impl Meaning {
    /// Letter case and a unit make no difference.
    pub fn of(name: &str) -> Self {
        let name = name.to_lowercase();
        let unit = name.find(['(', '[', '（']).filter(|&start| start > 0);
        let name = name[..unit.unwrap_or(name.len())].trim().trim_matches('_');
        let name = name
            .rsplit_once([' ', '_'])
            .filter(|(_, last)| UNITS.contains(last))
            .map_or(name, |(name, _)| name);
        let mut words = name.split(|c: char| !c.is_alphanumeric());
        match name {
            _ if LOCATIONS.contains(&name) => Self::Locations,
            _ if COUNTS.contains(&name) => Self::Counts,
            _ if ROW_NAMES.contains(&name) => Self::RowNames,
            _ if ROW_NUMBERS.contains(&name) => Self::RowNumbers,
            _ if words.any(|word| AMOUNTS.contains(&word) || COUNTS.contains(&word)) => Self::Amounts,
            _ => Self::Unknown,
        }
    }
}

/// Whether the name is a usual one for locations or for counts.
pub fn is_known(name: &str) -> bool {
    matches!(Meaning::of(name), Meaning::Locations | Meaning::Counts)
}

/// The index of the column or sheet, as `noun` says, that `flag` asks for: the one of that exact name,
/// or else of that name in any letter case, or else of that number from 1 to `count`.
pub fn find(names: &[&str], count: usize, wanted: &str, flag: &str, noun: &str) -> Result<usize> {
    let plain = |name: &str| name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
    let matching = |same: &dyn Fn(&str) -> bool| {
        (0..names.len()).filter(|&index| same(names[index])).collect::<Vec<_>>()
    };
    let exact = matching(&|name| name == wanted);
    let named = if exact.is_empty() { matching(&|name| plain(name) == plain(wanted)) } else { exact };
    let number = wanted.parse().ok().filter(|number| (1..=count).contains(number));
    let cause = match (&named[..], number) {
        (&[index], _) => return Ok(index),
        (_, Some(number)) => return Ok(number - 1),
        ([], None) if names.is_empty() => {
            format!("the table has no header, so {flag} takes a number from 1 to {count}; or pass --header")
        }
        ([], None) => {
            let shown: Vec<&str> = names.iter().copied().filter(|name| !name.is_empty()).take(200).collect();
            format!("{flag}: there is no {noun} {}; {}", quote(wanted), suggest(wanted, &shown))
        }
        _ => format!("several {noun}s are named {}; give {flag} a number, from 1", quote(wanted)),
    };
    Err(Failure::input(cause))
}
