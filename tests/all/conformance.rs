//! Every back end through the same checks, against nothing but exact costs.

use crate::theory::seed;
use misreport::*;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

/// With this many facilities, the small profiles below can be manipulated under the gap product.
const MANY: usize = 8;
const TWO_CLUSTERS: &str = "-39 -38 -37 -36 -35 -34 50@0 35 36 37 38 39";

/// Findings of a search on up to this many sites are also settled afresh.
const MAX_SETTLED_SITES: usize = 30;

/// What is to be checked of one back end.
struct Subject {
    /// Each gets small random cases, and the first is searched.
    mechanisms: Vec<Mechanism>,
    /// Cases in which a lie is known to pay.
    manipulable: Vec<Case>,
    /// Whether costs are given an anchor, which rules out an audit.
    anchored: bool,
    /// Whether its reports can only be sampled, so that it must never be cleared.
    is_sampled: bool,
}

impl Subject {
    fn new(mechanisms: impl Into<Vec<Mechanism>>, manipulable: impl Into<Vec<Case>>) -> Self {
        let (mechanisms, manipulable): (_, Vec<Case>) = (mechanisms.into(), manipulable.into());
        Self { mechanisms, anchored: manipulable[0].anchor.is_some(), manipulable, is_sampled: false }
    }

    fn check(&self) {
        for case in &self.manipulable {
            assert!(self.check_case(case), "no lie was found in {case:?}");
        }
        let (mut rng, mut without_a_lie) = (Rng::seed_from_u64(seed()), 0);
        for mechanism in self.mechanisms.iter().cycle().take(24) {
            let case = self.small_case(mechanism, &mut rng);
            // An agent who pays nothing is cleared without any work, so she does not count.
            let has_a_cost = case.cost(&case.truth).unwrap() > Rational::ZERO;
            without_a_lie += usize::from(!self.check_case(&case) && has_a_cost);
        }
        assert!(without_a_lie > 0, "no case with a cost was without a lie");
        if !self.anchored {
            self.check_audit(&self.manipulable[0]);
        }
        self.check_search();
    }

    /// A few agents, with many ties and coincidences.
    fn small_case(&self, mechanism: &Mechanism, rng: &mut Rng) -> Case {
        let location = |rng: &mut Rng| fraction(rng.random_range(-9..=9), rng.random_range(1..=2));
        let sites = 0..rng.random_range(1..=7);
        let others = Vec::from_iter(sites.map(|_| (location(rng), Count::from(rng.random_range(1..=2u8)))));
        let case = Case::new(mechanism.clone(), Profile::new(others.clone()), location(rng)).unwrap();
        if self.anchored { case.given_anchor(others[0].0.clone()).unwrap() } else { case }
    }

    /// Holds the verdict and the paying ranges to the exact costs on a grid, and says whether a lie pays.
    fn check_case(&self, case: &Case) -> bool {
        let (answer, truthful) = (respond_in_full(case).unwrap(), case.cost(&case.truth).unwrap());
        let finding = match &answer.response {
            Response::Manipulable(finding) => Some(&**finding),
            Response::Cleared(_) if !self.is_sampled => None,
            Response::Sampled if self.is_sampled => None,
            other => panic!("{other:?} on {case:?}"),
        };
        let gain = finding.map_or(Rational::ZERO, |finding| verified_gain(finding, case));
        if self.is_sampled {
            assert_eq!(answer.paying, None, "{case:?}");
            return finding.is_some();
        }
        let paying = answer.paying.as_ref().unwrap_or_else(|| panic!("no ranges for {case:?}"));
        let ends = paying.iter().flat_map(|range| [range.low.clone(), range.high.clone()]).flatten();
        let best = finding.map(|finding| &finding.instance().report);
        for report in grid(case, best).into_iter().chain(ends) {
            let saved = &truthful - case.cost(&report).unwrap();
            let is_listed = paying.iter().any(|range| range.contains(&report));
            assert_eq!(is_listed, saved > Rational::ZERO, "{report} in {case:?}");
            assert!(saved <= with_tolerance(&gain), "{report} is better in {case:?}");
        }
        finding.is_some()
    }

