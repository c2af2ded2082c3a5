//! Entry points for the targets in `fuzz/`. They are built only with the `fuzzing` feature, and are
//! no part of the library's interface. Each reads some bytes, uses what it read, and must not panic.

use crate::api::{Prove, settings};
use crate::backend::Ask;
use crate::campaign::{Checkpoint, Shard};
use crate::control::Control;
use crate::decide::answer;
use crate::failure::Failure;
use crate::instance::{Case, read_records};
use crate::mechanism::{Mechanism, Parameters, Setting};
use crate::model::{Profile, text::Source};
use crate::number::lanes::SimdLevel;
use crate::number::{Count, Rational};
use crate::report::{shortfall, summary};
use crate::table::{self, Hints};
use std::time::Duration;

/// Reads a weight formula, and settles an agent under it on a profile with ties.
pub fn formula(bytes: &[u8]) {
    let Ok(mechanism) =
        Mechanism::with_parameters("glob", 3, Parameters::weight(&String::from_utf8_lossy(bytes)))
    else {
        return;
    };
    let others = Profile::new([0, 0, 1, 2].map(|at| (Rational::from(at), Count::ONE)));
    let Ok(case) = Case::new(mechanism, others, Rational::from(-1)) else { return };
    // Settling holds each piece on symbols to the exact evaluator, and fails a check if they differ.
    let answer = answer(&case, Ask { cap: 1e7, ..Ask::rough(SimdLevel::Scalar) });
    assert!(!matches!(answer, Err(Failure::Check(_))), "{answer:?}");
}

/// Reads a space, a cost and a deviation, one to a line, and writes them again. A proof in that setting must not
/// contradict the rule on fractions.
pub fn setting(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let mut given = Setting::KEYS.into_iter().zip(text.lines()).filter(|pair| !pair.1.is_empty());
    let Ok(setting) = given.try_fold(Setting::default(), |setting, (key, text)| setting.with(key, text))
    else {
        return;
    };
    assert_eq!(
        Setting::from_json(&setting.to_json()).ok().map(|again| again.to_json()),
        Some(setting.to_json())
    );
    let Ok(mechanism) = Mechanism::named("median", 1).and_then(|median| median.in_setting(&setting)) else {
        return;
    };
    let prove = Prove {
        agents: Some(2),
        threads: Some(1),
        time: Some(Duration::from_millis(200)),
        ..Prove::new(mechanism)
    };
    let proof = prove.run(Control::default());
    assert!(!matches!(proof, Err(crate::Error::Check(_))), "{proof:?}");
    drop(proof.map(|proof| (proof.table(), proof.certificate().map(str::len), proof.to_string())));
}

/// Reads a table of locations.
pub fn table(bytes: &[u8]) {
    if let Ok(table) = table::read("fuzz", bytes, &Hints::default()) {
        assert!(!table.profile.sites().is_empty());
    }
}

/// Reads instances, and reads the first again as this program writes it.
pub fn instance(bytes: &[u8]) {
    let Ok(records) = Source::decode("fuzz", bytes).and_then(|source| read_records(&source, &[])) else {
        return;
    };
    let Some(record) = records.first() else { return };
    let mut fields = record.case.to_json();
    fields.insert("format".into(), 2.into());
    let again = read_records(
        &Source { name: "written".into(), text: serde_json::Value::from(fields).to_string() },
        &[],
    );
    assert_eq!(again.ok().map(|again| again[0].case.to_json()), Some(record.case.to_json()));
}

/// Reads a config, as far as the plans of its jobs.
pub fn config(bytes: &[u8]) {
    let keys = settings::keys::<settings::search::Flags>();
    let jobs = Source::decode("fuzz", bytes).and_then(|source| settings::config::jobs(&source, &keys));
    for mut job in jobs.unwrap_or_default() {
        // These two would name files.
        job.settings.retain(|key, _| key != "from" && key != "out");
        settings::search::checked(&job).ok();
    }
}

/// Reads a checkpoint, shows it, and takes the first steps of resuming it.
pub fn checkpoint(bytes: &[u8]) {
    let Ok(mut state) = Checkpoint::parse(bytes) else { return };
    drop((state.summary(), summary::text(&state, None, false), shortfall::incomplete(&state)));
    for unit in state.done.missing(state.shard, u64::MAX).take(3) {
        state.done.insert(unit);
        assert!(state.done.below(unit) <= Shard::WHOLE.below(unit));
        assert!(state.done.below(unit) <= state.shard.below(unit));
    }
    state.record.absorb(&state.record.clone());
}
