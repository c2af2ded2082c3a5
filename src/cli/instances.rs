//! `eval`, `verify`, `respond`, `explain` and `lift`: the commands that answer for each instance of a file.

use super::output::{Output, even_if_unread};
use super::progress::watched;
use super::rules::Rules;
use crate::api::settings::{Options, mechanism::SettingFlags};
use crate::api::{self, read_all};
use crate::backend::Ask;
use crate::decide::why::Why;
use crate::decide::{Response, answer};
use crate::failure::{Failure, Result};
use crate::instance::{Case, Finding, Record};
use crate::mechanism::setting::By;
use crate::number::lanes::SimdLevel;
use crate::parallel;
use crate::report::words::{counted, with_decimal};
use crate::report::{self, finding, why};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Files {
    /// One JSON object, an array of them, or one a line; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    rules: Rules,
    #[command(flatten)]
    setting: SettingFlags,
}

impl Files {
    pub fn read(&self) -> Result<Vec<Record>> {
        let (options, mut records) =
            (Options::of(&self.setting), read_all(&self.files, &self.rules.load()?)?);
        for Record { case, place, .. } in records.iter_mut().filter(|_| !options.settings.is_empty()) {
            let mechanism = case.mechanism.asked(&options.setting(case.mechanism.setting().clone())?);
            let asked = mechanism.and_then(|mechanism| Case { mechanism, ..case.clone() }.checked());
            *case = asked.map_err(|error| error.at(&place))?;
        }
        Ok(records)
    }

    /// Works out `answer` for many records at a time, and shows each in the file's order.
    fn answer<T: Send>(
        &self,
        answer: impl Fn(&Record) -> Result<T> + Sync,
        mut show: impl FnMut(&Record, T) -> Result<()>,
    ) -> Result<()> {
        let (all, batch) = (self.read()?, 4 * rayon::current_num_threads());
        for (index, records) in all.chunks(batch).enumerate() {
            let message = format!("{} of {} answered", index * batch, counted(all.len(), "instance"));
            let answers: Vec<_> =
                watched(|control| control.during(&message, || parallel::map(records, &answer)));
            for (record, answer) in records.iter().zip(answers) {
                show(record, answer.map_err(|error| error.at(&record.place))?)?;
            }
        }
        Ok(())
    }
}

/// Compute the exact costs of each instance
#[derive(clap::Args)]
#[command(after_help = r#"Example:
  echo '{"mechanism": "rav", "k": 3, "others": [{"at": 0}, {"at": 4}, {"at": 7}],
         "truth": 1, "report": "3/2"}' | misreport eval -"#)]
pub struct Eval {
    #[command(flatten)]
    files: Files,
}

impl Eval {
    pub fn run(self, out: Output) -> Result<()> {
        let evaluate = |record: &Record| {
            let instance = record.instance()?;
            if instance.case.mechanism.setting().is_concave() {
                return Err(Failure::input("eval needs one cost, such as min(d, 3)"));
            }
            let (members, are_bounds) = instance.members()?;
            let (costs, pays) = (members[0].costs.clone(), instance.satisfies(&members));
            let parts = instance.numerator().map_or(Vec::new(), |parts| {
                let numerator = parts.value();
                vec![
                    ("Z", parts.volume_without_agent),
                    ("A", parts.cost_without_agent),
                    ("U_truth", parts.volume_with_truth),
                    ("U_report", parts.volume_with_report),
                    ("B", parts.cost_with_report),
                    ("numerator", numerator),
                ]
            });
            Ok((instance, costs, [pays, are_bounds], parts))
        };
        self.files.answer(evaluate, |record, (instance, costs, [pays, are_bounds], parts)| {
            let json = || {
                let mut fields = costs.to_json();
                fields.insert("profitable".into(), pays.into());
                fields.extend(are_bounds.then(|| ("confirmed_by".into(), "intervals".into())));
                fields.extend(parts.iter().map(|(name, value)| (name.to_string(), value.to_string().into())));
                fields
            };
            out.show(json, || {
                let change = &costs.misreport - &costs.truthful;
                let rows = [
                    ("truthful cost", &costs.truthful),
                    ("misreport cost", &costs.misreport),
                    ("change", &change),
                ];
                let rows = rows.into_iter().chain(parts.iter().map(|(name, value)| (*name, value)));
                let rows: String =
                    rows.map(|(name, value)| format!("  {name:<16}{}\n", with_decimal(value))).collect();
                let verdict = match (pays, are_bounds) {
                    (true, false) => "profitable",
                    (false, false) => "not profitable",
                    (true, true) => {
                        "profitable, by intervals: the first cost is a lower bound, and the second an upper"
                    }
                    (false, true) => {
                        "not shown to be profitable: the first cost is a lower bound, and the second an upper"
                    }
                };
                format!("{}: {}, {verdict}\n{rows}", record.place, finding::subject(&instance))
            })
        })
    }
}

