//! What a verdict on a hosted rule must mention, in words.

use super::words::{amount, counted, in_order, with_decimal};
use crate::mechanism::describe;
use crate::mechanism::hosted::remarks::{Form, Lead, Remarks};

/// Tells one lie in floats.
fn lead(lie: &Lead) -> String {
    let [truthful, misreport] = [lie.truthful_cost_approx, lie.misreport_cost_approx].map(|cost| cost as f32);
    let who = match lie.profile.as_ref().zip(lie.liar) {
        Some((agents, liar)) => {
            format!("On the profile {}, agent {liar}", in_order(agents.iter().map(|at| &at.0)))
        }
        None => format!("With the others at {}, an agent", describe(&lie.others())),
    };
    format!(
        "{who} at {} reports {}, and her cost falls from about {truthful} to {misreport}.",
        with_decimal(&lie.truth.0),
        with_decimal(&lie.report.0)
    )
}

/// How the violations were confirmed.
pub fn confirmed(remarks: &Remarks) -> &'static str {
    if remarks.by_intervals { "confirmed by intervals" } else { "confirmed exactly" }
}

/// What was searched, and how the rule got it. `shows_no_lie` adds the advice for finding one.
pub fn scope(remarks: &Remarks, shows_no_lie: bool) -> Vec<String> {
    let Some(form) = remarks.reports_as else { return Vec::new() };
    let order = if form == Form::Named { "in the agents' order" } else { "sorted" };
    let Some((fewest, most)) = &remarks.agents_searched else {
        return Vec::from_iter(shows_no_lie.then(|| format!("The rule got the reports {order}.")));
    };
    let [fewest, most] = [fewest, most].map(|agents| amount(&agents.count()));
    let range = if fewest == most { most } else { format!("{fewest} to {most}") };
    let mut lines = vec![format!("The cases had {range} agents, and the rule got the reports {order}.")];
    if form == Form::List && shows_no_lie {
        lines.push(
            "Crowds were out of reach, and some lies need them. To search those, write it as \
             rule(sites, counts, k)."
                .to_owned(),
        );
    }
    lines
}

/// The leads, and all that limits the verdict. Each is a sentence or two.
pub fn caveats(remarks: &Remarks) -> Vec<String> {
    let mut lines = Vec::new();
    if let Some(first) = remarks.leads.first() {
        lines.push(format!(
            "It has {}: a lie pays in floats, but cannot be confirmed exactly, and so is no finding.",
            counted(remarks.leads.len(), "lead")
        ));
        lines.push(lead(first));
    }
    lines.extend(remarks.opaque.as_ref().map(|cause| format!("The rule is opaque at {cause}.")));
    lines.extend(
        remarks.past_limit.as_ref().map(|cause| format!("Some profiles were too large to run: {cause}.")),
    );
    if remarks.rounded {
        lines.push(
            "Beware: the rule ran in floats, so its costs and its ratio are rounded, and bound nothing."
                .into(),
        );
    }
    let readings = Vec::from_iter(remarks.readings.iter().cloned()).join(", ");
    lines.extend(
        (!readings.is_empty())
            .then(|| format!("Floats with many digits were read as fractions: {readings}.")),
    );
    lines.extend(remarks.differs_on_floats.as_ref().map(|reports| {
        format!("Beware: the proof is for real numbers. Given {reports} as floats, the rule rounds to another lottery.")
    }));
    lines
}

/// All of it, as lines that follow a verdict.
pub fn text(remarks: &Remarks, shows_no_lie: bool) -> String {
    scope(remarks, shows_no_lie).into_iter().chain(caveats(remarks)).map(|line| line + "\n").collect()
}
