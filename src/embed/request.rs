//! The arguments of a call from Python, as JSON. Its keywords are the flags' names, and are read as
//! the flags are.

use crate::api::settings::{Options, Setting};
use crate::failure::{Failure, Result, quote, suggest};
use crate::instance::{Case, Record, index_among, read_records};
use crate::mechanism::Mechanism;
use crate::mechanism::hosted::Hosted;
use crate::mechanism::hosted::arguments::{Arguments, Params};
use crate::mechanism::hosted::seating::Liar;
use crate::model::Profile;
use crate::model::limits::MAX_K;
use crate::model::text::Source;
use crate::number::exact::{MAX_WRITTEN_DIGITS, parse_count_up_to, parse_written};
use crate::number::{Count, Rational};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Request {
    keywords: BTreeMap<String, String>,
    params: Params,
    /// Locations and counts, in the order in which they were given.
    profile: Vec<(String, String)>,
    /// A finding, as its line in a file. For a page there may be several.
    pub finding: String,
    /// Several, as the engine wrote them.
    pub findings: Vec<serde_json::Value>,
    pub path: PathBuf,
    /// For a page: the files and folders, the checkpoints of campaigns that have none, and for each other answer its
    /// subject, whether it has ruled a lie out, and its words.
    pub paths: Vec<PathBuf>,
    pub checkpoints: Vec<serde_json::Value>,
    pub answers: Vec<(String, bool, String)>,
    #[serde(skip)]
    pub rules: Vec<Hosted>,
}

impl Request {
    pub fn parse(text: &str) -> Result<Self> {
        serde_json::from_str(text).map_err(|cause| Failure::input(cause.to_string()))
    }

    /// The keywords as settings. Any that is not among the `known` flags is refused.
    pub fn options(&self, known: &[impl AsRef<str>]) -> Result<Options> {
        let known = known.iter().map(|flag| flag.as_ref().replace('-', "_"));
        let known = Vec::from_iter(known.filter(|keyword| keyword != "rule"));
        let mut options = Options::default();
        for (keyword, text) in &self.keywords {
            if !known.contains(keyword) {
                let hint = suggest(keyword, &Vec::from_iter(known.iter().map(String::as_str)));
                return Err(Failure::input(format!("unknown keyword {}; {hint}", quote(keyword))));
            }
            let setting = Setting { text: text.clone(), place: keyword.clone() };
            options.settings.insert(keyword.replace('_', "-"), setting);
        }
        self.params.iter().for_each(|(name, text)| options.set_param(name, text.clone(), "params"));
        let arguments = options.arguments(!self.rules.is_empty())?;
        if let Some((rule, k)) = self.rules.first().zip(options.whole("k", 1..=MAX_K as u64)?) {
            options.refuse_built_in()?;
            options.given = Some(rule.mechanism(k as usize, &arguments)?);
        }
        Ok(options)
    }

    /// The user's own rules, for records to be read with.
    pub fn own(&self) -> Result<Vec<Mechanism>> {
        let named = self.keywords.get("named").is_some_and(|text| text == "true");
        let arguments = Arguments { params: self.params.clone(), named };
        self.rules.iter().map(|rule| rule.clone().for_records(arguments.clone())).collect()
    }

    fn sites(&self, name: &str) -> Result<Vec<(Rational, Count)>> {
        let site = |(at, count): &(String, String)| {
            Ok((parse_written(at)?, parse_count_up_to(count, MAX_WRITTEN_DIGITS)?))
        };
        self.profile.iter().map(site).collect::<Result<_>>().map_err(|error| error.at(name))
    }

    fn seated(&self, mechanism: &Mechanism, name: &str, liar: Liar) -> Result<(Mechanism, Profile)> {
        let seated = mechanism.on_sites(self.sites(name)?, liar);
        seated.and_then(|seated| seated.1.check_limits().map(|()| seated)).map_err(|error| error.at(name))
    }

    /// The profile, and the mechanism for its agents.
    pub fn profile(&self, mechanism: &Mechanism) -> Result<(Mechanism, Profile)> {
        self.seated(mechanism, "profile", Liar::Nobody)
    }

    pub fn case(&self, options: &Options) -> Result<Case> {
        let truth: Option<Rational> = options.get("truth", parse_written)?;
        let (truth, mechanism) =
            (truth.ok_or_else(|| Failure::input("no truth is given"))?, options.mechanism()?);
        let index = |text: &str| match mechanism.arguments().named {
            true => index_among(text, &(Profile::new(self.sites("others")?).agents() + Count::ONE)),
            false => Err(Failure::input("only named agents have an order; add named=True")),
        };
        let liar = options.get("liar", index)?.map_or(Liar::Anywhere, Liar::At);
        let (mechanism, others) = self.seated(&mechanism, "others", liar)?;
        let case = Case::new(mechanism, others, truth)?;
        Ok(options.get("anchor", parse_written)?.into_iter().try_fold(case, Case::given_anchor)?)
    }

    pub fn record(&self) -> Result<Record> {
        let source = Source { name: "the finding".into(), text: self.finding.clone() };
        read_records(&source, &self.own()?)?.pop().ok_or_else(|| Failure::input("there is no finding"))
    }
}
