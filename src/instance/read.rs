//! Reads instances and findings: one JSON object, an array of them, or one a line.

use super::finding::FORMAT;
use super::json::{Node, Object};
use super::{Ally, Case, Company, Costs, Finding, Instance, Origin};
use crate::failure::{Failure, Result, quote, suggest};
use crate::mechanism::hosted::arguments::Arguments;
use crate::mechanism::hosted::seating::Liar;
use crate::mechanism::setting::MAX_MEMBERS;
use crate::mechanism::{Mechanism, Parameters, Setting};
use crate::model::limits::{MAX_K, MAX_WRITTEN_COST_DIGITS};
use crate::model::{Profile, text::Source};
use crate::number::exact::{
    MAX_DIGITS, MAX_WRITTEN_DIGITS, brief, parse_count, parse_count_up_to, parse_up_to,
};
use crate::number::{Count, Rational};
use std::cmp::Ordering;
use std::collections::HashSet;

const INSTANCE_FIELDS: [&str; 18] = [
    "mechanism",
    "k",
    "custom",
    "others",
    "truth",
    "report",
    "anchor",
    "share",
    "weight",
    "tilt",
    "params",
    "named",
    "profile",
    "liar",
    "space",
    "cost",
    "by",
    "members",
];

/// Fields that this program writes beside an instance.
const OUTPUT_FIELDS: [&str; 23] = [
    "format",
    "source_hash",
    "confirmed_by",
    "id",
    "truthful_cost",
    "misreport_cost",
    "agents",
    "sites",
    "seed",
    "unit",
    "revision",
    "strategy",
    "family",
    "command",
    "record",
    "closeness",
    "profitable",
    "Z",
    "A",
    "U_truth",
    "U_report",
    "B",
    "numerator",
];

/// What a file says about one case. Nothing in it has been confirmed.
#[derive(Clone, Debug)]
pub struct Record {
    /// The file and line, for messages.
    pub place: String,
    pub case: Case,
    pub report: Option<Rational>,
    pub truthful_cost: Option<Rational>,
    pub misreport_cost: Option<Rational>,
    /// The same two for each member.
    member_costs: Vec<[Option<Rational>; 2]>,
    /// Whether it says that those are bounds.
    states_bounds: bool,
    pub origin: Origin,
    /// The fields `id`, `agents` and `sites`, as they are written.
    stated: [Option<String>; 3],
}

impl Record {
    pub fn instance(&self) -> Result<Instance> {
        let missing = || Failure::input("the field \"report\" is missing");
        Ok(self.case.clone().reporting(self.report.clone().ok_or_else(missing)?))
    }

    /// The finding, or an error that says where the record is and why it is none.
    pub fn finding(&self) -> Result<Finding> {
        self.verify()
            .and_then(|verdict| verdict.map_err(Failure::Check))
            .map_err(|error| error.at(&self.place))
    }

    /// Why the stated truthful cost or misreport cost is not that of `costs`, if it is not. A bound may be weaker.
    fn objection_to(&self, [truthful, misreport]: [&Option<Rational>; 2], costs: &Costs) -> Option<String> {
        let pairs = [
            ("truthful_cost", truthful, &costs.truthful, Ordering::Less),
            ("misreport_cost", misreport, &costs.misreport, Ordering::Greater),
        ];
        pairs.into_iter().find_map(|(name, stated, actual, weaker)| {
            let holds =
                |stated: &Rational| stated == actual || (self.states_bounds && stated.cmp(actual) == weaker);
            let error = brief(&(stated.as_ref().filter(|stated| !holds(stated))? - actual));
            Some(format!("the stated {name} is wrong by {error}: it is {}", brief(actual)))
        })
    }

