//! Settings as text, each with the place that it came from.

use crate::api::machine::{MAX_THREADS, Refusal};
use crate::failure::{Failure, Result, quote};
use crate::mechanism::Mechanism;
use crate::number::exact::parse_count;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Each parameter of a rule is a setting, whose key is its name after this.
pub const PARAM: &str = "params.";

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
        Self::of_fields(fields(flags))
    }

    fn of_fields(fields: serde_json::Map<String, Value>) -> Self {
        let given = |(key, value): (String, Value)| {
            let text = if value == true { "true" } else { value.as_str()? }.to_owned();
            let place = if key.len() == 1 { format!("-{key}") } else { format!("--{key}") };
            Some((key, Setting { text, place }))
        };
        let params = fields.get("params").and_then(|pairs| Vec::<(String, String)>::deserialize(pairs).ok());
        let mut options = Self::default();
        options.settings.extend(fields.into_iter().filter_map(given));
        params.into_iter().flatten().for_each(|(name, text)| options.set_param(&name, text, "--param"));
        options
    }

    pub fn set_param(&mut self, name: &str, text: String, place: &str) {
        self.settings.insert(format!("{PARAM}{name}"), Setting { text, place: place.to_owned() });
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

    pub fn time(&self) -> Result<Option<Duration>> {
        self.get("time", duration)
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
    pub fn refused(&self, (key, error): Refusal) -> Failure {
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
