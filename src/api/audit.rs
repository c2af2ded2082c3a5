//! Auditing a profile.

use super::machine;
use crate::control::Control;
use crate::decide::{Audited, audit};
use crate::mechanism::{Mechanism, Objective};
use crate::model::Profile;
use crate::report::words::{counted, with_decimal};
use crate::report::{finding, remarks};
use crate::table;
use serde_json::{Map, Value, json};

/// An audit, which settles every agent's every misreport on one profile, and compares its expected
/// cost with the optimum.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Audit {
    /// The mechanism that the agents face.
    pub mechanism: Mechanism,
    /// All the agents' true locations.
    pub profile: Profile,
    /// Which cost is compared with the optimum.
    pub objective: Objective,
    /// Without a number, every core that the process may use is used.
    pub threads: Option<usize>,
}

impl Audit {
    /// Makes an audit with every setting at its default.
    pub fn new(mechanism: Mechanism, profile: Profile) -> Self {
        Self { mechanism, profile, objective: Objective::Social, threads: None }
    }

    /// Runs it.
    pub fn run(&self, control: Control) -> crate::Result<Audited> {
        self.profile.check_limits()?;
        Ok(machine::pool(self.threads)?
            .install(|| audit(&self.mechanism, &self.profile, self.objective, control))?)
    }

    /// The result's fields, as `--json` prints them.
    pub(crate) fn fields(&self, audit: &Audited) -> Map<String, Value> {
        let mut fields = self.mechanism.to_json();
        fields.insert("agents".into(), self.profile.agents().to_string().into());
        fields.insert("sites".into(), self.profile.sites().len().into());
        fields.insert("manipulable".into(), audit.manipulable().map_or("undecided".into(), Value::from));
        fields.insert("findings".into(), json!(audit.findings));
        let undecided = audit.undecided.iter().map(ToString::to_string);
        fields.extend((!audit.undecided.is_empty()).then(|| ("undecided".into(), undecided.collect())));
        fields.into_iter().chain(audit.welfare.to_json()).chain(audit.remarks.to_json()).collect()
    }

    /// The result in words.
    pub(crate) fn text(&self, audit: &Audited) -> String {
        let (mechanism, reports, welfare) = (&self.mechanism, &self.profile, &audit.welfare);
        let mut text = format!("{mechanism} on {}\n", table::extent(reports));
        let expected = format!("expected {}", welfare.objective.noun());
        let rows = [
            (&expected[..], with_decimal(&welfare.social_cost)),
            ("optimum", with_decimal(&welfare.optimum)),
            ("ratio", welfare.ratio().as_ref().map_or("unbounded".to_owned(), with_decimal)),
        ];
        for (label, value) in rows.into_iter().take(if welfare.has_own_cost { 1 } else { 3 }) {
            text += &format!("  {label:<width$}  {value}\n", width = expected.len());
        }
        text += &match (audit.findings.len(), audit.undecided.len()) {
            (0, 0) => format!("No agent gains by any {} on this profile.\n", mechanism.setting().deviation()),
            (0, _) => String::new(),
            (gaining, _) if mechanism.setting().by.is_group() => {
                format!("{} can gain.\n", counted(gaining, "group"))
            }
            (gaining, _) if mechanism.arguments().named => {
                format!("{} can gain by lying.\n", counted(gaining, "agent"))
            }
            (gaining, _) => {
                format!("The agents at {} can gain by lying.\n", counted(gaining, "location"))
            }
        };
        for found in &audit.findings {
            text += &format!("\n  {}\n", finding::story(found).join("\n  "));
        }
        if !audit.undecided.is_empty() {
            text += &format!(
                "Undecided at {}: no paying report was found, but not all could be ruled out.\n",
                counted(
                    audit.undecided.len(),
                    if mechanism.arguments().named { "agent" } else { "location" }
                )
            );
        }
        text + &remarks::text(&audit.remarks, audit.findings.is_empty())
    }
}
