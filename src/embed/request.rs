//! The arguments of a call from Python, as JSON. Its keywords are the flags' names, and are read as
//! the flags are.

use crate::api::settings::{Options, Setting};
use crate::failure::{Failure, Result, quote, suggest};
use crate::instance::{Case, Record, read_records};
use crate::mechanism::Mechanism;
use crate::mechanism::hosted::Hosted;
use crate::model::Profile;
use crate::model::limits::MAX_K;
use crate::model::text::Source;
use crate::number::Rational;
use crate::number::exact::{MAX_WRITTEN_DIGITS, parse_count_up_to, parse_written};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Request {
    keywords: BTreeMap<String, String>,
    /// Locations and counts.
    profile: Vec<(String, String)>,
    /// A finding, as its line in a file.
    finding: String,
    /// Several, as the engine wrote them.
    pub findings: Vec<serde_json::Value>,
    pub path: PathBuf,
    #[serde(skip)]
    pub rule: Option<Hosted>,
}

impl Request {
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
        if let Some((rule, k)) = self.rule.clone().zip(options.whole("k", 1..=MAX_K as u64)?) {
            options.refuse_built_in()?;
            options.given = Some(rule.mechanism(k as usize)?);
        }
        Ok(options)
    }

    /// The user's own rule, for records to be read with.
    pub fn own(&self) -> Result<Vec<Mechanism>> {
        self.rule.iter().map(|rule| Ok(rule.clone().mechanism(1)?)).collect()
    }

    pub fn profile(&self, name: &str) -> Result<Profile> {
        let site = |(at, count): &(String, String)| {
            Ok((parse_written(at)?, parse_count_up_to(count, MAX_WRITTEN_DIGITS)?))
        };
        let profile = self.profile.iter().map(site).collect::<Result<Vec<_>>>().map(Profile::new);
        profile.and_then(|profile| profile.check_limits().map(|()| profile)).map_err(|error| error.at(name))
    }

    pub fn case(&self, options: &Options) -> Result<Case> {
        let truth: Option<Rational> = options.get("truth", parse_written)?;
        let truth = truth.ok_or_else(|| Failure::input("no truth is given"))?;
        let case = Case::new(options.mechanism()?, self.profile("others")?, truth)?;
        Ok(options.get("anchor", parse_written)?.into_iter().try_fold(case, Case::given_anchor)?)
    }

    pub fn record(&self) -> Result<Record> {
        let source = Source { name: "the finding".into(), text: self.finding.clone() };
        read_records(&source, &self.own()?)?.pop().ok_or_else(|| Failure::input("there is no finding"))
    }
}
