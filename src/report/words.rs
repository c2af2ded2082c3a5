//! Numbers and tables in plain text.

use crate::number::exact::{approximate, brief, log10};
use crate::number::{Count, Rational};
use dashu_base::Abs;

/// The significant digits of a decimal that stands beside a fraction.
const USUAL_DIGITS: usize = 8;
/// No more digits than these are spent on telling two numbers apart.
const MOST_DIGITS: usize = 40;
const AGENTS_SHOWN: usize = 30;

/// 1234567 as `1,234,567`.
pub fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A count in full, or rounded once that is too long to read.
pub fn amount(count: &Count) -> String {
    if *count < Count::from(10u8).pow(18) {
        grouped(count)
    } else {
        format!("≈ {}", approximate(&count.clone().into(), 4))
    }
}

/// `1 case`, `1,000 cases`.
pub fn counted(number: impl Into<Count>, noun: &str) -> String {
    let number = number.into();
    format!("{} {noun}{}", amount(&number), if number.is_one() { "" } else { "s" })
}

/// `2, 5, 7`, and no more than fit on a line or two.
pub fn listed(numbers: &[u64]) -> String {
    let shown: Vec<_> = numbers.iter().take(50).map(u64::to_string).collect();
    shown.join(", ") + if numbers.len() > shown.len() { ", …" } else { "" }
}

/// `[4, 0, 10]`: the locations of named agents, and no more than fit on a line or two.
pub fn in_order<'a>(agents: impl ExactSizeIterator<Item = &'a Rational>) -> String {
    let more = if agents.len() > AGENTS_SHOWN { ", …" } else { "" };
    format!("[{}{more}]", Vec::from_iter(agents.take(AGENTS_SHOWN).map(brief)).join(", "))
}

/// `{0.5, 4}`.
pub fn braced(items: impl Iterator<Item = String>) -> String {
    format!("{{{}}}", Vec::from_iter(items).join(", "))
}

/// A number for people: `0.403` if it is a decimal, `1/3 ≈ 0.33333333` if it is a short fraction,
/// and a rounded decimal alone if it is long.
pub fn with_decimal(value: &Rational) -> String {
    with_digits(value, USUAL_DIGITS)
}

/// [`with_decimal`], with enough digits to show that `value` is not `other`.
pub fn apart_from(value: &Rational, other: &Rational) -> String {
    with_digits(value, digits_apart(value, other).max(USUAL_DIGITS))
}

/// The significant digits of `value` that show the first two of its distance from `other`.
pub fn digits_apart(value: &Rational, other: &Rational) -> usize {
    if value.is_zero() || value == other {
        return 1;
    }
    let shared = log10(&value.clone().abs()).floor() - log10(&(value - other).abs()).floor();
    (shared.max(0.0) as usize + 2).min(MOST_DIGITS)
}

fn with_digits(value: &Rational, digits: usize) -> String {
    match brief(value) {
        text if text.contains('/') => format!("{text} ≈ {}", approximate(value, digits)),
        text if text.starts_with('≈') => format!("≈ {}", approximate(value, digits.max(12))),
        text => text,
    }
}

/// Rows in columns. The first column is aligned left and the others right.
pub fn table(rows: &[Vec<String>]) -> String {
    let width =
        |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cell = |(column, (cell, &width)): (usize, (&String, &usize))| match column {
            0 => format!("{cell:<width$}"),
            _ => format!("{cell:>width$}"),
        };
        let cells: Vec<_> = row.iter().zip(&widths).enumerate().map(cell).collect();
        format!("  {}\n", cells.join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}