    /// The finding, if the report pays and all that the file states of it is right; otherwise the reason.
    pub fn verify(&self) -> Result<Result<Finding, String>> {
        let Some(mut finding) = Finding::if_paying(self.instance()?)? else {
            return Ok(Err("the misreport is not profitable".to_owned()));
        };
        if self.member_costs.iter().flatten().any(Option::is_some) {
            for (index, (stated, member)) in
                self.member_costs.iter().zip(self.instance()?.members()?.0).enumerate()
            {
                if let Some(objection) = self.objection_to(stated.each_ref(), &member.costs) {
                    return Ok(Err(format!("for member {index}, {objection}")));
                }
            }
        }
        if let Some((truthful, misreport)) = self.truthful_cost.as_ref().zip(self.misreport_cost.as_ref()) {
            if finding.is_by_intervals() && !self.states_bounds {
                return Ok(
                    Err("its costs are stated as exact, but only bounds on them are known".to_owned()),
                );
            } else if self.states_bounds && misreport >= truthful {
                return Ok(Err("the stated bounds show no gain".to_owned()));
            }
        }
        if let Some(objection) =
            self.objection_to([&self.truthful_cost, &self.misreport_cost], finding.costs())
        {
            return Ok(Err(objection));
        }
        let [id, agents, sites] = &self.stated;
        for (name, stated, actual) in
            [("agents", agents, finding.agents()), ("sites", sites, finding.sites().into())]
        {
            let is_right = |stated: &str| {
                parse_count_up_to(stated, MAX_WRITTEN_DIGITS).is_ok_and(|count| count == actual)
            };
            if let Some(stated) = stated.as_deref().filter(|stated| !is_right(stated)) {
                let actual = brief(&actual.into());
                return Ok(Err(format!(
                    "the stated number of {name} is {}, but it is {actual}",
                    quote(stated)
                )));
            }
        }
        if let Some(stated) = id.as_deref().filter(|stated| !finding.accept_id(stated)) {
            return Ok(Err(format!("the stated id is {}, but it is {}", quote(stated), finding.id())));
        }
        Ok(Ok(finding.with_origin(self.origin.clone())))
    }
}

/// Every record in `source`. The output of `respond` and `audit` reads as the findings inside it.
/// A record for a rule of the user's own must find it among `own`.
pub fn read_records(source: &Source, own: &[Mechanism]) -> Result<Vec<Record>> {
    read_with(source, own, None)
}

/// The same for their profiles alone. A record of somebody's rule other than `mechanism` gets a stand-in.
pub fn read_profiles(source: &Source, mechanism: &Mechanism) -> Result<Vec<Record>> {
    let stand_in = Mechanism::built_in("glob", 1, Parameters::default())?;
    read_with(source, std::slice::from_ref(mechanism), Some(stand_in))
}

fn read_with(source: &Source, own: &[Mechanism], stand_in: Option<Mechanism>) -> Result<Vec<Record>> {
    let mut reader =
        Reader { source, own, stand_in, warned: HashSet::new(), seen: (0, 1), records: Vec::new() };
    for node in Node::all(source)? {
        for item in if node.is_array() { node.items("the file")? } else { vec![node] } {
            let object = item.object("an instance")?;
            match (object.get("manipulable"), object.get("finding"), object.get("findings")) {
                (None, ..) => reader.read(&object)?,
                (_, Some(finding), _) => reader.read(&finding.object("a finding")?)?,
                (_, _, Some(findings)) => {
                    for finding in findings.items("findings")? {
                        reader.read(&finding.object("a finding")?)?;
                    }
                }
                _ => {}
            }
        }
    }
    Ok(reader.records)
}

struct StatedMember {
    truth: Rational,
    reports: Vec<Rational>,
    costs: [Option<Rational>; 2],
}

struct Reader<'a> {
    source: &'a Source,
    own: &'a [Mechanism],
    stand_in: Option<Mechanism>,
    warned: HashSet<String>,
    /// The offset and line of the last record, so that lines are counted once.
    seen: (usize, usize),
    records: Vec<Record>,
}

