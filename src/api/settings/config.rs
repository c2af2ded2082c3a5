//! Configs: TOML files of `[[job]]` tables, and the ones that are built in.

use super::options::{Options, Setting};
use crate::failure::{Failure, Result, quote, suggest};
use crate::model::text::Source;
use crate::number::exact::parse;
use std::path::Path;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// The version of the config format, which a config may state as `format`.
const FORMAT: u64 = 1;

pub const BUILT_IN: [(&str, &str); 4] = [
    ("quick", include_str!("../../../configs/quick.toml")),
    ("check-k3", include_str!("../../../configs/check-k3.toml")),
    ("hunt", include_str!("../../../configs/hunt.toml")),
    ("weights-k4", include_str!("../../../configs/weights-k4.toml")),
];

/// A built-in config by its name, or by the path that it has in the source tree.
pub fn built_in(name: &str) -> Result<&'static str> {
    let bare = name.strip_prefix("configs/").and_then(|file| file.strip_suffix(".toml")).unwrap_or(name);
    BUILT_IN.iter().find(|config| config.0 == bare).map(|config| config.1).ok_or_else(|| {
        let names = BUILT_IN.map(|config| config.0);
        Failure::input(format!(
            "{} is not a file or a built-in config; {}",
            quote(name),
            suggest(bare, &names)
        ))
    })
}

/// The config at `path`, or else the built-in one of that name.
pub fn load(path: &Path) -> Result<Source> {
    let name = path.display().to_string();
    match built_in(&name) {
        Ok(text) if !path.is_file() => {
            Ok(Source { name: format!("the built-in config {name}"), text: text.to_owned() })
        }
        Err(error) if !path.exists() && name != "-" => Err(error),
        _ => Source::read(path),
    }
}

/// Each job's settings, with those at the top of the file as defaults, and always with a `name`.
pub fn jobs(source: &Source, keys: &[String]) -> Result<Vec<Options>> {
    let place = |offset: usize| source.place(source.line_at(offset));
    let document = DeTable::parse(&source.text).map_err(|cause| {
        Failure::input(format!("malformed TOML: {}", cause.message()))
            .at(place(cause.span().map_or(0, |span| span.start)))
    })?;
    let table = |table: &DeTable, start: usize, own_keys: &[&str]| {
        let known: Vec<&str> = keys.iter().map(String::as_str).chain(own_keys.iter().copied()).collect();
        let mut options = Options { place: Some(place(start)), ..Options::default() };
        for (key, value) in
            table.iter().filter(|(key, _)| !(key.get_ref() == "job" && own_keys.contains(&"job")))
        {
            let (name, here) = (key.get_ref().replace('_', "-"), place(key.span().start));
            if !known.contains(&name.as_str()) {
                return Err(Failure::input(format!(
                    "unknown key {}; {}",
                    quote(key.get_ref()),
                    suggest(&name, &known)
                ))
                .at(here));
            }
            let place = format!("{here}: {name}");
            if name == "params" {
                let refusal = || Failure::input("this must be a table, such as { share = 0.2 }").at(&place);
                for (key, value) in value.get_ref().as_table().ok_or_else(refusal)? {
                    let text = param_text(value).map_err(|error| error.at(&place))?;
                    options.set_param(key.get_ref(), text, &place);
                }
                continue;
            }
            let text = text_of(value).map_err(|error| error.at(&place))?;
            if options.settings.insert(name, Setting { text, place: place.clone() }).is_some() {
                return Err(Failure::input("this key is given twice").at(place));
            }
        }
        Ok(options)
    };
    let defaults = table(document.get_ref(), 0, &["job", "format"])?;
    defaults.whole("format", 1..=FORMAT)?;

    let listed = document.get_ref().iter().find(|(key, _)| key.get_ref() == "job").map(|(_, jobs)| jobs);
    let tables: Vec<_> = match listed.map(Spanned::get_ref) {
        Some(DeValue::Array(jobs)) => jobs.iter().collect(),
        _ => listed.into_iter().collect(),
    };
    if tables.is_empty() {
        return Err(Failure::input("there is no [[job]] table").at(&source.name));
    }
    let mut jobs: Vec<Options> = Vec::new();
    for (number, job) in tables.into_iter().enumerate() {
        let start = job.span().start;
        let fields = job
            .get_ref()
            .as_table()
            .ok_or_else(|| Failure::input("a job must be a [[job]] table").at(place(start)))?;
        let own = table(fields, start, &["name"])?;
        let mut job = Options { place: own.place.clone(), ..defaults.clone().overridden_by(&own) };
        job.settings
            .entry("name".into())
            .or_insert(Setting { text: format!("job-{}", number + 1), place: place(start) });
        job.get("name", |name| check_name(name, &jobs))?;
        jobs.push(job);
    }
    Ok(jobs)
}

/// A value as it would be typed after a flag. Numbers keep their own digits, so `0.1` stays exact.
fn text_of(value: &Spanned<DeValue>) -> Result<String> {
    match value.get_ref() {
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Boolean(switch) => Ok(switch.to_string()),
        DeValue::Float(number) => Ok(number.as_str().to_owned()),
        DeValue::Integer(number) => Ok(u128::from_str_radix(number.as_str(), number.radix())
            .map_or(number.as_str().to_owned(), |n| n.to_string())),
        _ => Err(Failure::input("the value must be a string, a number, true or false")),
    }
}

/// The same for a rule's parameter, which may also be a list.
fn param_text(value: &Spanned<DeValue>) -> Result<String> {
    let DeValue::Array(items) = value.get_ref() else { return text_of(value) };
    let item = |item: &Spanned<DeValue>| match item.get_ref() {
        DeValue::String(text) if parse(text).is_err() => Ok(serde_json::json!(text).to_string()),
        _ => param_text(item),
    };
    Ok(format!("[{}]", items.iter().map(item).collect::<Result<Vec<_>>>()?.join(", ")))
}

/// A name becomes a folder inside `--out`, on file systems that may ignore letter case.
fn check_name(name: &str, earlier: &[Options]) -> Result<()> {
    if matches!(name.trim(), "" | "." | "..")
        || name.len() > 200
        || name.contains(|c: char| c.is_control() || "/\\".contains(c))
    {
        return Err(Failure::input(format!("{} cannot name a folder", quote(name))));
    }
    if earlier
        .iter()
        .any(|job| job.text("name").is_some_and(|other| other.to_lowercase() == name.to_lowercase()))
    {
        return Err(Failure::input(format!("another job is already named {}", quote(name))));
    }
    Ok(())
}
