//! The settings that name a mechanism. Only the command that the Python package installs can load a
//! rule that is written in Python, and it loads none but those that the user names.

use super::options::{Options, PARAM};
use crate::failure::{Failure, Result};
use crate::mechanism::hosted::Hosted;
use crate::mechanism::hosted::arguments::{Arguments, split_param};
use crate::mechanism::setting::By;
use crate::mechanism::{Mechanism, Parameters, Setting};
use crate::number::exact::parse;
use serde::Serialize;
use std::sync::OnceLock;

#[derive(clap::Args, Serialize, Default)]
#[group(skip)]
pub struct Flags {
    /// rav, glob, mix, tilted, or a published mechanism: median, optimal, sequential, extremes,
    /// equal-cost, pick-the-loser, inverse-proportional, winner-imposing
    #[arg(long, value_name = "M")]
    pub mechanism: Option<String>,
    /// A mechanism written in Python, in place of --mechanism
    #[arg(long, value_name = "FILE.py:NAME", conflicts_with = "mechanism")]
    pub rule: Option<String>,
    #[command(flatten)]
    #[serde(flatten)]
    pub arguments: ArgumentFlags,
    #[command(flatten)]
    #[serde(flatten)]
    pub setting: SettingFlags,
    /// The number of facilities, from 1 to 20
    #[arg(short, long, value_name = "K", allow_negative_numbers = true)]
    pub k: Option<String>,
    /// For mix: the probability of running RAV_k, and otherwise Glob_k
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    pub share: Option<String>,
    /// For rav and glob: a formula in z0…, g1… that replaces the gap product
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub weight: Option<String>,
    /// For tilted: how strongly costly sets are thinned out, from 0 to below 1 [default: 1/4]
    #[arg(long, value_name = "θ", allow_hyphen_values = true)]
    pub tilt: Option<String>,
}

/// How a Python rule is called.
#[derive(clap::Args, Serialize, Default)]
#[group(skip)]
pub struct ArgumentFlags {
    /// A further argument of the rule, such as share=0.2 or weights=[3,2,1]; may be repeated
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = split_param)]
    params: Vec<(String, String)>,
    /// The rule gets the reports in the agents' order, and not sorted
    #[arg(long)]
    named: bool,
}

/// Where agents stand, and what they pay.
#[derive(clap::Args, Serialize, Default)]
#[group(skip)]
pub struct SettingFlags {
    /// Where agents stand and report. The circle has length 1 [default: line]
    #[arg(long, value_name = "line|LO..HI|circle", allow_hyphen_values = true)]
    space: Option<String>,
    /// What an agent pays for her distance d, such as d^2, min(d,3) or -d; concave is all concave costs [default: d]
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    cost: Option<String>,
}

/// Who deviates.
#[derive(clap::Args, Serialize, Default)]
#[group(skip)]
pub struct DeviationFlags {
    /// one, group (all gain), weak-group (none loses), copies (of her true report) or abstaining [default: one]
    #[arg(long, value_name = "WHO")]
    by: Option<String>,
    /// The most members of a group, or copies [default: 4]
    #[arg(long, value_name = "N")]
    members: Option<String>,
}

/// Loads the rule that `FILE.py:NAME` names.
pub type Loader = fn(&str) -> crate::Result<Hosted>;

pub static LOADER: OnceLock<Loader> = OnceLock::new();

pub fn load_rule(name: &str) -> Result<Hosted> {
    let missing = || {
        Failure::input(
            "this program has no Python; `pip install .` in the checkout gives a misreport command that has",
        )
    };
    Ok(LOADER.get().ok_or_else(missing)?(name)?)
}

impl Options {
    /// Refuses the settings that only a built-in mechanism takes.
    pub fn refuse_built_in(&self) -> Result<()> {
        match ["mechanism", "share", "weight", "tilt"].into_iter().find(|key| self.text(key).is_some()) {
            Some(key) => Err(self.blame(key, Failure::input("this does not go with a rule of your own"))),
            None => Ok(()),
        }
    }

    /// How a Python rule is to be called. They are refused if there is none.
    pub fn arguments(&self, has_rule: bool) -> Result<Arguments> {
        let param = |(key, setting): (&String, &super::Setting)| {
            Some((key.strip_prefix(PARAM)?.into(), setting.text.clone()))
        };
        let arguments = Arguments {
            params: self.settings.iter().filter_map(param).collect(),
            named: self.switch("named")?,
        };
        let key = arguments.params.keys().next().map(|name| format!("{PARAM}{name}"));
        match key.or(arguments.named.then(|| "named".to_owned())).filter(|_| !has_rule) {
            Some(key) => Err(self.blame(&key, Failure::input("this goes only with a Python rule"))),
            None => Ok(arguments),
        }
    }

    /// The `setting`, with whatever these options say of it instead.
    pub fn setting(&self, setting: Setting) -> Result<Setting> {
        Setting::KEYS.into_iter().try_fold(setting, |setting, key| {
            Ok(self.get(key, |text| Ok(setting.clone().with(key, text)?))?.unwrap_or(setting))
        })
    }

    pub fn mechanism(&self) -> Result<Mechanism> {
        let (mechanism, mut setting) = (self.standard_mechanism()?, self.setting(Setting::default())?);
        if setting.by.is_group() || setting.by == By::Copies {
            setting.members = Some(setting.most_members());
        }
        let key = Setting::KEYS.into_iter().rev().find(|key| self.text(key).is_some());
        mechanism.asked(&setting).map_err(|error| self.blame(key.unwrap_or_default(), error))
    }

    fn standard_mechanism(&self) -> Result<Mechanism> {
        if let Some(mechanism) = &self.given {
            return Ok(mechanism.clone());
        }
        let missing =
            |key: &str, flag: &str| self.blame(key, Failure::input(format!("no {key} is given; set {flag}")));
        let name = self.text("rule").or(self.text("mechanism"));
        let name = name.ok_or_else(|| missing("mechanism", "--mechanism"))?;
        let k = self.whole("k", 1..=crate::model::limits::MAX_K as u64)?.ok_or_else(|| missing("k", "-k"))?
            as usize;
        let parameters =
            Parameters::read(|key| self.get(key, parse), |key| Ok(self.text(key).map(str::to_owned)))?;
        let arguments = self.arguments(self.text("rule").is_some())?;
        if self.text("rule").is_some() {
            self.refuse_built_in()?;
            return load_rule(name)
                .and_then(|rule| rule.mechanism(k, &arguments))
                .map_err(|error| self.blame("rule", error));
        }
        Mechanism::built_in(name, k, parameters.clone()).map_err(|error| {
            let mends = |parameters| Mechanism::built_in(name, k, parameters).is_ok();
            let key = if mends(Parameters { weight: None, ..parameters.clone() }) {
                "weight"
            } else if mends(Parameters { tilt: None, ..parameters }) {
                "tilt"
            } else {
                "mechanism"
            };
            self.blame(key, error)
        })
    }
}
