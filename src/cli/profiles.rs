//! `lottery` and `audit`: the commands that take a profile of the user's own.

use super::output::Output;
use super::progress::{note, watched};
use crate::api::settings::{self, Options};
use crate::api::{Draw, fresh_seed, load_table};
use crate::failure::Result;
use crate::mechanism::Mechanism;
use crate::mechanism::hosted::seating::Liar;
use crate::mechanism::listing::{Listing, Outcome, Place};
use crate::model::Profile;
use crate::number::Rational;
use crate::number::exact::{approximate, brief, parse, spelled};
use crate::report::words::{braced, table};
use crate::table::{self, Decimal, Delimiter, Hints};
use serde_json::{Value, json};
use std::path::PathBuf;

/// The heading of the flags that say how to read a table.
const TABLE: &str = "Reading a table";

/// The values of `--delimiter`.
const DELIMITERS: [(&str, Delimiter); 7] = [
    ("comma", Delimiter::Comma),
    ("semicolon", Delimiter::Semicolon),
    ("tab", Delimiter::Tab),
    ("bar", Delimiter::Bar),
    ("space", Delimiter::Spaces),
    ("aligned", Delimiter::Aligned),
    ("none", Delimiter::None),
];

#[derive(clap::Args)]
struct Input {
    /// A table of locations: CSV, TSV, a workbook, a list, or one number a line; - is standard input
    #[arg(value_name = "PROFILE", required_unless_present = "at")]
    table: Option<PathBuf>,
    /// The locations themselves, such as 0,1,4,7
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, conflicts_with_all = ["table", "TableFlags"])]
    at: Option<String>,
    #[command(flatten)]
    mechanism: settings::mechanism::Flags,
    #[command(flatten)]
    flags: TableFlags,
}

#[derive(clap::Args)]
struct TableFlags {
    /// The column of locations, by name or by number from 1, or all [default: the only one that can be]
    #[arg(long, value_name = "NAME", help_heading = TABLE)]
    column: Option<String>,
    /// The column of counts, or none [default: one named count, if there is one]
    #[arg(long, value_name = "NAME", help_heading = TABLE)]
    count_column: Option<String>,
    /// The table begins with a row of names, even if they are numbers
    #[arg(long, conflicts_with = "no_header", help_heading = TABLE)]
    header: bool,
    /// The table begins with data
    #[arg(long, help_heading = TABLE)]
    no_header: bool,
    /// The last N rows are totals or notes, and no others are
    #[arg(long, value_name = "N", help_heading = TABLE)]
    footer: Option<usize>,
    /// The sheet of a workbook, by name or by number from 1
    #[arg(long, value_name = "NAME", help_heading = TABLE)]
    sheet: Option<String>,
    /// The decimal mark, where the table leaves it open
    #[arg(long, value_parser = ["point", "comma"], help_heading = TABLE)]
    decimal: Option<String>,
    /// What stands between cells; aligned is two spaces or more
    #[arg(long, value_parser = DELIMITERS.map(|(name, _)| name), help_heading = TABLE)]
    delimiter: Option<String>,
}

impl TableFlags {
    fn hints(&self, keeps_order: bool) -> Hints {
        let decimal = |mark: &str| if mark == "comma" { Decimal::Comma } else { Decimal::Point };
        let delimiter = DELIMITERS.into_iter().find(|(name, _)| self.delimiter.as_deref() == Some(name));
        Hints {
            column: self.column.clone(),
            count_column: self.count_column.clone(),
            decimal: self.decimal.as_deref().map(decimal),
            delimiter: delimiter.map(|(_, delimiter)| delimiter),
            header: (self.header || self.no_header).then_some(self.header),
            footer: self.footer,
            sheet: self.sheet.clone(),
            keeps_order,
        }
    }
}

impl Input {
    /// The profile, and the mechanism for its agents. Named ones are in the order of the list or the rows.
    fn read(&self, mechanism: &Mechanism) -> Result<(Mechanism, Profile)> {
        let Some(path) = &self.table else {
            let sites = table::read_list(self.at.as_deref().unwrap_or_default());
            return mechanism.on_sites(sites.map_err(|error| error.at("--at"))?, Liar::Nobody);
        };
        let is_named = mechanism.arguments().named;
        let read = load_table(path, &self.flags.hints(is_named))?;
        read.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        note(&read.reading);
        if is_named {
            mechanism.on_sites(read.rows, Liar::Nobody)
        } else {
            Ok((mechanism.clone(), read.profile))
        }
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
        let (mechanism, reports) = self.input.read(&mechanism)?;
        let draw = Draw::new(&mechanism, &reports, anchor)?;
        if let Some(draws) = self.sample {
            let seed = self.seed.unwrap_or_else(fresh_seed);
            let sets = draw.sample(seed)?;
            note(&format!("Drawing with seed {seed}."));
            return (0..draws).zip(sets).try_for_each(|(_, set)| {
                out.show(|| json!({"facilities": texts(&set)}), || braced(set.iter().map(spelled)) + "\n")
            });
        }
        if !self.by_site && draw.is_too_long_to_list() {
            note("There are too many sets to list, so this is each site's probability of opening.");
        }
        if self.by_site || draw.is_too_long_to_list() {
            by_site(
                out,
                watched(|control| control.during("working out the probabilities", || draw.by_site()))?,
            )
        } else {
            by_set(out, &watched(|control| control.during("listing the sets", || draw.listing()))?)
        }
    }
}

fn chances(out: Output, heading: &str, rows: impl Iterator<Item = (Value, String, Rational)>) -> Result<()> {
    let mut lines = vec![vec![heading.to_owned(), "probability".to_owned(), String::new()]];
    for (mut fields, label, chance) in rows {
        if out.json {
            fields["probability"] = chance.to_string().into();
            out.show(|| fields, String::new)?;
        } else {
            let exact = brief(&chance);
            let decimal = if exact.contains('/') { approximate(&chance, 6) } else { String::new() };
            lines.push(vec![label, exact, decimal]);
        }
    }
    if out.json { Ok(()) } else { out.text(&table(&lines)) }
}

fn by_set(out: Output, listing: &Listing) -> Result<()> {
    let row = |Outcome { places, chance, .. }: &Outcome| {
        let facilities = Vec::from_iter(places.iter().map(Place::to_json));
        (
            json!({"facilities": facilities}),
            braced(places.iter().map(|place| place.text(spelled))),
            chance.clone(),
        )
    };
    chances(out, "facilities", listing.0.iter().map(row))
}

fn by_site(out: Output, openings: impl IntoIterator<Item = (Rational, Rational)>) -> Result<()> {
    chances(
        out,
        "site",
        openings.into_iter().map(|(at, chance)| (json!({"at": at.to_string()}), spelled(&at), chance)),
    )
}

/// Settle every agent's every misreport on a profile, and compare its cost with the optimum
#[derive(clap::Args)]
#[command(after_help = "Example:\n  misreport audit houses.csv --column position --mechanism glob -k 5")]
pub struct Audit {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    flags: settings::audit::Flags,
}

impl Audit {
    pub fn run(self, out: Output) -> Result<()> {
        let options = Options::of(&self.input.mechanism).overridden_by(&Options::of(&self.flags));
        let call = settings::audit::parse(&options, |mechanism| self.input.read(mechanism))?;
        let audit = watched(|control| call.run(control))?;
        let (json, text) = (|| call.fields(&audit), || call.text(&audit));
        // Exact costs can have millions of digits, which take a while to reduce and to write.
        out.text(&watched(|control| control.during("writing out the result", || out.render(json, text))))
    }
}