impl Reader<'_> {
    fn read(&mut self, object: &Object) -> Result<()> {
        let offset = object.node.offset();
        self.seen = (offset, self.seen.1 + self.source.text[self.seen.0..offset].matches('\n').count());
        let place = self.source.place(self.seen.1);
        if object.optional("format", parse_count)?.is_some_and(|format| format > Count::from(FORMAT)) {
            return Err(object
                .node
                .refuse(format!("this was written by a later release; formats up to {FORMAT} can be read")));
        }
        self.warn_of_unknown(object, &INSTANCE_FIELDS, &OUTPUT_FIELDS);
        let text = |text: &str| Ok(text.to_owned());
        // What the program writes is longer than what people type: a decimal comes back as a
        // fraction of twice its length, and a best report is longer still.
        let is_written = object.get("format").or(object.get("truthful_cost")).is_some();
        let digits = if is_written { MAX_WRITTEN_DIGITS } else { MAX_DIGITS };
        let parse = |text: &str| parse_up_to(text, digits);
        // Two rules may share a name.
        let hash = object.optional("source_hash", text)?;
        let has_hash =
            |own: &&Mechanism| own.hosted().is_some_and(|rule| Some(&rule.source_hash) == hash.as_ref());
        let own = self.own.iter().find(has_hash).map_or(self.own, std::slice::from_ref);
        let is_custom = object.optional("custom", |text| Ok(text != "false"))?.unwrap_or(false);
        let (arguments, setting) = (arguments_in(object)?, setting_in(object)?);
        let mechanism = Mechanism::find(
            &object.required("mechanism", text)?,
            object.required("k", facilities)?,
            Parameters::read(|name| object.optional(name, parse), |name| object.optional(name, text))?,
            &arguments,
            is_custom,
            own,
        );
        let mechanism = mechanism.and_then(|mechanism| mechanism.asked(&setting));
        let stand_in = self.stand_in.clone().filter(|_| is_custom && mechanism.is_err());
        let keeps_anchor = stand_in.is_none();
        let mechanism = stand_in.map_or(mechanism, Ok);
        let mechanism =
            mechanism.map_err(|error| error.at(object.get("mechanism").unwrap_or(object.node).place()))?;
        if let Some((rule, stated)) = mechanism.hosted().zip(hash)
            && stated != rule.source_hash
            && self.warned.insert(format!("{} {stated}", rule.name))
        {
            tracing::warn!(
                "{place}: the source of {} has changed since this was written; it is judged by the rule as it is now",
                rule.name
            );
        }
        if mechanism.arguments().named && !arguments.named && is_written && self.stand_in.is_none() {
            return Err(object.node.refuse("this is about reports that are sorted, so leave out named"));
        }
        let anchor = object.optional("anchor", parse)?.filter(|_| keeps_anchor);
        let members = self.members(object, digits)?;
        let mut case = Case { anchor, ..self.case(object, &mechanism, members.first(), digits)? };
        let mut report = object.optional("report", parse)?;
        if let Some((hers, allies)) = members.split_first() {
            let said = hers.reports.first().unwrap_or(&hers.truth);
            let ally = |ally: &StatedMember| match &ally.reports[..] {
                [report] => Ok(Ally { truth: ally.truth.clone(), report: report.clone() }),
                _ => Err(object.node.refuse("each member of a group makes one report")),
            };
            if hers.reports.iter().any(|other| other != said) {
                return Err(object.node.refuse("the reports of one member must all be the same"));
            } else if report.get_or_insert_with(|| said.clone()) != said || case.truth != hers.truth {
                return Err(object.node.refuse("truth and report must be those of the first member"));
            }
            case.company = Company {
                allies: allies.iter().map(ally).collect::<Result<_>>()?,
                sends: hers.reports.len(),
            };
        }
        let cost = |text: &str| parse_up_to(text, MAX_WRITTEN_COST_DIGITS);
        let label = |name| object.optional(name, text).ok().flatten();
        self.records.push(Record {
            case: case
                .checked()
                .map_err(|error| error.at(object.get("anchor").unwrap_or(object.node).place()))?,
            place,
            report,
            member_costs: members.into_iter().map(|member| member.costs).collect(),
            truthful_cost: object.optional("truthful_cost", cost)?,
            misreport_cost: object.optional("misreport_cost", cost)?,
            states_bounds: label("confirmed_by").is_some_and(|how| how == "intervals"),
            stated: ["id", "agents", "sites"].map(label),
            origin: Origin {
                seed: label("seed").and_then(|seed| seed.parse().ok()),
                unit: label("unit").and_then(|unit| unit.parse().ok()),
                revision: label("revision").and_then(|revision| revision.parse().ok()),
                strategy: label("strategy"),
                family: label("family"),
            },
        });
        Ok(())
    }

    fn others(&mut self, list: Node, digits: usize) -> Result<Vec<(Rational, Count)>> {
        let read = |site: Node| {
            let site = site.object("each of others, like {\"at\": \"4\", \"count\": \"2\"},")?;
            self.warn_of_unknown(&site, &["at", "count"], &[]);
            let at = site.required("at", |text| parse_up_to(text, digits))?;
            Ok((at, site.optional("count", |text| parse_count_up_to(text, digits))?.unwrap_or(Count::ONE)))
        };
        list.items("others")?.into_iter().map(read).collect()
    }

    fn members(&mut self, object: &Object, digits: usize) -> Result<Vec<StatedMember>> {
        let Some(list) = object.get("members").filter(|members| members.is_array()) else {
            return Ok(Vec::new());
        };
        let parse = |text: &str| parse_up_to(text, digits);
        let mut read = |member: Node| {
            let member = member.object("each of members, like {\"truth\": \"4\", \"reports\": [\"5\"]},")?;
            self.warn_of_unknown(&member, &["truth", "reports"], &["truthful_cost", "misreport_cost"]);
            let reports =
                member.need("reports")?.items("reports")?.into_iter().map(|at| at.read("reports", parse));
            let cost = |name| member.optional(name, |text| parse_up_to(text, MAX_WRITTEN_COST_DIGITS));
            Ok(StatedMember {
                truth: member.required("truth", parse)?,
                reports: reports.collect::<Result<_>>()?,
                costs: [cost("truthful_cost")?, cost("misreport_cost")?],
            })
        };
        match list.items("members")? {
            members if (1..=MAX_MEMBERS).contains(&members.len()) => {
                members.into_iter().map(&mut read).collect()
            }
            _ => Err(list.refuse(format!("the members are outside the limits of 1 to {MAX_MEMBERS}"))),
        }
    }

    /// Who stands where. Named agents are in the order of `profile`, or without that, in the order of `others`.
    fn case(
        &mut self,
        object: &Object,
        mechanism: &Mechanism,
        hers: Option<&StatedMember>,
        digits: usize,
    ) -> Result<Case> {
        let parse = |text: &str| parse_up_to(text, digits);
        let is_named = mechanism.arguments().named || self.stand_in.is_some();
        if let Some(node) = object.get("liar").filter(|_| !is_named) {
            return Err(node.refuse("only named agents have an order; add \"named\": true"));
        }
        let Some(listed) = object.get("profile").filter(|_| is_named) else {
            let sites = self.others(object.need("others")?, digits)?;
            let agents = sites.iter().map(|site| &site.1).sum::<Count>() + Count::ONE;
            let liar = object.optional("liar", |text| index_among(text, &agents))?;
            let seated = mechanism.on_sites(sites, liar.map_or(Liar::Anywhere, Liar::At));
            let (mechanism, others) = seated.map_err(|error| error.at(object.node.place()))?;
            let truth = object.optional("truth", parse)?.or(hers.map(|hers| hers.truth.clone()));
            let truth = truth.map_or_else(|| object.required("truth", parse), Ok)?;
            return Ok(Case { mechanism, others, truth, anchor: None, company: Default::default() });
        };
        let agents = listed.items("profile")?.into_iter().map(|at| at.read("profile", parse));
        let agents = agents.collect::<Result<Vec<_>>>()?;
        let liar = object.required("liar", |text| index_among(text, &agents.len().into()))?;
        let case = Case::of_agent(mechanism, agents, liar);
        let others = object.get("others").map(|list| self.others(list, digits)).transpose()?;
        if others.is_some_and(|others| Profile::new(others) != case.others)
            || object.optional("truth", parse)?.is_some_and(|truth| truth != case.truth)
        {
            return Err(listed.refuse("profile and liar do not agree with others and truth"));
        }
        Ok(case)
    }

    fn warn_of_unknown(&mut self, object: &Object, read: &[&str], ignored: &[&str]) {
        for (name, node) in &object.fields {
            // A field `x_approx` is only the float beside the exact field `x`.
            let exact_name = name.strip_suffix("_approx").unwrap_or(name);
            let known = read.contains(&name.as_str()) || ignored.contains(&exact_name);
            if !known && self.warned.len() < 20 && self.warned.insert(name.clone()) {
                tracing::warn!(
                    "{}: ignoring the unknown field {}; {}",
                    node.place(),
                    quote(name),
                    suggest(name, read)
                );
            }
        }
    }
}

