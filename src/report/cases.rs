//! The table of cases of a proof, in text and in LaTeX. It is the statement of what was proved.

use super::latex::escape;
use super::words::counted;
use crate::prove::fixed::notation::Notation;
use crate::prove::fixed::{Certified, Entry, Order, TableCase};

/// One case in words. Its formulas have been through `math`.
struct Written {
    /// `If …`, unless the order has no other case.
    heading: Option<String>,
    lines: Vec<String>,
}

fn written(order: &Order, case: &TableCase, is_latex: bool) -> Written {
    let notation = Notation::new(order, is_latex);
    let math = |formula: String| if is_latex { format!("${formula}$") } else { formula };
    let conditions =
        Vec::from_iter(case.conditions.iter().map(|condition| math(notation.condition(condition))));
    let (entry, divisors) = notation.entry(&case.entry);
    let outcome = |(chance, open): (String, Vec<String>)| {
        let open = Vec::from_iter(open.into_iter().map(math)).join(", ");
        if chance == "1" {
            format!("open {open}")
        } else {
            format!("open {open} with probability {}", math(chance))
        }
    };
    let mut lines = match entry {
        Entry::Lottery(outcomes) => outcomes.into_iter().map(outcome).collect(),
        Entry::Cost(cost) => vec![format!("she pays {}", math(cost))],
    };
    lines.extend(
        divisors.into_iter().map(|(name, value)| format!("where {}", math(format!("{name} = {value}")))),
    );
    Written { heading: (!conditions.is_empty()).then(|| format!("If {}:", conditions.join(" and "))), lines }
}

/// What the letters mean. `math` writes one of them.
fn legend(certified: &Certified, is_named: bool, math: fn(&str) -> String) -> String {
    let [x1, x2, g1, g2, t, r] = ["x1", "x2", "g1", "g2", "t", "r"].map(math);
    let order = if is_named { "in the agents' order" } else { "from left to right" };
    let reports = match certified.table.iter().any(|(order, _)| order.her.is_some()) {
        true => format!("An agent at {t} reports {r}, and the others report {x1}, {x2} and so on, {order}."),
        false => format!("The reports are {x1}, {x2} and so on, {order}."),
    };
    format!(
        "{reports}\nThe gaps between neighbouring distinct locations are {g1}, {g2} and so on, from left to right."
    )
}

fn title(mechanism: &str, agents: usize, certified: &Certified) -> String {
    format!("{mechanism} for {}, in {}.", counted(agents, "agent"), counted(certified.cases(), "case"))
}

pub fn text(mechanism: &str, agents: usize, is_named: bool, certified: &Certified) -> String {
    let mut text =
        format!("{}\n{}\n", title(mechanism, agents, certified), legend(certified, is_named, str::to_owned));
    for (order, cases) in &certified.table {
        text += &format!("\n{order}\n");
        for Written { heading, lines } in cases.iter().map(|case| written(order, case, false)) {
            let indent = if heading.is_some() { "    " } else { "  " };
            text.extend(heading.map(|heading| format!("  {heading}\n")));
            text.extend(lines.iter().map(|line| format!("{indent}{line}\n")));
        }
    }
    text
}

/// It needs no package. Its lists break across pages, and its formulas across lines.
pub fn latex(mechanism: &str, agents: usize, is_named: bool, certified: &Certified) -> String {
    let letter = |name: &str| format!("${}$", name.replace('1', "_1").replace('2', "_2"));
    let (title, legend) = (escape(&title(mechanism, agents, certified)), legend(certified, is_named, letter));
    let mut text =
        format!("\\paragraph{{{title}}}\n{legend}\n\\begin{{description}}\\raggedright\\lineskip=3pt\n");
    for (order, cases) in &certified.table {
        let notation = Notation::new(order, true);
        let tied =
            |names: &Vec<String>| Vec::from_iter(names.iter().map(|name| notation.name(name))).join(" = ");
        text += &format!(
            "\\item[\\boldmath${}$]\\mbox{{}}\n",
            Vec::from_iter(order.names().iter().map(tied)).join(" < ")
        );
        for Written { heading, lines } in cases.iter().map(|case| written(order, case, true)) {
            text.extend(heading.map(|heading| format!("\\par {heading}\n")));
            text.extend(lines.iter().map(|line| format!("\\par\\hangindent=3em\\quad {line}\n")));
        }
    }
    text + "\\end{description}\n"
}