    /// The audit of all the agents of a case must say of each site what `respond` says.
    fn check_audit(&self, case: &Case) {
        let (mechanism, everybody) = (&case.mechanism, case.others.with(&case.truth));
        let audited = Audit::new(mechanism.clone(), everybody.clone()).run(Control::default()).unwrap();
        for Site { at, .. } in everybody.sites() {
            let without_her = |site: &Site| (site.at.clone(), &site.count - u8::from(site.at == *at));
            let others = Profile::new(everybody.sites().iter().map(without_her));
            let case = Case::new(mechanism.clone(), others, at.clone()).unwrap();
            let found = audited.findings.iter().find(|finding| finding.instance().case.truth == *at);
            match (respond(&case).unwrap(), found, audited.undecided.contains(at)) {
                (Response::Manipulable(best), Some(found), false) => {
                    assert!(verified_gain(&best, &case) <= with_tolerance(&verified_gain(found, &case)))
                }
                (Response::Cleared(_), None, false) | (Response::Sampled, None, true) => {}
                other => panic!("{other:?} at {at} under {mechanism}"),
            }
        }
        assert!((1..everybody.sites().len()).contains(&audited.findings.len()), "{mechanism}");
    }

    fn check_search(&self) {
        let mut search = Search::new(self.mechanisms[0].clone());
        (search.anchored, search.strategy) = (self.anchored, Strategy::Adversarial);
        (search.seed, search.units, search.threads) = (Some(1), Some(1), Some(1));
        let campaign = search.run(Control::default()).unwrap();
        let (tally, findings) = (campaign.tally(), campaign.findings().unwrap());
        assert_eq!(tally.cases, tally.cleared() + tally.violations + tally.undecided + tally.sampled);
        assert!(tally.cleared() + tally.sampled > 0 && tally.violations > 0, "{tally:?}");
        assert!(!findings.is_empty() && (!self.is_sampled || tally.cleared() == 0), "{tally:?}");
        for finding in findings {
            let case = &finding.instance().case;
            verified_gain(&finding, case);
            assert_eq!(case.mechanism.to_string(), search.mechanism.to_string());
            assert_eq!(case.anchor.is_some(), self.anchored);
            assert!(self.is_sampled || finding.sites() > MAX_SETTLED_SITES || self.check_case(case));
        }
    }
}

/// What the finding's report saves the agent of `case`, from her costs computed afresh.
fn verified_gain(finding: &Finding, case: &Case) -> Rational {
    let [truthful, lying] =
        [&case.truth, &finding.instance().report].map(|report| case.cost(report).unwrap());
    assert_eq!([&truthful, &lying], [&finding.costs().truthful, &finding.costs().misreport], "{finding}");
    assert!(lying < truthful, "{finding}");
    truthful - lying
}

/// A finding's gain is promised to be within one part in 10⁹ of the best.
fn with_tolerance(gain: &Rational) -> Rational {
    gain * fraction(1_000_000_001, 1_000_000_000)
}

/// Reports at and between all locations, ever nearer to the truth, far out, and around the `best` one.
fn grid(case: &Case, best: Option<&Rational>) -> Vec<Rational> {
    let points = Vec::from_iter(case.others.with(&case.truth).sites().iter().map(|site| site.at.clone()));
    let (mut reports, span) = (points.clone(), &points[points.len() - 1] - &points[0] + Rational::ONE);
    for pair in points.windows(2) {
        reports.extend((1..8).map(|eighths| &pair[0] + (&pair[1] - &pair[0]) * fraction(eighths, 8)));
    }
    for sign in [-1, 1] {
        let steps = (0..30).step_by(2).map(|halvings| fraction(sign << 6, 1 << halvings));
        reports.extend(steps.map(|step| &case.truth + step * &span));
        let nudges = [1, 3, 6, 10].map(|halvings| fraction(sign, 1 << halvings));
        reports.extend(
            best.iter().flat_map(|&best| nudges.iter().map(move |by| best + (best - &case.truth) * by)),
        );
    }
    reports
}

fn fraction(above: i64, below: u64) -> Rational {
    Rational::from(above) / Rational::from(below)
}

/// From words such as `0 6@1`: one agent at 0 and six at 1. Her true location is 0.
fn case(mechanism: &Mechanism, others: &str) -> Case {
    let site = |word: &str| {
        let (count, at) = word.split_once('@').unwrap_or(("1", word));
        (at.parse().unwrap(), count.parse().unwrap())
    };
    Case::new(mechanism.clone(), Profile::new(others.split(' ').map(site)), Rational::ZERO).unwrap()
}

fn named(name: &str, k: usize) -> Mechanism {
    Mechanism::named(name, k).unwrap()
}

fn weighted(name: &str, k: usize, formula: &str) -> Mechanism {
    Mechanism::with_parameters(name, k, Parameters::weight(formula)).unwrap()
}

