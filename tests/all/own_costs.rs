//! Rules under which an agent pays something other than her distance.

use crate::common::Scratch;
use misreport::*;

/// The leftmost report opens, and each agent wants to be far from it.
struct Obnoxious;

impl Definition for Obnoxious {
    fn name(&self) -> &'static str {
        "obnoxious"
    }

    fn lottery<N: Scalar>(&self, _: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        Ok(vec![(N::whole(1), vec![reports.sites()[0].clone()])])
    }

    fn cost<N: Scalar>(&self, _: usize, others: &Reports<N>, truth: &N, report: &N) -> Result<N> {
        Ok(N::whole(0) - others.with(report).sites()[0].distance(truth))
    }
}

/// The same, on fractions alone.
struct SampledObnoxious;

impl Rule for SampledObnoxious {
    fn name(&self) -> &'static str {
        "sampled-obnoxious"
    }

    fn lottery(&self, _: &Mechanism, reports: &Profile, _: Option<&Rational>) -> Result<Lottery> {
        Ok(Lottery::certain(vec![reports.sites()[0].at.clone()]))
    }

    fn cost(
        &self,
        own: &Mechanism,
        others: &Profile,
        _: Option<&Rational>,
        truth: &Rational,
        report: &Rational,
    ) -> Result<Rational> {
        Ok(-own.lottery(&others.with(report))?.expected_distance(truth))
    }
}

fn both() -> [Mechanism; 2] {
    [Mechanism::define(Obnoxious, 1).unwrap(), Mechanism::custom(&SampledObnoxious, 1).unwrap()]
}

fn profile(locations: &[i32]) -> Profile {
    Profile::new(locations.iter().map(|&at| (at.into(), Count::ONE)))
}

#[test]
fn a_truthful_cost_of_zero_does_not_clear_an_agent() {
    for mechanism in both() {
        let case = Case::new(mechanism.clone(), profile(&[3, 7]), Rational::ZERO).unwrap();
        let Response::Manipulable(finding) = respond(&case).unwrap() else { panic!("{mechanism}") };
        assert_eq!(finding.costs().truthful, Rational::ZERO);
        assert!(finding.costs().misreport < Rational::ZERO);
        // Her cost falls without end, and the report must still be one that a person can read.
        assert!(finding.instance().report.to_string().len() < 9, "{finding}");

        let dir = Scratch::new();
        save_findings(dir.path("found.jsonl"), &[*finding]).unwrap();
        let mut report = Report::new(vec![dir.path("found.jsonl")], dir.path("page.html"));
        report.own = vec![mechanism.clone()];
        assert_eq!(report.run(Control::default()).unwrap(), (0, 1));
        assert_eq!(dir.read("page.html").contains("only sampled"), mechanism.name() == "sampled-obnoxious");
    }
}

#[test]
fn a_campaign_with_negative_costs_is_resumed_and_its_findings_improved() {
    for goal in [Goal::Agents, Goal::Gain] {
        let (dir, mut search) = (Scratch::new(), Search::new(Mechanism::define(Obnoxious, 1).unwrap()));
        (search.goal, search.out, search.seed) = (goal, Some(dir.path("run")), Some(1));
        for units in [1, 2] {
            search.units = Some(units);
            let findings = search.run(Control::default()).unwrap().findings().unwrap();
            let mut shrink = Shrink::default();
            (shrink.goal, shrink.rounds, shrink.seed) = (goal, Some(1), Some(1));
            assert!(shrink.run(&findings[0], Control::default()).unwrap().costs().profitable());
        }
    }
}

#[test]
fn an_audit_adds_up_the_rules_own_costs_and_a_ratio_is_refused() {
    for mechanism in both() {
        let mut audit = Audit::new(mechanism.clone(), profile(&[0, 3, 7]));
        let audited = audit.run(Control::default()).unwrap();
        assert_eq!(audited.findings.len(), 3);
        assert_eq!((audited.welfare.ratio(), audited.welfare.social_cost), (None, Rational::from(-10)));

        audit.objective = Objective::Max;
        let mut hunt = Ratio::new(mechanism);
        hunt.units = Some(1);
        for refusal in [audit.run(Control::default()).err(), hunt.run(Control::default()).err()] {
            assert!(
                matches!(&refusal, Some(Error::Input(cause)) if cause.contains("a cost of its own")),
                "{refusal:?}"
            );
        }
    }
}

/// It passes every call on to another rule, and so has that rule's cost, whatever its lottery says.
struct Wrapped<D>(D);

impl<D: Definition> Definition for Wrapped<D> {
    fn name(&self) -> &'static str {
        "wrapped"
    }

    fn lottery<N: Scalar>(&self, k: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        Obnoxious.lottery(k, reports)
    }

    fn cost<N: Scalar>(&self, k: usize, others: &Reports<N>, truth: &N, report: &N) -> Result<N> {
        self.0.cost(k, others, truth, report)
    }
}

/// The facility opens one step right of the leftmost report, at the usual cost.
struct Shifted;

impl Definition for Shifted {
    fn name(&self) -> &'static str {
        "shifted"
    }

    fn lottery<N: Scalar>(&self, _: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        Ok(vec![(N::whole(1), vec![reports.sites()[0].clone() + N::whole(1)])])
    }
}

#[test]
fn a_proof_is_about_the_cost_and_not_about_a_truthful_lottery() {
    for mechanism in [Mechanism::define(Obnoxious, 1), Mechanism::define(Wrapped(Shifted), 1)] {
        let mut prove = Prove::new(mechanism.unwrap());
        prove.agents = Some(2);
        assert!(prove.run(Control::default()).unwrap().finding().is_some());
        prove.ratio = Some(Rational::ONE);
        assert!(prove.run(Control::default()).unwrap_err().to_string().contains("a cost of its own"));
    }
}
