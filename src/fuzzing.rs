//! Entry points for the targets in `fuzz/`. They are built only with the `fuzzing` feature, and are
//! no part of the library's interface. Each reads some bytes, uses what it read, and must not panic.

use crate::campaign::{Checkpoint, Shard};
use crate::instance::{Case, read_records};
use crate::mechanism::Mechanism;
use crate::model::{Profile, text::Source};
use crate::number::{Count, Rational};
use crate::report::{shortfall, summary};
use crate::table::{self, Hints};

/// Reads a weight formula, and holds the intervals to its exact cost on a profile with ties.
pub fn formula(bytes: &[u8]) {
    let Ok(mechanism) = Mechanism::parse("glob", 3, None, Some(&String::from_utf8_lossy(bytes))) else {
        return;
    };
    let others = Profile::new([0, 0, 1, 2].map(|at| (Rational::from(at), Count::ONE)));
    let Ok(case) = Case::new(mechanism, others, Rational::from(-1)) else { return };
    let report = Rational::from(3);
    if let Ok(costs) = case.clone().reporting(report.clone()).costs() {
        assert_eq!(case.pays(&report).ok(), Some(costs.profitable()));
    }
}

/// Reads a table of locations.
pub fn table(bytes: &[u8]) {
    if let Ok(table) =
        Source::decode("fuzz", bytes).and_then(|source| table::read(&source, &Hints::default()))
    {
        assert!(!table.profile.sites().is_empty());
    }
}

/// Reads instances, and reads the first again as this program writes it.
pub fn instance(bytes: &[u8]) {
    let Ok(records) = Source::decode("fuzz", bytes).and_then(|source| read_records(&source)) else { return };
    let Some(record) = records.first() else { return };
    let mut fields = record.case.to_json();
    fields.insert("format".into(), 1.into());
    let again =
        read_records(&Source { name: "written".into(), text: serde_json::Value::from(fields).to_string() });
    assert_eq!(again.ok().map(|again| again[0].case.to_json()), Some(record.case.to_json()));
}

/// Reads a config, as far as the plans of its jobs.
pub fn config(bytes: &[u8]) {
    Source::decode("fuzz", bytes).map(|source| crate::cli::read_config(&source)).ok();
}

/// Reads a checkpoint, shows it, and takes the first steps of resuming it.
pub fn checkpoint(bytes: &[u8]) {
    let Ok(mut state) = Checkpoint::parse(bytes) else { return };
    drop((state.summary(), summary::text(&state, "fuzz".as_ref(), false), shortfall::incomplete(&state)));
    for unit in state.done.missing(state.shard, u64::MAX).take(3) {
        state.done.insert(unit);
        assert!(state.done.below(unit) <= Shard::WHOLE.below(unit));
        assert!(state.done.below(unit) <= state.shard.below(unit));
    }
    state.tally.add(&state.tally.clone());
}
