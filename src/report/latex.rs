//! A finding as a LaTeX table, with exact locations and no need of any package.

use super::finding::subject;
use crate::instance::{Finding, Instance};
use crate::number::Rational;
use crate::number::exact::approximate;

/// Sites stand side by side once there are more than this many.
const ROWS: usize = 14;
/// A longer table goes on in a second one, since a table cannot break across pages.
const ROWS_A_PAGE: usize = 40;

fn escape(text: &str) -> String {
    let escape = |c: char| match c {
        '\\' => "\\textbackslash{}".to_owned(),
        '^' | '~' => format!("\\{c}{{}}"),
        '_' | '&' | '%' | '$' | '#' | '{' | '}' => format!("\\{c}"),
        '\u{2212}' => "-".to_owned(),
        '≈' => "about".to_owned(),
        _ if c.is_control() => " ".to_owned(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

fn decimal(value: &Rational) -> String {
    let text = approximate(value, 8);
    text.split_once('e')
        .map_or(text.clone(), |(digits, exponent)| format!("{digits} \\cdot 10^{{{exponent}}}"))
}

pub fn table(finding: &Finding) -> String {
    let (Instance { case, report }, costs) = (finding.instance(), finding.costs());
    let cells: Vec<String> =
        case.others.sites().iter().map(|site| format!("${}$ & ${}$", site.at, site.count)).collect();
    let columns = if cells.len() > ROWS && cells.iter().all(|cell| cell.len() < 42) { 2 } else { 1 };
    let caption = format!(
        "A manipulation of {} with ${}$ agents; the table lists the others. An agent at ${}$ who reports ${report}$ \
         lowers her expected cost of about ${}$ by about ${}$.",
        escape(&subject(finding.instance())),
        finding.agents(),
        case.truth,
        decimal(&costs.truthful),
        decimal(&(&costs.truthful - &costs.misreport)),
    );
    let part = |(index, cells): (usize, &[String])| {
        let height = cells.len().div_ceil(columns);
        let row = |row: usize| {
            format!(
                "    {} \\\\\n",
                cells[row..].iter().step_by(height).cloned().collect::<Vec<_>>().join(" & ")
            )
        };
        format!(
            "\\begin{{table}}\n  \\centering\n  \\begin{{tabular}}{{{}}}\n    \\hline\n    {} \\\\\n    \\hline\n{}    \\hline\n  \\end{{tabular}}\n  \\caption{{{}}}\n\\end{{table}}\n",
            vec!["rr"; columns].join("|"),
            vec!["Location & Agents"; columns].join(" & "),
            (0..height).map(row).collect::<String>(),
            if index == 0 { &caption } else { "Continued." }
        )
    };
    cells.chunks(columns * ROWS_A_PAGE).enumerate().map(part).collect()
}
