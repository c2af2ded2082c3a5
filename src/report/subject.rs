//! Which mechanism a campaign is about.

use super::words::grouped;
use crate::campaign::Checkpoint;
use crate::mechanism::hosted::arguments::Arguments;
use crate::mechanism::{Mechanism, Setting};

/// The campaign's mechanism, if it is a built-in one.
pub fn mechanism(state: &Checkpoint) -> Option<Mechanism> {
    Mechanism::from_json(&state.settings, &[]).ok()
}

/// `RAV_4`, or `RAV_4 given an anchor`.
pub fn subject(state: &Checkpoint) -> String {
    let setting = |key: &str| state.settings.get(key).cloned().unwrap_or_default();
    let question = Setting::from_json(&state.settings).unwrap_or_default();
    let arguments = Arguments::from_json(&state.settings);
    let own = || {
        format!(
            "{} (k = {}{arguments}){question}",
            setting("mechanism").as_str().unwrap_or("the mechanism"),
            setting("k")
        )
    };
    let name = mechanism(state).map_or_else(own, |mechanism| mechanism.to_string());
    if setting("anchored") == true { format!("{name} given an anchor") } else { name }
}

/// ` on 5 agents`, or ` on 5 to 9 agents`, if the job is limited so.
pub fn on_agents(state: &Checkpoint) -> String {
    match state.settings.get("agents").and_then(|range| range.as_str()?.split_once("..")) {
        Some((fewest, most)) if fewest == most => format!(" on {} agents", grouped(most)),
        Some((fewest, most)) => format!(" on {} to {} agents", grouped(fewest), grouped(most)),
        None => String::new(),
    }
}
