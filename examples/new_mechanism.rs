//! Adds a mechanism, and asks whether it can be manipulated.
//!
//!     cargo run --example new_mechanism

use misreport::{Case, Count, Lottery, Mechanism, Profile, Rational, Response, Result, Rule, respond};

/// One facility, at the mean of the reports.
struct Mean;

impl Rule for Mean {
    fn name(&self) -> &'static str {
        "mean"
    }

    fn lottery(&self, _: &Mechanism, reports: &Profile, _: Option<&Rational>) -> Result<Lottery> {
        let total = reports.sites().iter().fold(Rational::ZERO, |sum, site| sum + &site.at * &site.count);
        Ok(Lottery::certain(vec![total / reports.agents()]))
    }
}

fn main() -> Result<()> {
    let others = Profile::new([(Rational::from(0), Count::from(2u8)), (Rational::from(9), Count::ONE)]);
    let case = Case::new(Mechanism::custom(&Mean, 1)?, others, Rational::from(6))?;
    match respond(&case)? {
        Response::Manipulable(finding) => {
            let (report, costs) = (&finding.instance().report, finding.costs());
            println!("Reporting {report} lowers her cost from {} to {}.", costs.truthful, costs.misreport);
        }
        other => println!("No paying report: {other:?}"),
    }
    Ok(())
}