fn setting_in(object: &Object) -> Result<Setting> {
    // A list of members is the deviation itself, and a number is the limit on them.
    let mut given = Setting::KEYS.into_iter().filter_map(|key| Some((key, object.get(key)?)));
    given.try_fold(Setting::default(), |setting, (key, node)| match key == "members" && node.is_array() {
        true => Ok(setting),
        false => node.read(key, |text| Ok(setting.with(key, text)?)),
    })
}

fn arguments_in(object: &Object) -> Result<Arguments> {
    let params = object.get("params").map(|node| node.object("params")).transpose()?;
    let param = |(name, node): (String, Node)| Ok((name, node.read("params", |text| Ok(text.to_owned()))?));
    let switch = |text: &str| {
        text.parse().map_err(|_| Failure::input(format!("{} is not true or false", quote(text))))
    };
    Ok(Arguments {
        params: params.into_iter().flat_map(|params| params.fields).map(param).collect::<Result<_>>()?,
        named: object.optional("named", switch)?.unwrap_or(false),
    })
}

/// Reads the index of one of this many agents.
pub fn index_among(text: &str, agents: &Count) -> Result<usize> {
    let index = parse_count(text).ok().filter(|index| index < agents).and_then(|index| index.try_into().ok());
    index.ok_or_else(|| {
        Failure::input(format!(
            "{} is not the index of one of the {agents} agents, counted from 0",
            quote(text)
        ))
    })
}

fn facilities(text: &str) -> Result<usize> {
    let k = parse_count(text).ok().and_then(|k| usize::try_from(k).ok());
    k.filter(|k| (1..=MAX_K).contains(k)).ok_or_else(|| {
        Failure::input(format!("{} is not a whole number within the limits of 1 to {MAX_K}", quote(text)))
    })
}
