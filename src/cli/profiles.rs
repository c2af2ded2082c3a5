//! `lottery` and `audit`: the commands that take a profile of the user's own.

use super::options::{MechanismFlags, Options, fresh_seed};
use super::output::Output;
use crate::decide::audit;
use crate::error::Result;
use crate::mechanism::{Lottery as Distribution, outcomes::Outcomes};
use crate::model::{Profile, text::Source};
use crate::number::Rational;
use crate::number::exact::{approximate, brief, parse};
use crate::report::finding;
use crate::report::progress::{Progress, note};
use crate::report::words::{counted, table, with_decimal};
use crate::table::{self, Decimal, Hints};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::sync::Mutex;

#[derive(clap::Args)]
struct Input {
    /// A table of locations: CSV, TSV or one number a line; - is standard input
    #[arg(value_name = "PROFILE", required_unless_present = "at")]
    table: Option<PathBuf>,
    /// The locations themselves, such as 0,1,4,7
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, conflicts_with_all = ["table", "column", "count_column", "decimal"])]
    at: Option<String>,
    /// The column of locations, by name or by number from 1 [default: the only one that can be]
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// The column of counts, or none [default: one named count, if there is one]
    #[arg(long, value_name = "NAME")]
    count_column: Option<String>,
    /// The decimal mark, where the table leaves it open
    #[arg(long, value_parser = ["point", "comma"])]
    decimal: Option<String>,
    #[command(flatten)]
    mechanism: MechanismFlags,
}

impl Input {
    fn profile(&self) -> Result<Profile> {
        let Some(path) = &self.table else {
            return table::read_list(self.at.as_deref().unwrap_or_default())
                .map_err(|error| error.at("--at"));
        };
        let decimal =
            self.decimal.as_deref().map(|mark| if mark == "comma" { Decimal::Comma } else { Decimal::Point });
        let hints = Hints { column: self.column.clone(), count_column: self.count_column.clone(), decimal };
        let source = Source::read(path)?;
        let read = table::read(&source, &hints)?;
        read.warnings.iter().for_each(|warning| tracing::warn!("{}: {warning}", source.name));
        note(&format!("{}: {}", source.name, read.reading));
        Ok(read.profile)
    }
}

/// Run a mechanism on a profile: the exact distribution over sets of facilities
#[derive(clap::Args)]
#[command(after_help = "Example:\n  misreport lottery --mechanism rav -k 3 --at 0,1,4,7")]
pub struct Lottery {
    #[command(flatten)]
    input: Input,
    /// Condition on an agent at this location being the anchor
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = parse)]
    anchor: Option<Rational>,
    /// Draw N outcomes instead of listing them
    #[arg(long, value_name = "N")]
    sample: Option<u64>,
    /// For --sample [default: a fresh one]
    #[arg(long, value_name = "S", requires = "sample")]
    seed: Option<u64>,
    /// Give each site's probability of opening, as is done anyway when the sets are too many
    #[arg(long, conflicts_with = "sample")]
    by_site: bool,
}

fn texts(facilities: &[Rational]) -> Vec<String> {
    facilities.iter().map(ToString::to_string).collect()
}

impl Lottery {
    pub fn run(self, out: Output) -> Result<()> {
        let (mechanism, anchor) = (Options::of(&self.input.mechanism).mechanism()?, self.anchor.as_ref());
        let reports = self.input.profile()?;
        mechanism.check_profile(&reports, &reports.agents(), anchor)?;
        let outcomes = mechanism
            .volume()
            .map(|volume| Outcomes::new(&volume, mechanism.k(), &reports, anchor))
            .transpose()?
            .flatten();
        let list = || mechanism.rule().lottery(&mechanism, &reports, anchor);
        match (self.sample, &outcomes) {
            (Some(draws), Some(outcomes)) => self.draw(out, draws, |rng| outcomes.draw(rng)),
            (Some(draws), None) => self.draw(out, draws, list()?.sampler()),
            (None, Some(outcomes)) if self.by_site || !outcomes.can_be_listed() => {
                if !self.by_site {
                    note("There are too many sets to list, so this is each site's probability of opening.");
                }
                by_site(out, reports.pairs().map(|site| site.0).zip(outcomes.openings()?))
            }
            (None, _) if self.by_site => by_site(out, list()?.openings()),
            (None, _) => by_set(out, &list()?),
        }
    }

