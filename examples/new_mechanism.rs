//! Adds a mechanism in one file: settles a case, searches, shrinks, and verifies a finding from disk.
//!
//!     cargo run --example new_mechanism

use misreport::{
    Case, Control, Count, Definition, Mechanism, Outcomes, Profile, Rational, Reports, Result, Scalar,
    Search, Shrink, load_findings, respond_in_full, save_findings,
};

/// One facility, at the mean of the reports.
struct Mean;

impl Definition for Mean {
    fn name(&self) -> &'static str {
        "mean"
    }

    fn lottery<N: Scalar>(&self, _k: usize, reports: &Reports<N>) -> Result<Outcomes<N>> {
        let moments =
            reports.sites().iter().zip(reports.counts()).map(|(at, count)| N::whole(count.clone()) * at);
        let mean = N::total(moments).divided_by(&N::whole(reports.agents()))?;
        Ok(vec![(N::whole(1), vec![mean])])
    }
}

fn main() -> Result<()> {
    let mean = Mechanism::define(Mean, 1)?;

    let others = Profile::new([0, 7].map(|at| (Rational::from(at), Count::ONE)));
    let answer = respond_in_full(&Case::new(mean.clone(), others, Rational::from(10))?)?;
    for range in answer.paying.unwrap_or_default() {
        if let (Some(low), Some(high)) = (range.low, range.high) {
            println!("Beside agents at 0 and 7, one at 10 gains by every report between {low} and {high}.\n");
        }
    }

    let mut search = Search::new(mean.clone());
    search.units = Some(4);
    let campaign = search.run(Control::default())?;
    println!("{campaign}");

    let smallest = Shrink::default().run(&campaign.findings()?[0], Control::default())?;
    let file = std::env::temp_dir().join(format!("mean-{}.jsonl", std::process::id()));
    save_findings(&file, &[smallest])?;
    let verified = load_findings(&file, &[mean])?;
    println!("Read back from {} and verified:\n{}", file.display(), verified[0]);
    std::fs::remove_file(file).ok();
    Ok(())
}
