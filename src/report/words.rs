//! Numbers and tables in plain text.

use crate::number::exact::approximate;
use crate::number::{Count, Rational};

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

/// An exact number with its decimal value beside it, or the decimal alone if it is long.
pub fn with_decimal(value: &Rational) -> String {
    match crate::number::exact::brief(value) {
        text if text.contains('/') => format!("{text} ≈ {}", approximate(value, 8)),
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
