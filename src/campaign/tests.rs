use super::*;
use crate::decide::UnitFindings;
use crate::failure::Failure;
use crate::instance::{Case, Finding, Origin, read_records};
use crate::mechanism::Mechanism;
use crate::model::text::Source;
use crate::strategy::{Halt, Job, Strategy};
use crate::testing::{number, paper_example, profile};
use crate::tiers::Tally;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A plan whose units are `work`, on two threads, with room for one finding.
fn plan(
    folder: &tempfile::TempDir,
    units: u64,
    work: impl Fn(u64, &AtomicBool) -> Result<UnitFindings, Halt> + Send + Sync + 'static,
) -> Plan {
    let job = Job { max_findings: 1, ..Job::new(Mechanism::named("rav", 4).unwrap(), Strategy::Random, 1) };
    Plan { units: Some(units), threads: 2, ..Plan::new(Staged(job, work), Some(folder.path().into())) }
}

#[test]
fn a_planted_disagreement_stops_the_run_and_saves_the_case() {
    let folder = tempfile::tempdir().unwrap();
    let work = |unit, _: &_| match unit {
        5 => Err(Halt::Disagreement(Box::new(paper_example().case), "planted".into())),
        _ => Ok(UnitFindings::default()),
    };
    let error = run(&plan(&folder, u64::MAX, work), |_| true).unwrap_err();
    assert!(matches!(&error, Failure::Check(message) if message.contains("unit 5: planted")), "{error}");
    let saved = read_records(&Source::read(&folder.path().join("disagreement.json")).unwrap(), &[]).unwrap();
    assert_eq!(saved[0].case.others, paper_example().case.others);
    let state = Folder::read(folder.path()).unwrap();
    assert!(state.stopped_by == Stop::Disagreement && !state.done.contains(5));
}

#[test]
fn the_checkpoint_does_not_grow_with_the_run() {
    let size = |units| {
        let folder = tempfile::tempdir().unwrap();
        let state = run(&plan(&folder, units, |_, _| Ok(UnitFindings::default())), |_| true).unwrap().0;
        assert_eq!(state.done.count(), units);
        serde_json::json!(state.done).to_string().len()
    };
    assert_eq!(size(20_000), size(2_000) + 1);
}

#[test]
fn findings_that_wait_for_a_slow_unit_are_saved_at_a_stop_and_judged_later() {
    // Later units have more agents, so with room for one finding a whole run keeps unit 0's alone.
    let outcome = |unit: u64| {
        let others = profile(&format!("2@3 {}@5", 2 + unit));
        let case = Case::new(Mechanism::named("optimal", 2).unwrap(), others, number("0")).unwrap();
        let origin = Origin { unit: Some(unit), ..Origin::default() };
        let finding = Finding::expect(case.reporting(number("-2")));
        let tally = Tally { cases: 1, violations: 1, ..Tally::default() };
        UnitFindings {
            findings: vec![finding.unwrap().with_origin(origin)],
            tally,
            ..UnitFindings::default()
        }
    };
    let folder = tempfile::tempdir().unwrap();
    let units_kept = || {
        let lines = whole_lines(&folder.path().join(FINDINGS)).unwrap();
        Vec::from_iter(read_records(&lines, &[]).unwrap().iter().map(|record| record.origin.unit.unwrap()))
    };

    let last_began = Arc::new(AtomicBool::new(false));
    let began = last_began.clone();
    let slow_but_for_unit_one = move |unit: u64, stop: &AtomicBool| {
        began.fetch_or(unit == 2, Ordering::SeqCst);
        while unit != 1 && !stop.load(Ordering::SeqCst) {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        if unit == 1 { Ok(outcome(1)) } else { Err(Halt::Stopped) }
    };
    let stopped =
        run(&plan(&folder, 3, slow_but_for_unit_one), |_| !last_began.load(Ordering::SeqCst)).unwrap().0;
    assert_eq!((stopped.record.tally().violations, stopped.findings, units_kept()), (1, 1, vec![1]));

    let resumed = run(&plan(&folder, 3, move |unit, _| Ok(outcome(unit))), |_| true).unwrap().0;
    assert_eq!((resumed.record.tally().violations, resumed.findings, units_kept()), (3, 1, vec![0]));
}
