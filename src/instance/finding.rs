//! A finding: an instance that the exact evaluator has shown to be profitable.

use super::{Costs, Instance, Member};
use crate::failure::{Failure, Result};
use crate::mechanism::{Setting, describe};
use crate::model::Space;
use crate::model::limits::MAX_WRITTEN_COST_DIGITS;
use crate::number::{
    Count, Rational,
    exact::{MAX_WRITTEN_DIGITS, written_length},
};
use crate::sorting;
use dashu_base::Abs;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};
use std::sync::OnceLock;

/// The latest version of the finding format. A finding states the earliest that can hold it, so that an earlier
/// release reads all that it can judge, and refuses the rest.
pub const FORMAT: u64 = 2;

/// A profitable misreport with its exact costs. It serialises to a line of `findings.jsonl`.
#[derive(Clone, Debug)]
pub struct Finding {
    instance: Instance,
    /// Those who deviate. The first is she, and gains.
    members: Vec<Member>,
    /// Whether the costs are bounds, which only a Python rule can lead to.
    is_by_intervals: bool,
    origin: Origin,
    id: OnceLock<String>,
}

/// Where a finding came from.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub seed: Option<u64>,
    pub unit: Option<u64>,
    /// Of the generator that ran the unit. The first release left it out.
    pub revision: Option<u32>,
    /// A search strategy, or the command that made it.
    pub strategy: Option<String>,
    /// The family of profiles, within the strategy.
    pub family: Option<String>,
}

impl Origin {
    pub fn command(name: &str) -> Self {
        Self { strategy: Some(name.to_owned()), ..Self::default() }
    }
}

impl Finding {
    /// Computes both costs exactly, and makes a finding if the misreport pays. There is no other
    /// way to make one.
    pub fn confirm(instance: Instance) -> crate::Result<Option<Self>> {
        Ok(Self::if_paying(instance)?)
    }

    pub(crate) fn if_paying(instance: Instance) -> Result<Option<Self>> {
        instance.check_moves()?;
        let Some(mut instance) = instance.spelled_out()? else { return Ok(None) };
        let Instance { case, report } = &instance;
        let (agents, locations) = (case.agents().into(), case.others.sites().iter().map(|site| &site.at));
        check_length(locations.chain([&case.truth, report, &agents]), MAX_WRITTEN_DIGITS)?;
        case.others.check_limits()?;
        let (mut members, is_by_intervals) = instance.members()?;
        check_length(
            members.iter().flat_map(|member| [&member.costs.truthful, &member.costs.misreport]),
            MAX_WRITTEN_COST_DIGITS,
        )?;
        if !instance.satisfies(&members) {
            return Ok(None);
        }
        if let Some(first @ 1..) = members.iter().position(|member| member.costs.profitable()) {
            let mut group = instance.group();
            group.swap(0, first);
            members.swap(0, first);
            instance = Instance::of_group(&instance.case.mechanism, instance.case.others.clone(), group);
        }
        let setting = Setting { members: None, ..instance.case.mechanism.setting().clone() };
        if instance.case.mechanism.setting().members.is_some() {
            instance.case.mechanism = instance.case.mechanism.asked(&setting)?;
        }
        Ok(Some(Self { instance, members, is_by_intervals, origin: Origin::default(), id: OnceLock::new() }))
    }

    /// [`Finding::confirm`], for an instance that a quicker exact test has already found profitable.
    pub(crate) fn expect(instance: Instance) -> Result<Self> {
        let unconfirmed = match instance.case.mechanism.hosted() {
            Some(rule) => Failure::Rule(format!(
                "{} on the reports {}: a lie pays in one run and not in the next; the rule must depend on \
                 nothing but its arguments; see {}",
                rule.name,
                describe(&instance.case.others.with(&instance.report)),
                rule.place
            )),
            None => Failure::Check("the exact evaluator does not confirm a profitable report".into()),
        };
        Self::if_paying(instance)?.ok_or(unconfirmed)
    }

