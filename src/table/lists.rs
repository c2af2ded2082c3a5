//! Finding a list in a file: one that R has printed, or any in brackets.

use super::account::{Account, Lines};
use super::cells::{is_number, is_text};
use super::literal::{Failure, Parser};
use super::nested::{self, List};
use super::numerals::mixes_commas;
use super::row::Row;
use super::shape::MAX_TITLES;
use crate::failure::{Result, quote};

/// Gives `None` if the text is not a list. Titles and comments may stand above one.
pub fn read(text: &str, account: &mut Account) -> Result<Option<List>> {
    let (mut rest, mut titles) = (text, Lines::default());
    for line in 1..=MAX_TITLES {
        let (first, below) = rest.split_once('\n').unwrap_or((rest, ""));
        let list = match printed_by_r(rest, line) {
            Some(list) => list.map(Some),
            None => bracketed(rest, line, account),
        };
        if let Some(list) = list.map_err(|(line, cause)| account.refuse(line, cause))? {
            account.warn_of(&titles, "ignored the text on {lines}");
            return Ok(Some(list));
        }
        let is_comment = first.trim_start().starts_with(['#', '`', '>']);
        let mut cells = first.split([',', ';', '\t', '|', '"']).map(str::trim);
        if below.is_empty() || (!is_comment && cells.any(is_number)) {
            break;
        }
        if first.contains(char::is_numeric)
            || !(is_comment || first.trim().is_empty() || first.trim_end().ends_with("<-"))
        {
            titles.add(line);
        }
        rest = below;
    }
    Ok(None)
}

/// R prints a vector with the index of the first value before each line, as `[1] 10.5 12.0`.
fn printed_by_r(text: &str, first_line: usize) -> Option<Result<List, Failure>> {
    fn indexed(line: &str) -> Option<(usize, &str)> {
        let (index, values) =
            line.trim_start_matches(['#', '>', ' ', '\t']).strip_prefix('[')?.split_once(']')?;
        Some((index.parse().ok()?, values))
    }
    let words = |values: &str| -> Vec<String> {
        values.split_whitespace().map(|word| word.trim_matches('"').to_owned()).collect()
    };
    let (_, values) = indexed(text.lines().next()?).filter(|(_, values)| values.starts_with([' ', '\t']))?;
    words(values).first().filter(|word| !is_text(word))?;
    let mut rows = Vec::new();
    for (text, line) in text.lines().zip(first_line..) {
        match indexed(text) {
            Some((index, values)) if index == rows.len() + 1 => {
                rows.extend(words(values).into_iter().map(|word| Row::new(line, vec![word])));
            }
            Some((index, _)) => {
                let cause =
                    format!("[{index}] follows {} values, so this is not one whole vector", rows.len());
                return Some(Err((line, cause)));
            }
            None if text.trim_matches(['>', '`', ' ', '\t']).is_empty() => {}
            None => return Some(Err((line, format!("{} is no part of the vector above it", quote(text))))),
        }
    }
    Some(Ok(List { rows, ..List::default() }))
}

/// Reads the text as values in brackets, if its first line opens one.
fn bracketed(text: &str, line: usize, account: &mut Account) -> Result<Option<List>, Failure> {
    let text = text.trim_start_matches([' ', '\t', '>']);
    let after_prompt = text.strip_prefix("Out[").and_then(|rest| rest.split_once("]:"));
    let text = after_prompt.map_or(text, |(_, rest)| rest.trim_start());
    let first_line = text.lines().next().unwrap_or_default();
    let Some((before, _)) = first_line.split_once(['[', '(', '{']) else { return Ok(None) };
    // Only an assignment and the name of a function may stand before the bracket.
    let is_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "._".contains(c));
    let (variable, function) =
        ["=", "<-", ":"].iter().find_map(|mark| before.split_once(mark)).unwrap_or(("", before));
    if !is_name(variable.trim()) || !is_name(function.trim_start()) {
        return Ok(None);
    }

    let mut parser = Parser::new(text, line);
    let first = match parser.item(' ', 0) {
        // A name such as `Position(in km?)`, or R's `[,1]` above a matrix, does not follow the grammar.
        Err(_)
            if first_line.starts_with("[,")
                || !first_line.contains(|c: char| c.is_numeric() || "[{".contains(c))
                    && first_line.contains(')') =>
        {
            return Ok(None);
        }
        first => first?,
    };
    // A cell of a table can have brackets too, as `np.float64(1.5)`, `(5)` and `[3] Ash` do.
    let after = parser.rest.lines().next().unwrap_or_default().trim_start_matches([',', ';', ' ']);
    let ends_line = after.is_empty() || after.starts_with(['[', '(', '{', '#', '/']);
    let is_accounting = first_line.starts_with('(') && is_number(first_line) && !first_line.contains(',');
    if !first.value.has_number() || first.value.scalar().is_some() || is_accounting || !ends_line {
        return Ok(None);
    }
    let mut items = vec![first];
    loop {
        parser.rest = parser.rest.trim_start_matches([',', ';', ' ']);
        parser.skip_blanks();
        if parser.rest.is_empty() {
            break;
        }
        let item = parser.item(' ', 0)?;
        if let Some(word) = item.value.scalar().filter(|_| item.key.is_none()) {
            return Err((item.line, format!("{} stands outside the brackets of the list", quote(word))));
        }
        items.push(item);
    }
    account.warn_of(&parser.comments, "skipped the comments on {lines}, which hold numbers");
    let list = nested::rows(&items, account)?;
    let is_flat = list.rows.iter().all(|row| row.fields == 1);
    for (_, line) in text.lines().zip(line..).filter(|(text, _)| is_flat && mixes_commas(text)) {
        account.note(
            line,
            "took every comma on {lines} to end a value, though only some have a space after them",
        );
    }
    Ok(Some(list))
}
