//! What a single cell holds: a number, text, or the mark of a missing value.

/// What programs and portals write where they have no value, in lower case.
const MISSING: [&str; 26] = [
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "#na",
    "nan",
    "null",
    "none",
    "nil",
    "<na>",
    "na_real_",
    "na_integer_",
    "missing",
    "\\n",
    "#null!",
    ".",
    ",",
    "..",
    "...",
    "…",
    ":",
    "-",
    "–",
    "—",
    "?",
];
/// What a calculation that went wrong leaves in a cell.
const NO_VALUE: [&str; 8] = ["inf", "infinity", "∞", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"];
/// The errors that end in neither `!` nor `?`, without their `#`. All but the first are `#N/A` in other languages.
const OTHER_ERRORS: [&str; 6] = ["GETTING_DATA", "NV", "N/D", "N/B", "Н/Д", "SAKNAS"];
/// The marks that can stand between thousands.
pub const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
/// The dashes that are typeset in place of a minus.
pub const MINUSES: [char; 3] = ['\u{2212}', '\u{2013}', '\u{2011}'];
/// The text of a workbook's cell whose formula was never calculated. It counts as missing, so that such
/// formulas matter only in the columns that are read.
pub const UNCALCULATED: &str = "(formula)";
/// The text of a workbook's cell that shows a date or time. The number of days that it stores is not read.
pub const TIME: &str = "a date or time";
/// The refusal of a printout that has an ellipsis in place of values.
pub const ABRIDGED: &str = "the dots stand for values that were left out; save them all";

/// What a cell is meant as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellKind {
    Missing,
    /// Meant as a number, whether or not it can be read as one.
    Number,
    Text,
}

impl CellKind {
    pub fn of(cell: &str) -> Self {
        let in_number = |c: char| {
            c.is_numeric() || "+-.,/eE%$€£()．－".contains(c) || SPACERS.contains(&c) || MINUSES.contains(&c)
        };
        if cell.contains(char::is_numeric) {
            let is_number = cell.chars().all(in_number) && !cell.starts_with(['e', 'E']) && !is_date(cell);
            return if is_number || cell == "#DIV/0!" { Self::Number } else { Self::Text };
        }
        // Stata and SAS tell kinds of missing value apart as `.a` to `.z`.
        let lettered = matches!(cell.as_bytes(), [b'.', letter] if letter.is_ascii_alphabetic());
        let bare = cell.trim_start_matches(['+', '-']);
        if lettered || cell == UNCALCULATED || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)) {
            Self::Missing
        } else if NO_VALUE.iter().any(|word| bare.eq_ignore_ascii_case(word)) {
            Self::Number
        } else {
            Self::Text
        }
    }
}

pub fn is_number(cell: &str) -> bool {
    CellKind::of(cell) == CellKind::Number
}

pub fn is_text(cell: &str) -> bool {
    CellKind::of(cell) == CellKind::Text
}

/// Whether the cell is a date such as `2020-01-31`, `1/31/20` or `31.01.2020`.
fn is_date(cell: &str) -> bool {
    ['-', '/', '.'].into_iter().any(|mark| {
        let mut parts = cell.split(mark);
        let mut length =
            || parts.next().filter(|part| part.bytes().all(|byte| byte.is_ascii_digit())).map(str::len);
        matches!(
            [length(), length(), length()],
            [Some(4), Some(1..=2), Some(1..=2)] | [Some(1..=2), Some(1..=2), Some(2 | 4)]
        )
    })
}

/// Whether the cell is a year, or a period such as `2019/20`, `2019-01` or `201901`. Any may name a column.
pub fn is_year(cell: &str) -> bool {
    let is_within =
        |digits: &str, low: u32, high: u32| digits.parse().is_ok_and(|number| (low..=high).contains(&number));
    let Some((year, rest)) = cell.split_at_checked(4) else { return false };
    let is_period = match rest.strip_prefix(['/', '-']) {
        Some(end) => [2, 4].contains(&end.len()) && is_within(end, 0, 2100),
        None => rest.len() == 2 && is_within(rest, 1, 12),
    };
    is_within(year, 1800, 2100) && (["", ".0"].contains(&rest) || is_period)
}

/// Whether the cell is a spreadsheet's error in any language, such as `#SPILL!`, `#¿NOMBRE?` or `Err:502`.
pub fn is_error(cell: &str) -> bool {
    let is_capitals = |name: &str| name.contains(char::is_uppercase) && !name.contains(char::is_lowercase);
    let is_shouted =
        |name: &str| name.ends_with(['!', '?']) && !name.contains([' ', '#']) && is_capitals(name);
    cell.strip_prefix('#').is_some_and(|name| is_shouted(name) || OTHER_ERRORS.contains(&name))
        || cell.strip_prefix("Err:").is_some_and(|code| code.parse::<u16>().is_ok())
}

/// Whether the cell is text that begins as a number does, such as `1.5km` or `~3`, or a spreadsheet's error.
pub fn is_spoilt_number(cell: &str) -> bool {
    let bare = cell.trim_start_matches(|c: char| !c.is_alphanumeric() && c != '#');
    (bare.starts_with(char::is_numeric) || is_error(cell)) && is_text(cell) && !is_date(cell)
}

/// Why a workbook's cell gives no number, if it is one of those that look as if they should.
pub fn why_unreadable(cell: &str) -> Option<&'static str> {
    match cell {
        UNCALCULATED => Some(
            "a formula was never calculated; recalculate the workbook in a spreadsheet program and save it",
        ),
        TIME => {
            Some("a cell is a date or time; write dates and times as plain numbers, such as days or hours")
        }
        _ => None,
    }
}

/// Whether the cell is the dots by which a printout leaves values out.
pub fn is_ellipsis(cell: &str) -> bool {
    ["..", "...", "…", "⋮"].contains(&cell)
}

/// The cell as a whole number that is not negative, whether written `3`, `3.` or `3.0`.
pub fn whole_number(cell: &str) -> Option<u64> {
    let (digits, zeros) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
    digits.parse().ok().filter(|_| zeros.bytes().all(|byte| byte == b'0'))
}

/// The cell without spaces around it, nor the wrappers in which programs keep digits.
pub fn unwrapped(cell: &str) -> &str {
    let cell = cell.trim();
    let inside = |open: &str, close: &str| cell.strip_prefix(open)?.strip_suffix(close);
    let numpy = || inside("np.", ")")?.split_once('(').map(|(_, value)| value);
    [("=\"", "\""), ("'", "'"), ("“", "”"), ("'", "")]
        .iter()
        .find_map(|(open, close)| inside(open, close))
        .or_else(numpy)
        .unwrap_or(cell)
        .trim()
}
