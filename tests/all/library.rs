//! The library as another crate uses it.

use crate::common::*;
use misreport::*;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// The mean, written as the first release asked, and under the name of a built-in mechanism.
struct Mean;

impl Rule for Mean {
    fn name(&self) -> &'static str {
        "rav"
    }

    fn lottery(&self, _: &Mechanism, reports: &Profile, _: Option<&Rational>) -> Result<Lottery> {
        let total = reports.sites().iter().fold(Rational::ZERO, |sum, site| sum + &site.at * &site.count);
        Ok(Lottery::certain(vec![total / reports.agents()]))
    }
}

#[test]
fn a_rule_of_the_released_kind_is_searched_in_shards_and_never_taken_for_ours() {
    let (dir, own) = (Scratch::new(), [Mechanism::custom(&Mean, 1).unwrap()]);
    let shards = ["a", "b"].map(|name| dir.path(name));
    for (index, folder) in (0..).zip(&shards) {
        let mut search = Search::new(own[0].clone());
        (search.seed, search.units, search.out) = (Some(1), Some(2), Some(folder.clone()));
        search.shard = Some(Shard::new(index, 2).unwrap());
        assert_eq!(search.run(Control::default()).unwrap().tally().cleared(), 0);
    }
    let merged = Campaign::merge(&shards, dir.path("merged"), &own, Control::default()).unwrap().remove(0);
    assert_eq!(merged.unmet(Some(Expect::Some)), None);
    assert!(merged.to_string().contains("rav (k = 1) is manipulable"));

    let smallest = Shrink::default().run(&merged.findings().unwrap()[0], Control::default()).unwrap();
    save_findings(dir.path("small.jsonl"), std::slice::from_ref(&smallest)).unwrap();
    assert_eq!(load_findings(dir.path("small.jsonl"), &own).unwrap()[0].costs(), smallest.costs());
    dir.run("verify small.jsonl").ends(2).says("a rule of somebody's own");

    let mut report = Report::new(vec![dir.path("merged")], dir.path("page.html"));
    report.own = own.to_vec();
    assert_eq!(report.run(Control::default()).unwrap().0, 1);
}

#[test]
fn a_search_reports_its_progress_and_keeps_its_work_when_cancelled() {
    let (seen, stop) = (Mutex::new(Vec::new()), AtomicBool::new(false));
    let watch = |progress: Progress| {
        stop.fetch_or(
            matches!(&progress, Progress::Working { message, .. } if !message.contains(" 0 findings")),
            Ordering::SeqCst,
        );
        seen.lock().unwrap().push(progress);
    };
    let cancelled = || stop.load(Ordering::SeqCst);
    let control = Control::default().watched_by(&watch).cancelled_by(&cancelled);
    let mut search = Search::new(Mechanism::named("glob", 5).unwrap());
    search.time = Some(Duration::from_secs(3600));
    let campaign = search.run(control).unwrap();
    assert_eq!((campaign.stopped_by(), campaign.folder()), (Stop::Signal, None));
    assert!(!campaign.findings().unwrap().is_empty());
    assert_eq!(seen.lock().unwrap().last(), Some(&Progress::Ended));

    let rav = Mechanism::named("rav", 3).unwrap();
    let profile = Profile::new([0, 1, 4, 7].map(|at| (Rational::from(at), Count::ONE)));
    assert!(matches!(Audit::new(rav.clone(), profile).run(control), Err(Error::Cancelled)));
    assert!(matches!(Prove::new(rav).run(control), Err(Error::Cancelled)));
}

/// A rule with a fault of its own.
struct Panicking;

impl Definition for Panicking {
    fn name(&self) -> &'static str {
        "panicking"
    }

    fn lottery<N: Scalar>(&self, _: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        Ok(vec![(N::whole(1), vec![reports.sites()[1000].clone()])])
    }
}

#[test]
fn a_rule_that_panics_fails_its_search_and_not_the_process() {
    let error = Search::new(Mechanism::define(Panicking, 1).unwrap()).run(Control::default()).unwrap_err();
    assert!(error.to_string().contains("panicked"), "{error}");
}

/// One facility at the mean, for at most a dozen agents.
struct SmallMean;

impl misreport::Definition for SmallMean {
    fn name(&self) -> &'static str {
        "small-mean"
    }

    fn check(&self, _: usize, agents: Option<&Count>) -> misreport::Result<()> {
        match agents {
            Some(agents) if *agents > Count::from(12u8) => {
                Err(Error::Input("the agents are past the limit of 12".into()))
            }
            _ => Ok(()),
        }
    }

    fn lottery<N: Scalar>(&self, _: usize, reports: &Reports<N>) -> misreport::Result<Outcomes<N>> {
        let weighted =
            reports.sites().iter().zip(reports.counts()).map(|(at, count)| N::whole(count.clone()) * at);
        Ok(vec![(N::whole(1), vec![N::total(weighted).divided_by(&N::whole(reports.agents()))?])])
    }
}

#[test]
fn gains_and_ratios_keep_to_a_rules_own_limit_on_agents() {
    let mechanism = Mechanism::define(SmallMean, 1).unwrap();
    let mut ratio = Ratio::new(mechanism.clone());
    (ratio.seed, ratio.units) = (Some(1), Some(10));
    // One agent far from eleven others costs the mean 2·11/12 times what she costs the median.
    assert_eq!(ratio.run(Control::default()).unwrap().worst().unwrap().ratio.to_string(), "11/6");

    let mut search = Search::new(mechanism);
    (search.goal, search.agents, search.seed, search.units) = (Goal::Gain, Some(5..=1000), Some(1), Some(6));
    let findings = search.run(Control::default()).unwrap().findings().unwrap();
    assert!(
        findings.iter().all(|finding| (Count::from(5u8)..=Count::from(12u8)).contains(&finding.agents()))
    );
    // She can draw the mean as near to herself as she likes.
    let costs = findings[0].costs();
    assert!(costs.truthful > &costs.misreport * Count::from(1000u16));
}