    /// Who lies, and how.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// What she pays either way.
    pub fn costs(&self) -> &Costs {
        &self.members[0].costs
    }

    /// Gives all who deviate. The first is the one that [`Finding::instance`] and [`Finding::costs`] describe.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    pub(crate) fn is_by_intervals(&self) -> bool {
        self.is_by_intervals
    }

    /// A short hash that tells findings apart.
    ///
    /// Two findings share it if one is the other translated, scaled or reflected, and the costs
    /// scale along. Under the gap product they always do. A finding that was read from a file
    /// keeps the id that it was stored with.
    pub fn id(&self) -> String {
        self.id.get_or_init(|| self.fresh_id()).clone()
    }

    /// The id that this release gives the finding.
    pub(crate) fn fresh_id(&self) -> String {
        if self.is_by_intervals || !self.instance.case.mechanism.setting().is_standard() {
            return digest(&self.least_image());
        }
        let (standard, lie) = self.in_standard_form();
        let costs =
            Costs { truthful: &self.costs().truthful / &lie, misreport: &self.costs().misreport / &lie };
        let mechanism = &standard.case.mechanism;
        if mechanism.traits().moves_with_the_line
            || standard.both_costs().is_ok_and(|standard| standard == costs)
        {
            digest(&description(&standard))
        } else {
            digest(&format!("{}|{}|{}", description(&standard), costs.truthful, costs.misreport))
        }
    }

    /// The least description among the finding's images under the symmetries of its space, of those whose costs
    /// follow along. Bounds may become narrower in a later release, so a finding that has them stands for itself.
    fn least_image(&self) -> String {
        let Instance { case, report } = &self.instance;
        let (space, truths) =
            (&case.mechanism.setting().space, self.members.iter().map(|member| &member.truth));
        // Each map is a scale and a shift. On the line and the circle it brings one of the members to 0.
        let points = self
            .instance
            .both_profiles()
            .map(|pair| Vec::from_iter(pair.1.pairs().map(|site| site.0)))
            .concat();
        let ends = points.iter().min().zip(points.iter().max());
        let span = ends.map(|(low, high)| high - low).filter(|span| *space == Space::Line && !span.is_zero());
        let scales = [Rational::ONE].into_iter().chain(span.map(|span| Rational::ONE / span));
        let maps: Vec<(Rational, Rational)> = match space {
            _ if self.is_by_intervals => Vec::new(),
            Space::Interval(low, high) => vec![(-Rational::ONE, low + high)],
            _ => (scales.flat_map(|scale| [-&scale, scale]))
                .flat_map(|scale| truths.clone().map(move |truth| (scale.clone(), -truth * &scale)))
                .collect(),
        };
        let image = |(scale, shift): (Rational, Rational)| {
            let place = |at: &Rational| space.nearest(at * &scale + &shift);
            let (moved, size) = (case.moved(place).reporting(place(report)), scale.clone().abs());
            let follows = |(new, old): (&Member, &Member)| {
                new.costs
                    == Costs {
                        truthful: &old.costs.truthful * &size,
                        misreport: &old.costs.misreport * &size,
                    }
            };
            moved
                .members()
                .ok()?
                .0
                .iter()
                .zip(&self.members)
                .all(follows)
                .then(|| (size, whole_description(&moved)))
        };
        // An image of span 1 is the same for all scales, so it comes first. The finding itself comes last.
        let images = maps.into_iter().filter_map(image);
        let is_unit = |size: &Rational| ends.is_some_and(|(low, high)| ((high - low) * size).is_one());
        let least = images.map(|(size, text)| (!is_unit(&size), text)).min().map(|pair| pair.1);
        let own = whole_description(&self.instance);
        least
            .map_or(own.clone(), |least| if let Space::Interval(..) = space { least.min(own) } else { least })
    }

    /// Takes on the id in a file, if some release gives the finding that id. The first release
    /// hashed the instance alone, whatever the mechanism.
    pub(super) fn accept_id(&mut self, stated: &str) -> bool {
        let is_standard = self.instance.case.mechanism.setting().is_standard();
        let valid = (is_standard && stated == digest(&description(&self.in_standard_form().0)))
            || stated == self.id();
        if valid {
            self.id = stated.to_owned().into();
        }
        valid
    }

    /// The instance with the truth at 0 and the report at 1, and the length of the lie.
    fn in_standard_form(&self) -> (Instance, Rational) {
        let Instance { case, report } = &self.instance;
        let lie = report - &case.truth;
        (case.moved(|at| (at - &case.truth) / &lie).reporting(Rational::ONE), lie.abs())
    }

    /// Counts all the agents, the one who lies included.
    pub fn agents(&self) -> Count {
        self.instance.case.agents()
    }

    /// Counts the distinct locations of the others.
    pub fn sites(&self) -> usize {
        self.instance.case.others.sites().len()
    }

    pub(crate) fn with_origin(self, origin: Origin) -> Self {
        Self { origin, ..self }
    }

    pub(crate) fn to_json(&self) -> Map<String, Value> {
        let mut fields = Map::from_iter([("format".into(), 1.into()), ("id".into(), self.id().into())]);
        fields.insert("agents".into(), self.agents().to_string().into());
        fields.insert("sites".into(), self.sites().into());
        let Origin { seed, unit, revision, strategy, family } = self.origin.clone();
        let origin = [
            ("seed", seed.into()),
            ("unit", unit.into()),
            ("revision", revision.into()),
            ("strategy", strategy.into()),
            ("family", family.into()),
        ];
        let known = origin.into_iter().filter(|(_, value): &(_, Value)| !value.is_null());
        fields.extend(known.map(|(name, value)| (name.to_owned(), value)));
        fields.extend(self.instance.to_json());
        let listed = fields.get_mut("members").and_then(Value::as_array_mut).into_iter().flatten();
        for (fields, member) in listed.filter_map(Value::as_object_mut).zip(&self.members) {
            fields.extend(member.costs.to_json());
        }
        fields.extend(self.costs().to_json());
        if self.is_by_intervals {
            fields.extend([("format".into(), FORMAT.into()), ("confirmed_by".into(), "intervals".into())]);
        }
        fields
    }
}

