//! Whether one agent can gain, in words and as JSON.

use super::finding;
use crate::decide::{Answer, Response};
use crate::number::exact::approximate;
use crate::tiers::Tier;
use serde_json::json;

pub fn fields(Answer { response, paying, irrational, remarks }: &Answer) -> serde_json::Value {
    let mut fields = match response {
        Response::Cleared(tier) => json!({"manipulable": false, "tier": tier.name()}),
        Response::Manipulable(found) => {
            let tier = if found.is_by_intervals() { Tier::Interval } else { Tier::Exact };
            json!({"manipulable": true, "tier": tier.name(), "finding": found})
        }
        Response::Sampled => json!({"manipulable": "undecided", "tier": "sampled"}),
        Response::Undecided => json!({"manipulable": "undecided", "tier": Tier::Exact.name()}),
    };
    if let Some(paying) = paying.as_ref().filter(|paying| !paying.is_empty()) {
        fields["paying"] = json!(paying);
    }
    if !irrational.is_empty() {
        fields["irrational"] = irrational.iter().map(|near| approximate(near, 15)).collect();
    }
    remarks.to_json().into_iter().for_each(|(name, value)| fields[name] = value);
    fields
}

pub fn text(Answer { response, paying, irrational, remarks }: &Answer) -> String {
    let text = match response {
        Response::Cleared(tier) => format!("cleared. No real misreport pays (tier: {}).\n", tier.name()),
        Response::Manipulable(found) if remarks.opaque.is_some() => {
            finding::text(found, Some("Other reports may pay too.".to_owned()))
        }
        Response::Sampled | Response::Undecided if remarks.opaque.is_some() => {
            "undecided. No report that was tried pays exactly, and others might.\n".to_owned()
        }
        Response::Manipulable(found) => {
            let unlisted =
                || "Other reports may pay too: listing them all is past the cap on the work.".to_owned();
            finding::text(found, Some(paying.as_deref().map_or_else(unlisted, finding::paying_sentence)))
        }
        Response::Sampled => {
            "undecided. The cap on the work was reached, and no report that was tried pays.\n".to_owned()
        }
        Response::Undecided if irrational.is_empty() => {
            "undecided. No paying report was found, but not all could be ruled out.\n".to_owned()
        }
        Response::Undecided => "undecided. No fraction pays, so there is no finding.\n".to_owned(),
    };
    irrational.iter().fold(text, |text, near| {
        text + &format!("  One irrational report near {} pays.\n", approximate(near, 15))
    }) + &super::remarks::text(remarks, !matches!(response, Response::Manipulable(_)))
}
