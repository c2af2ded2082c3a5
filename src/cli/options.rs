//! Settings as text, from flags or a config, each with the place that it came from.
//!
//! A config key is its flag's name, so the structs of flags are the one table of options.

use super::rules;
use crate::api::MAX_THREADS;
use crate::failure::{Failure, Result, quote};
use crate::mechanism::{Mechanism, Parameters};
use crate::number::exact::{parse, parse_count};
use serde::Serialize;
use serde_json::Value;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args, Serialize, Default)]
pub struct MechanismFlags {
    /// rav, glob, mix, tilted, or a published mechanism: median, optimal, sequential, extremes,
    /// equal-cost, pick-the-loser, inverse-proportional, winner-imposing
    #[arg(long, value_name = "M")]
    pub mechanism: Option<String>,
    /// A mechanism written in Python, in place of --mechanism
    #[arg(long, value_name = "FILE.py:NAME", conflicts_with = "mechanism")]
    pub rule: Option<String>,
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

#[derive(Clone, Debug)]
pub struct Setting {
    pub text: String,
    /// `--flag`, or a file, line and key.
    pub place: String,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub settings: BTreeMap<String, Setting>,
    /// Where the job begins, if it is in a config.
    pub place: Option<String>,
    /// A mechanism that was handed over whole, in place of the settings that name one.
    pub given: Option<Mechanism>,
}

fn fields(flags: &impl Serialize) -> serde_json::Map<String, Value> {
    serde_json::json!(flags).as_object().cloned().unwrap_or_default()
}

/// The names of all the flags in a struct of them.
pub fn keys<F: Serialize + Default>() -> Vec<String> {
    fields(&F::default()).into_iter().map(|(key, _)| key).collect()
}

impl Options {
    /// The flags that were given.
    pub fn of(flags: &impl Serialize) -> Self {
        let given = |(key, value): (String, Value)| {
            let text = if value == true { "true" } else { value.as_str()? }.to_owned();
            let place = if key.len() == 1 { format!("-{key}") } else { format!("--{key}") };
            Some((key, Setting { text, place }))
        };
        Self { settings: fields(flags).into_iter().filter_map(given).collect(), ..Self::default() }
    }

    pub fn overridden_by(mut self, other: &Self) -> Self {
        if other.text("rule").or(other.text("mechanism")).is_some() {
            self.settings.retain(|key, _| key != "rule" && key != "mechanism");
        }
        self.settings.extend(other.settings.clone());
        self
    }

    pub fn get<T>(&self, key: &str, read: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
        self.settings
            .get(key)
            .map(|setting| read(&setting.text).map_err(|error| error.at(&setting.place)))
            .transpose()
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.settings.get(key).map(|setting| setting.text.as_str())
    }

    pub fn switch(&self, key: &str) -> Result<bool> {
        let read = |text: &str| {
            text.to_lowercase()
                .parse()
                .map_err(|_| Failure::input(format!("{} is not true or false", quote(text))))
        };
        Ok(self.get(key, read)?.unwrap_or(false))
    }

    pub fn whole(&self, key: &str, limits: RangeInclusive<u64>) -> Result<Option<u64>> {
        self.get(key, |text| whole(text, limits))
    }

    /// An error about `key`, placed where the key was set, or else where the job begins.
    pub fn blame(&self, key: &str, error: Failure) -> Failure {
        match self.settings.get(key).map(|setting| &setting.place).or(self.place.as_ref()) {
            Some(place) => error.at(place),
            None => error,
        }
    }

    /// Refuses the settings that only a built-in mechanism takes.
    pub fn refuse_built_in(&self) -> Result<()> {
        match keys::<MechanismFlags>()
            .into_iter()
            .find(|key| key != "rule" && key != "k" && self.text(key).is_some())
        {
            Some(key) => Err(self.blame(&key, Failure::input("this does not go with a rule of your own"))),
            None => Ok(()),
        }
    }

    pub fn mechanism(&self) -> Result<Mechanism> {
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
        if self.text("rule").is_some() {
            self.refuse_built_in()?;
            return rules::load(name)
                .and_then(|rule| Ok(rule.mechanism(k)?))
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

    pub fn threads(&self) -> Result<Option<usize>> {
        Ok(self.whole("threads", 1..=MAX_THREADS as u64)?.map(|threads| threads as usize))
    }

    pub fn seed(&self) -> Result<Option<u64>> {
        self.whole("seed", 0..=u64::MAX)
    }

    /// The job's folder: that of the setting `key`, or a folder inside it if the job has a name.
    pub fn folder(&self, key: &str) -> Option<PathBuf> {
        let root = Path::new(self.text(key)?);
        Some(self.text("name").map_or(root.to_owned(), |name| root.join(name)))
    }

    /// A call's refusal of a setting, placed where that was set.
    pub fn refused(&self, (key, error): (&str, Failure)) -> Failure {
        if key.is_empty() { error } else { self.blame(key, error) }
    }
}

pub fn whole(text: &str, limits: RangeInclusive<u64>) -> Result<u64> {
    let number = parse_count(text).ok().and_then(|number| u64::try_from(number).ok());
    number.filter(|number| limits.contains(number)).ok_or_else(|| {
        Failure::input(format!(
            "{} is not a whole number within the limits of {} to {}",
            quote(text),
            limits.start(),
            limits.end()
        ))
    })
}

/// `30s`, `5m`, `2h 30m`, or a bare number of seconds.
pub fn duration(text: &str) -> Result<Duration> {
    let seconds = text.trim().parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let time = seconds.or_else(|| humantime::parse_duration(text).ok());
    if time.is_some() && text.split(|c: char| !c.is_alphabetic()).any(|unit| unit == "M") {
        tracing::warn!("in the time {}, M means months; minutes are m", quote(text));
    }
    time.filter(|time| time.as_secs() < 1 << 32)
        .ok_or_else(|| Failure::input(format!("{} is not a time such as 30s, 5m or 2h", quote(text))))
}