/// Recompute each finding; fail unless all are profitable and all that each states is right
#[derive(clap::Args)]
#[command(after_help = "Example:\n  misreport verify results/records.jsonl")]
pub struct Verify {
    #[command(flatten)]
    files: Files,
}

impl Verify {
    pub fn run(self, out: Output) -> Result<()> {
        let (mut checked, mut invalid) = (0usize, 0usize);
        let mut by_intervals = 0;
        self.files.answer(Record::verify, |record, verdict| {
            checked += 1;
            invalid += usize::from(verdict.is_err());
            by_intervals += usize::from(verdict.as_ref().is_ok_and(Finding::is_by_intervals));
            even_if_unread(match verdict {
                Ok(found) => out.show(
                    || json!({"valid": true, "id": found.id()}),
                    || format!("{}: valid. {}.\n", record.place, finding::headline(&found)),
                ),
                Err(reason) => out.show(
                    || json!({"valid": false, "reason": reason}),
                    || format!("{}: INVALID: {reason}\n", record.place),
                ),
            })
        })?;
        match invalid {
            0 if out.json => Ok(()),
            0 => out.text(&format!("{}.\n", finding::verified(checked, by_intervals))),
            _ => Err(Failure::Check(format!(
                "{invalid} of {} failed verification",
                counted(checked, "finding")
            ))),
        }
    }
}

/// Settle all real misreports of each instance's agent; its report is ignored
#[derive(clap::Args)]
#[command(after_help = "Example:\n  misreport respond case.json --json | misreport verify -")]
pub struct Respond {
    #[command(flatten)]
    files: Files,
    /// auto, scalar, avx2, avx512 or neon
    #[arg(long, value_name = "LEVEL", default_value = "auto", value_parser = SimdLevel::named)]
    simd: SimdLevel,
}

impl Respond {
    pub fn run(self, out: Output) -> Result<()> {
        let ask = Ask { list: true, ..Ask::fine(self.simd) };
        self.files.answer(
            |record| {
                if record.case.mechanism.setting().by != By::One {
                    return Err(Failure::input(
                        "respond settles one liar; `audit --by` serves the other deviations",
                    ));
                }
                let answer = answer(&record.case, ask)?;
                let found =
                    if let Response::Manipulable(found) = &answer.response { Some(&**found) } else { None };
                Ok((out.why(found), answer))
            },
            |record, (why, answer)| {
                out.show(
                    || report::answer::fields(&answer),
                    || format!("{}: {}{why}", record.place, report::answer::text(&answer)),
                )
            },
        )
    }
}

/// Show why each finding's lie pays: the two lotteries, side by side
#[derive(clap::Args)]
#[command(after_help = "Example:\n  misreport explain findings.jsonl --rule mine.py:rule")]
pub struct Explain {
    #[command(flatten)]
    files: Files,
}

impl Explain {
    pub fn run(self, out: Output) -> Result<()> {
        let explain = |record: &Record| {
            let found = record.verify()?.map_err(Failure::Check)?;
            Ok((Why::of(&found)?, found))
        };
        self.files.answer(explain, |_, (why, found)| {
            out.show(|| why::to_json(&why), || format!("{found}{}", why::text_of(&why::panels(&found, &why))))
        })
    }
}

/// Turn a finding given an anchor into one for the full mechanism, or for more facilities
#[derive(clap::Args)]
#[command(after_help = "Example:\n  misreport lift anchored.json --to-k 5 --json > rav5.json")]
pub struct Lift {
    #[command(flatten)]
    files: Files,
    /// Add one distant agent for each further facility, up to K
    #[arg(long, value_name = "K")]
    to_k: Option<usize>,
    /// With --to-k: keep the anchor
    #[arg(long, requires = "to_k")]
    anchored: bool,
}

impl Lift {
    pub fn run(self, out: Output) -> Result<()> {
        let lift = api::Lift { to_k: self.to_k, anchored: self.anchored };
        self.files.answer(
            |record| Ok(lift.run(&record.instance()?)?),
            |_, found| out.show(|| found.to_json(), || found.to_string()),
        )
    }
}
