//! A finding as a LaTeX table, with exact locations and no need of any package.
//!
//! A table fits one column of a two-column paper. Numbers too long for that wrap in their cells,
//! and since a table cannot break across pages, a long one goes on in further tables.

use super::finding::subject;
use crate::instance::{Finding, Instance};
use crate::number::Rational;
use crate::number::exact::{approximate, spelled};

/// This many digits fit side by side in the narrowest column that a table is made for.
const LINE: usize = 38;
/// The room between two pairs of columns is as wide as this many digits.
const GUTTER: usize = 5;
/// The headings are as wide as this many digits.
const HEADINGS: [usize; 2] = [8, 7];
/// Sites stand side by side, if they fit, once there are more than this many.
const ROWS: usize = 14;
/// A table has no more lines than these, which leaves a page room for its caption.
const LINES_A_TABLE: usize = 30;
/// A number that is longer than this many lines goes on in the next row.
const LINES_A_ROW: usize = 6;
/// LaTeX holds back only this many tables before it must be made to set them.
const TABLES_IN_WAITING: usize = 12;
/// A caption names a mechanism, with its formula, by no more characters than these.
const LONGEST_SUBJECT: usize = 200;

/// A user's text, which stays text. A long word, such as a formula, may break after a symbol.
fn escape(text: &str) -> String {
    let escape = |c: char| match c {
        '\\' => "\\textbackslash{}".to_owned(),
        '<' | '>' | '|' | '≈' => {
            format!("${}$", if c == '≈' { "\\approx".to_owned() } else { c.to_string() })
        }
        '^' | '~' => format!("\\{c}{{}}"),
        '_' | '&' | '%' | '$' | '#' | '{' | '}' => format!("\\{c}"),
        '*' | '+' | '/' | ',' => format!("{c}\\allowbreak{{}}"),
        '\u{2212}' => "-".to_owned(),
        '…' => "\\dots{}".to_owned(),
        _ if c.is_control() => " ".to_owned(),
        // Without packages, pdfLaTeX stops at most other characters.
        _ if !c.is_ascii() && !"ÄÖÜäöüßáàâéèêëíìîïóòôúùûñç".contains(c) => {
            format!("[U+{:04X}]", u32::from(c))
        }
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

/// A number as mathematics, with `e-5` as a power of ten.
fn math(number: &str) -> String {
    match number.split_once('e') {
        Some(("1", exponent)) => format!("$10^{{{exponent}}}$"),
        Some((digits, exponent)) => format!("${digits} \\cdot 10^{{{exponent}}}$"),
        None => format!("${number}$"),
    }
}

/// The width of a number in digits. A minus and a power of ten are wider than they are long.
fn width(number: &str) -> usize {
    number.len() + usize::from(number.starts_with('-')) + if number.contains('e') { 3 } else { 0 }
}

/// A number written exactly. An exponent cannot be broken across lines, so only a short one has it.
fn exact(value: &Rational) -> String {
    Some(spelled(value))
        .filter(|text| !text.contains('e') || width(text) <= 12)
        .unwrap_or_else(|| value.to_string())
}

/// A location, and beside it either a count or a word that says whose it is.
type Entry = [String; 2];

fn cell(text: &str) -> String {
    if text.is_empty() || text.starts_with(char::is_alphabetic) { text.to_owned() } else { math(text) }
}

/// A row of a table, and the number of lines that it takes.
type Row = (String, usize);

/// Entries that fit on a line, in one or two pairs of columns.
fn plain_rows(entries: &[Entry], pairs: usize) -> Vec<Row> {
    let side_by_side = |entries: &[Entry]| {
        let height = entries.len().div_ceil(pairs);
        let row = |row: usize| {
            let cells: Vec<_> =
                entries[row..].iter().step_by(height).flatten().map(|text| cell(text)).collect();
            (cells.join(" & ") + " \\\\", 1)
        };
        (0..height).map(row).collect::<Vec<_>>()
    };
    entries.chunks(pairs * LINES_A_TABLE).flat_map(side_by_side).collect()
}

/// An entry in columns that hold this many digits a line. Dots show where a number goes on below.
fn wrapped_rows(entry: &Entry, widths: [usize; 2]) -> Vec<Row> {
    let pieces = [0, 1].map(|column| {
        let text = &entry[column];
        if width(text) <= widths[column] || text.contains('e') {
            return vec![(cell(text), 1)];
        }
        // Lines break between groups of digits, so each may fall a little short.
        let (characters, line) = (Vec::from_iter(text.chars()), widths[column] - 3);
        let rows = characters.chunks(line * LINES_A_ROW);
        let last = rows.len() - 1;
        let piece = |(index, piece): (usize, &[char])| {
            let groups: Vec<String> = piece.chunks(3).map(String::from_iter).collect();
            let dots = if index < last { "\\allowbreak\\dots" } else { "" };
            (format!("${}{dots}$", groups.join("\\allowbreak")), (piece.len() + 3).div_ceil(line))
        };
        rows.enumerate().map(piece).collect()
    });
    let count = pieces[0].len().max(pieces[1].len());
    let row = |index: usize| {
        let [(at, left), (beside, right)] =
            [0, 1].map(|column| pieces[column].get(index).cloned().unwrap_or_default());
        // Without a rule below each entry, the rest of a number would look like the next one.
        let rule = if index + 1 == count { " \\hline" } else { "" };
        (ragged_row(&at, &beside) + rule, left.max(right))
    };
    (0..count).map(row).collect()
}

/// After `\raggedleft`, `\\` would end a line of the cell and not the row.
fn ragged_row(left: &str, right: &str) -> String {
    format!("\\raggedleft {left} & \\raggedleft {right} \\tabularnewline")
}

fn caption(finding: &Finding) -> String {
    let (costs, subject) = (finding.costs(), subject(finding.instance()));
    let cut = subject.char_indices().nth(LONGEST_SUBJECT).map_or(subject.len(), |(end, _)| end);
    let agents = finding.agents().into();
    let (shown, rounded) = (approximate(&agents, 15), finding.agents().to_string().len() > 15);
    format!(
        "A manipulation of {}{} with {}{} agents. An agent who stands at ``truth'' says ``report'' instead, which \
         lowers her expected cost of about {} by about {}. The other rows are the other agents.",
        escape(&subject[..cut]),
        if cut < subject.len() { "\\dots{}" } else { "" },
        if rounded { "about " } else { "" },
        math(&if rounded { approximate(&agents, 4) } else { shown }),
        math(&approximate(&costs.truthful, 8)),
        math(&approximate(&(&costs.truthful - &costs.misreport), 4)),
    )
}

pub fn table(finding: &Finding) -> String {
    let Instance { case, report } = finding.instance();
    let roles = [(Some(&case.truth), "truth"), (Some(report), "report"), (case.anchor.as_ref(), "anchor")];
    let roles = roles.into_iter().filter_map(|(at, role)| Some((at?, role.to_owned())));
    let others = case.others.sites().iter().map(|site| (&site.at, exact(&site.count.clone().into())));
    let rows: Vec<(&Rational, String)> = roles.chain(others).collect();
    // A column of both decimals and fractions would hide a pattern such as a ladder.
    let has_fractions = rows.iter().any(|(at, _)| exact(at).contains('/'));
    let entry =
        |(at, beside): (&Rational, String)| [if has_fractions { at.to_string() } else { exact(at) }, beside];
    let entries: Vec<Entry> = rows.into_iter().map(entry).collect();
    let [at, count] = [0, 1]
        .map(|column| entries.iter().map(|entry| width(&entry[column])).fold(HEADINGS[column], usize::max));

    let (columns, heading, rows) = if at + count <= LINE {
        let pairs = if entries.len() > ROWS && 2 * (at + count) + GUTTER <= LINE { 2 } else { 1 };
        (
            vec!["rr"; pairs].join("|"),
            vec!["Location & Agents"; pairs].join(" & ") + " \\\\",
            plain_rows(&entries, pairs),
        )
    } else {
        let left = (LINE * at / (at + count)).clamp(12, LINE - 12);
        let widths = [left, LINE - left];
        let column = |digits: usize| format!("p{{{:.2}\\linewidth}}", 0.9 * digits as f64 / LINE as f64);
        let rows = entries.iter().flat_map(|entry| wrapped_rows(entry, widths)).collect();
        let columns = format!("@{{}}{}@{{}}", widths.map(column).concat());
        (columns, ragged_row("Location", "Agents"), rows)
    };
    let mut tables: Vec<Row> = Vec::new();
    for (row, lines) in rows {
        let row = format!("    {row}\n");
        match tables.last_mut() {
            Some((body, height)) if *height + lines <= LINES_A_TABLE => {
                body.push_str(&row);
                *height += lines;
            }
            _ => tables.push((row, lines)),
        }
    }
    let part = |(index, (body, _)): (usize, &Row)| {
        format!(
            "{}\\begin{{table}}[tbp]\n  \\centering\n  \\begin{{tabular}}{{{columns}}}\n    \\hline\n    {heading}\n    \
             \\hline\n{body}{}  \\end{{tabular}}\n  \\caption{{{}}}\n\\end{{table}}\n",
            if index > 0 && index % TABLES_IN_WAITING == 0 { "\\clearpage\n" } else { "" },
            if body.ends_with("\\hline\n") { "" } else { "    \\hline\n" },
            if index == 0 { caption(finding) } else { "Continued.".to_owned() }
        )
    };
    tables.iter().enumerate().map(part).collect()
}