/// A finding that could not be read back is never made.
fn check_length<'a>(numbers: impl IntoIterator<Item = &'a Rational>, limit: usize) -> Result<()> {
    if numbers.into_iter().any(|number| written_length(number) > limit) {
        return Err(Failure::Limit(format!("a number of the finding is past the limit of {limit} digits")));
    }
    Ok(())
}

fn description(Instance { case, .. }: &Instance) -> String {
    let mut mechanism = case.mechanism.to_json();
    // The first release did not mark a user's own rule, and its ids must stay valid.
    mechanism.shift_remove("custom");
    // A comment that is added to a rule does not make its findings new ones.
    mechanism.shift_remove("source_hash");
    let mut text = Value::from(mechanism).to_string();
    text.extend(
        case.in_order(&case.truth)
            .map(|(agents, liar)| agents.iter().fold(liar.to_string(), |text, at| format!("{text},{at}"))),
    );
    text.extend(case.anchor.as_ref().map(ToString::to_string));
    text.extend(case.others.sites().iter().map(|site| format!(";{}:{}", site.at, site.count)));
    text
}

/// The description of an instance that need not be in standard form. The order of its members is of no account.
fn whole_description(instance: &Instance) -> String {
    let mut moves = instance.moves();
    sorting::ascending(&mut moves);
    let member = |(truth, reports): &(&Rational, Vec<&Rational>)| {
        reports.iter().fold(format!("|{truth}"), |text, at| format!("{text}>{at}"))
    };
    description(instance) + &moves.iter().map(member).collect::<String>()
}

/// The first eight bytes of the text's SHA-256, in hexadecimal.
pub fn digest(text: &str) -> String {
    Sha256::digest(text)[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_json().serialize(serializer)
    }
}