    fn draw(
        &self,
        out: Output,
        draws: u64,
        draw: impl Fn(&mut Xoshiro256PlusPlus) -> Vec<Rational>,
    ) -> Result<()> {
        let seed = self.seed.unwrap_or_else(fresh_seed);
        note(&format!("Drawing with seed {seed}."));
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        (0..draws).try_for_each(|_| {
            let facilities = texts(&draw(&mut rng));
            out.show(|| json!({"facilities": facilities}), || format!("{{{}}}\n", facilities.join(", ")))
        })
    }
}

fn chances(out: Output, heading: &str, rows: impl Iterator<Item = (Value, String, Rational)>) -> Result<()> {
    let mut lines = vec![vec![heading.to_owned(), "probability".to_owned(), String::new()]];
    for (mut fields, label, chance) in rows {
        if out.json {
            fields["probability"] = chance.to_string().into();
            out.show(|| fields, String::new)?;
        } else {
            lines.push(vec![label, brief(&chance), approximate(&chance, 6)]);
        }
    }
    if out.json { Ok(()) } else { out.text(&table(&lines)) }
}

fn by_set(out: Output, lottery: &Distribution) -> Result<()> {
    let row = |(set, chance): (&[Rational], &Rational)| {
        (json!({"facilities": texts(set)}), format!("{{{}}}", texts(set).join(", ")), chance.clone())
    };
    chances(out, "facilities", lottery.outcomes().map(row))
}

fn by_site(out: Output, openings: impl IntoIterator<Item = (Rational, Rational)>) -> Result<()> {
    chances(
        out,
        "site",
        openings.into_iter().map(|(at, chance)| (json!({"at": at.to_string()}), at.to_string(), chance)),
    )
}

/// Settle every agent's every misreport on a profile, and compare its social cost with the optimum
#[derive(clap::Args)]
#[command(after_help = "Example:\n  misreport audit houses.csv --column position --mechanism glob -k 5")]
pub struct Audit {
    #[command(flatten)]
    input: Input,
    /// [default: all cores allowed]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
}

impl Audit {
    pub fn run(self, out: Output) -> Result<()> {
        let options =
            Options::of(&self.input.mechanism).overridden_by(&Options::of(&json!({"threads": self.threads})));
        let (mechanism, reports) = (options.mechanism()?, self.input.profile()?);
        let (sites, progress) = (reports.sites().len(), Mutex::new((Progress::new(), 0)));
        let step = || {
            if let Ok((progress, done)) = progress.lock().as_deref_mut() {
                *done += 1;
                progress
                    .update(|_| (Some(*done as f64 / sites as f64), format!("{done} of {sites} locations")));
            }
        };
        let audit = options.pool()?.install(|| audit(&mechanism, &reports, step))?;
        drop(progress);

        let (welfare, ratio) = (&audit.welfare, audit.welfare.ratio());
        let json = || {
            let mut fields = mechanism.to_json();
            fields.extend([
                ("agents".into(), reports.agents().to_string().into()),
                ("sites".into(), sites.into()),
            ]);
            let open = audit.findings.is_empty() && !audit.undecided.is_empty();
            fields.insert(
                "manipulable".into(),
                if open { "undecided".into() } else { (!audit.findings.is_empty()).into() },
            );
            fields.insert("findings".into(), json!(audit.findings));
            fields.extend(
                (!audit.undecided.is_empty()).then(|| ("undecided".into(), texts(&audit.undecided).into())),
            );
            fields.extend(welfare.to_json());
            fields
        };
        out.show(json, || {
            let mut text = format!(
                "{mechanism} on {} at {}\n",
                counted(reports.agents(), "agent"),
                counted(sites, "location")
            );
            text += &format!("  expected social cost  {}\n", with_decimal(&welfare.social_cost));
            text += &format!("  optimum               {}\n", with_decimal(&welfare.optimum));
            text += &format!(
                "  ratio                 {}\n",
                ratio.as_ref().map_or("unbounded".to_owned(), with_decimal)
            );
            text += &match (audit.findings.len(), audit.undecided.len()) {
                (0, 0) => "No agent gains by any real misreport on this profile.\n".to_owned(),
                (0, _) => String::new(),
                (gaining, _) => {
                    format!("The agents at {} can gain by lying.\n", counted(gaining, "location"))
                }
            };
            for found in &audit.findings {
                text += &format!("\n  {}\n", finding::story(found).join("\n  "));
            }
            if !audit.undecided.is_empty() {
                let cause = if mechanism.volume().is_some() {
                    "not all reports could be ruled out"
                } else {
                    "reports can only be sampled"
                };
                text += &format!(
                    "Undecided at {}: no paying report was found, but {cause}.\n",
                    counted(audit.undecided.len(), "location")
                );
            }
            text
        })
    }
}
