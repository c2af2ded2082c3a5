//! A finding as a LaTeX table, with exact locations and no need of any package.
//!
//! A table fits one column of a two-column paper. Numbers too long for that wrap in their cells,
//! and since a table cannot break across pages, a long one goes on in further tables.

use super::finding::subject;
use crate::instance::{Finding, Member};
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
/// One table has no more lines than these, which leaves a page room for its caption.
const LINES_ALONE: usize = 32;
/// More lines are shared evenly among tables of about this many at most.
const LINES_A_TABLE: usize = 24;
/// The name before her location or report is as wide as this many digits.
const ROLE: usize = 16;
/// A number that is longer than this many lines goes on in the next row.
const LINES_A_ROW: usize = 6;
/// LaTeX holds back only this many tables before it must be made to set them.
const TABLES_IN_WAITING: usize = 12;
/// A caption names a mechanism, with its formula, by no more characters than these.
const LONGEST_SUBJECT: usize = 200;

/// A user's text, which stays text. A long word, such as a formula, may break after a symbol.
pub fn escape(text: &str) -> String {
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

/// A location, and beside it a count of agents, or the index of a named one.
type Entry = [String; 2];

fn cell(text: &str) -> String {
    if text.is_empty() { String::new() } else { math(text) }
}

/// A row of a table, and the number of lines that it takes.
type Row = (String, usize);

/// Entries that fit on a line, in one or two pairs of columns.
fn plain_rows(entries: &[Entry], pairs: usize, height: usize) -> Vec<Row> {
    let side_by_side = |entries: &[Entry]| {
        let height = entries.len().div_ceil(pairs);
        let row = |row: usize| {
            let cells: Vec<_> =
                entries[row..].iter().step_by(height).flatten().map(|text| cell(text)).collect();
            (cells.join(" & ") + " \\\\", 1)
        };
        (0..height).map(row).collect::<Vec<_>>()
    };
    entries.chunks(pairs * height).flat_map(side_by_side).collect()
}

/// A number in a column that holds this many digits a line, in pieces that each fit one row. Dots show where it
/// goes on below.
fn wrapped(text: &str, room: usize) -> Vec<Row> {
    if width(text) <= room || text.contains('e') {
        return vec![(cell(text), 1)];
    }
    // Lines break between groups of digits, so each may fall a little short.
    let (characters, line) = (Vec::from_iter(text.chars()), room - 3);
    let rows = characters.chunks(line * LINES_A_ROW);
    let last = rows.len() - 1;
    let piece = |(index, piece): (usize, &[char])| {
        let groups: Vec<String> = piece.chunks(3).map(String::from_iter).collect();
        let dots = if index < last { "\\allowbreak\\dots" } else { "" };
        (format!("${}{dots}$", groups.join("\\allowbreak")), (piece.len() + 3).div_ceil(line))
    };
    rows.enumerate().map(piece).collect()
}

/// One of her own locations with its name, across all the columns.
fn role_rows(name: &str, at: &str, columns: usize) -> Vec<Row> {
    if width(at) + ROLE <= LINE {
        return vec![(format!("\\multicolumn{{{columns}}}{{l}}{{{name}: {}}} \\\\", math(at)), 1)];
    }
    let row = |(text, lines): Row| {
        (
            format!(
                "\\multicolumn{{{columns}}}{{@{{}}p{{0.9\\linewidth}}@{{}}}}{{\\raggedright {text}}} \\\\"
            ),
            lines,
        )
    };
    [(format!("{name}:"), 1)].into_iter().chain(wrapped(at, LINE)).map(row).collect()
}

/// An entry in columns that hold this many digits a line.
fn wrapped_rows(entry: &Entry, widths: [usize; 2]) -> Vec<Row> {
    let pieces = [0, 1].map(|column| wrapped(&entry[column], widths[column]));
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
    let case = &finding.instance().case;
    let who = case.in_order(&case.truth).map_or("One agent".to_owned(), |(_, liar)| format!("Agent {liar}"));
    let (deed, whose) = match (finding.members().len(), case.company.sends) {
        (2.., _) => {
            ("Each member makes her report in place of her true location".to_owned(), "the first one's")
        }
        (_, 0) => (format!("{who} abstains"), "her"),
        (_, 1) => (format!("{who} makes the report in place of her true location"), "her"),
        (_, copies) => (format!("{who} reports her true location {copies} times"), "her"),
    };
    let how = if finding.is_by_intervals() { ", as is confirmed by intervals" } else { "" };
    format!(
        "A manipulation of {}{} with {}{} agents. {deed}, which lowers {whose} \
         expected cost of about {} by about {}{how}. The columns list the other agents.",
        escape(&subject[..cut]),
        if cut < subject.len() { "\\dots{}" } else { "" },
        if rounded { "about " } else { "" },
        math(&if rounded { approximate(&agents, 4) } else { shown }),
        math(&approximate(&costs.truthful, 8)),
        math(&approximate(&(&costs.truthful - &costs.misreport), 4)),
    )
}

/// The lines of each table, if there are this many in all.
fn height(lines: usize) -> usize {
    if lines <= LINES_ALONE { LINES_ALONE } else { lines.div_ceil(lines.div_ceil(LINES_A_TABLE)) }
}

/// Shares the rows out among tables. None is begun for the last few lines.
fn tables_of(rows: Vec<Row>) -> Vec<String> {
    let mut left: usize = rows.iter().map(|row| row.1).sum();
    let (height, mut tables) = (height(left), vec![Row::default()]);
    for (row, lines) in rows {
        if tables.last().is_some_and(|table| table.1 >= height && table.1 + left > LINES_ALONE) && lines > 0 {
            tables.push(Row::default());
        }
        let last = tables.len() - 1;
        tables[last].0 += &format!("    {row}\n");
        tables[last].1 += lines;
        left -= lines;
    }
    tables.into_iter().map(|table| table.0).collect()
}

/// The locations that stand above the columns, each with its name.
fn roles(finding: &Finding) -> Vec<(&Rational, String)> {
    let mut roles = Vec::new();
    for (index, Member { truth, reports, .. }) in finding.members().iter().enumerate() {
        let number = if finding.members().len() > 1 { format!(" {}", index + 1) } else { String::new() };
        roles.push((truth, format!("True location{number}")));
        roles.extend(
            reports.first().filter(|_| reports.len() == 1).map(|report| (report, format!("Report{number}"))),
        );
    }
    roles.extend(finding.instance().case.anchor.as_ref().map(|anchor| (anchor, "Anchor".to_owned())));
    roles
}

pub fn table(finding: &Finding) -> String {
    let case = &finding.instance().case;
    let roles = roles(finding);
    let (others, beside): (Vec<(Rational, String)>, _) = match case.in_order(&case.truth) {
        Some((agents, liar)) => {
            let others = agents.into_iter().enumerate().filter(|&(agent, _)| agent != liar);
            (others.map(|(agent, at)| (at, agent.to_string())).collect(), "Agent")
        }
        None => (case.others.pairs().map(|(at, count)| (at, exact(&count.into()))).collect(), "Agents"),
    };
    // A column of both decimals and fractions would hide a pattern such as a ladder.
    let locations = others.iter().map(|other| &other.0).chain(roles.iter().map(|role| role.0));
    let has_fractions = locations.into_iter().any(|at| exact(at).contains('/'));
    let written = |at: &Rational| if has_fractions { at.to_string() } else { exact(at) };
    let entries: Vec<Entry> = others.iter().map(|(at, beside)| [written(at), beside.clone()]).collect();
    let [at, count] = [0, 1]
        .map(|column| entries.iter().map(|entry| width(&entry[column])).fold(HEADINGS[column], usize::max));

    let role_rows = |pairs: usize| {
        Vec::from_iter(roles.iter().flat_map(|(at, name)| role_rows(name, &written(at), 2 * pairs)))
    };
    let role_lines: usize = role_rows(1).iter().map(|row| row.1).sum();
    let fits_twice = 2 * (at + count) + GUTTER <= LINE && role_lines == roles.len();
    let pairs = if entries.len() > ROWS && fits_twice { 2 } else { 1 };
    let (columns, heading, rows) = if at + count <= LINE {
        (
            vec!["rr"; pairs].join("|"),
            vec![format!("Location & {beside}"); pairs].join(" & ") + " \\\\",
            plain_rows(&entries, pairs, height(role_lines + entries.len().div_ceil(pairs))),
        )
    } else {
        let left = (LINE * at / (at + count)).clamp(12, LINE - 12);
        let widths = [left, LINE - left];
        let column = |digits: usize| format!("p{{{:.2}\\linewidth}}", 0.9 * digits as f64 / LINE as f64);
        let rows = entries.iter().flat_map(|entry| wrapped_rows(entry, widths)).collect();
        let columns = format!("@{{}}{}@{{}}", widths.map(column).concat());
        (columns, ragged_row("Location", beside), rows)
    };
    let heading = format!("\\hline\n    {heading}\n    \\hline");
    let tables = tables_of([role_rows(pairs), vec![(heading.clone(), 0)], rows].concat());
    let first_with_columns = tables.iter().position(|body| body.contains(&heading)).unwrap_or(0);
    let part = |(index, body): (usize, &String)| {
        format!(
            "{}\\begin{{table}}[tbp]\n  \\centering\n  \\begin{{tabular}}{{{columns}}}\n    {}\n{body}{}  \
             \\end{{tabular}}\n  \\caption{{{}}}\n\\end{{table}}\n",
            if index > 0 && index % TABLES_IN_WAITING == 0 { "\\clearpage\n" } else { "" },
            if index > first_with_columns { &heading } else { "\\hline" },
            if body.ends_with("\\hline\n") { "" } else { "    \\hline\n" },
            if index == 0 { caption(finding) } else { "Continued.".to_owned() }
        )
    };
    tables.iter().enumerate().map(part).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_table_holds_only_the_last_few_rows() {
        for rows in 1..200 {
            let heights = Vec::from_iter(
                tables_of(vec![("row".into(), 1); rows]).iter().map(|body| body.lines().count()),
            );
            assert_eq!(heights.iter().sum::<usize>(), rows);
            assert!(heights.iter().all(|height| (rows.min(8)..=LINES_ALONE).contains(height)), "{heights:?}");
        }
    }
}
