use super::run::run_with;
use super::*;
use crate::error::Error;
use crate::instance::read_records;
use crate::mechanism::Mechanism;
use crate::model::text::Source;
use crate::strategy::{Halt, Job, Outcome, Strategy};
use crate::testing::paper_example;

fn plan(folder: &tempfile::TempDir, units: u64) -> Plan {
    let job = Job::new(Mechanism::named("rav", 4).unwrap(), Strategy::Random, 1);
    Plan { units: Some(units), threads: 3, ..Plan::new(job, folder.path().into()) }
}

#[test]
fn a_planted_disagreement_stops_the_run_and_saves_the_case() {
    let folder = tempfile::tempdir().unwrap();
    let work = |unit, _: &_| match unit {
        5 => Err(Halt::Disagreement(Box::new(paper_example().case), "planted".into())),
        _ => Ok(Outcome::default()),
    };
    let error = run_with(&plan(&folder, u64::MAX), work, |_| true).unwrap_err();
    assert!(matches!(&error, Error::Check(message) if message.contains("unit 5: planted")), "{error}");
    let saved = read_records(&Source::read(&folder.path().join("disagreement.json")).unwrap()).unwrap();
    assert_eq!(saved[0].case.others, paper_example().case.others);
    let state = Folder::read(folder.path()).unwrap();
    assert!(state.stopped_by == Stop::Disagreement && !state.done.contains(5));
}

#[test]
fn the_checkpoint_does_not_grow_with_the_run() {
    let size = |units| {
        let folder = tempfile::tempdir().unwrap();
        let state = run_with(&plan(&folder, units), |_, _: &_| Ok(Outcome::default()), |_| true).unwrap();
        assert_eq!(state.done.count(), units);
        serde_json::json!(state.done).to_string().len()
    };
    assert_eq!(size(20_000), size(2_000) + 1);
}
