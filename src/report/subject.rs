//! Which mechanism a campaign is about.

use crate::campaign::Checkpoint;
use crate::mechanism::Mechanism;

pub fn mechanism(state: &Checkpoint) -> Option<Mechanism> {
    let text = |key: &str| state.settings.get(key)?.as_str();
    let k = state.settings.get("k")?.as_u64()?;
    Mechanism::parse(
        text("mechanism")?,
        k as usize,
        text("share").and_then(|share| share.parse().ok()),
        text("weight"),
    )
    .ok()
}

/// `RAV_4`, or `RAV_4 given an anchor`.
pub fn subject(state: &Checkpoint) -> String {
    let anchored = state.settings.get("anchored") == Some(&true.into());
    let name = mechanism(state).map_or("The mechanism".to_owned(), |mechanism| mechanism.to_string());
    if anchored { format!("{name} given an anchor") } else { name }
}