fn tilted(k: usize, tilt: &str) -> Mechanism {
    Mechanism::with_parameters("tilted", k, Parameters::tilt(tilt.parse().unwrap())).unwrap()
}

#[test]
fn rav() {
    let others =
        "-140100 -140096 -140093 -140090 -140087 -140083 8@0 140083 140087 140090 140093 140096 140100";
    Subject::new([5, 1, 2, 3, 4].map(|k| named("rav", k)), [case(&named("rav", 7), others)]).check();
}

#[test]
fn rav_given_its_anchor() {
    let given = |anchor: i32| case(&named("rav", MANY), TWO_CLUSTERS).given_anchor(anchor.into()).unwrap();
    Subject::new([5, 1, 2, 3, 4].map(|k| named("rav", k)), [-39, 35].map(given)).check();
}

#[test]
fn glob() {
    Subject::new([5, 1, 2, 3, 4].map(|k| named("glob", k)), [case(&named("glob", MANY), TWO_CLUSTERS)])
        .check();
}

#[test]
fn mix() {
    let mix = |k| Mechanism::with_parameters("mix", k, Parameters::share(fraction(1, 2))).unwrap();
    Subject::new([5, 1, 2, 3, 4].map(mix), [case(&mix(MANY), TWO_CLUSTERS)]).check();
}

#[test]
fn tilted_rav() {
    let mechanisms =
        [(2, "3/5"), (1, "1/2"), (3, "9/10"), (4, "1/4"), (5, "1/20")].map(|(k, tilt)| tilted(k, tilt));
    let [left, right] = ["-4 108@-1", "108@1 4"].map(|others| case(&mechanisms[0], others));
    Subject::new(mechanisms.clone(), [left.clone(), right]).check();
    Subject::new(mechanisms, [left.given_anchor((-1).into()).unwrap()]).check();
}

#[test]
fn a_weight_formula() {
    let formulas = [(2, "g1^3"), (2, "1+z0^2"), (3, "min(g1,g2)/(1+g1)"), (3, "1/(g1*g2)")];
    let [glob, rav] = ["glob", "rav"].map(|name| formulas.map(|(k, formula)| weighted(name, k, formula)));
    let narrow_window = case(&weighted("glob", 2, "g1*(1+max(0,1-10^9*abs(g1-7/3)))"), "1000@-2 3@-52");
    let given_anchor = case(&rav[0], "-1 2@1").given_anchor((-1).into()).unwrap();
    Subject::new([glob.clone(), rav.clone()].concat(), [case(&glob[0], "-1 2@1"), narrow_window]).check();
    Subject::new(rav, [given_anchor]).check();
}

#[test]
fn built_in_definitions() {
    let mechanisms = [("optimal", 2), ("extremes", 3), ("median", 1), ("equal-cost", 2), ("sequential", 3)];
    let manipulable = [case(&named("optimal", 2), "2@3 2@5"), case(&named("extremes", 3), "-2 3@0 2 6")];
    Subject::new(mechanisms.map(|(name, k)| named(name, k)), manipulable).check();
}

/// One facility, halfway between the two leftmost locations. Only the agents near them can gain.
struct LeftPair;

fn left_pair<N: Scalar>(sites: &[N]) -> Result<N> {
    (sites[0].clone() + sites.get(1).unwrap_or(&sites[0])).divided_by(&N::whole(2))
}

impl Definition for LeftPair {
    fn name(&self) -> &'static str {
        "left-pair"
    }

    fn lottery<N: Scalar>(&self, _: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        Ok(vec![(N::whole(1), vec![left_pair(reports.sites())?])])
    }
}

impl Rule for LeftPair {
    fn name(&self) -> &'static str {
        "sampled-left-pair"
    }

    fn lottery(&self, _: &Mechanism, reports: &Profile, _: Option<&Rational>) -> Result<Lottery> {
        let sites = Vec::from_iter(reports.sites().iter().map(|site| site.at.clone()));
        Ok(Lottery::certain(vec![left_pair(&sites)?]))
    }
}

#[test]
fn a_users_definition() {
    let mechanism = Mechanism::define(LeftPair, 1).unwrap();
    Subject::new([mechanism.clone()], [case(&mechanism, "2 5 9")]).check();
}

#[test]
fn a_users_rule() {
    let mechanism = Mechanism::custom(&LeftPair, 1).unwrap();
    Subject { is_sampled: true, ..Subject::new([mechanism.clone()], [case(&mechanism, "2 5 9")]) }.check();
}
