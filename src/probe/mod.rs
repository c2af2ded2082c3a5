//! Timings of the engine's insides, for `benches/tiers.rs`. This is built only with the `probe`
//! feature, and is no part of the library's interface.

mod peak;

use crate::backend::gap_product::{exact::is_violated, filter, intervals, long_floats};
use crate::campaign::{Plan, Staged, run};
use crate::decide::{UnitFindings, run_unit};
use crate::instance::Finding;
use crate::mechanism::Mechanism;
use crate::number::lanes::{LANES, SimdLevel};
use crate::strategy::{Job, Strategy, random::sample};
use crate::tiers::{Batch, Range};
use std::hint::black_box;
use std::time::Instant;

const K: usize = 3;
const SITES: usize = 64;

/// The seconds that one call takes, at best, over many short trials: other load only slows it.
fn seconds(mut work: impl FnMut()) -> f64 {
    let trial = |_| {
        let (began, mut calls) = (Instant::now(), 0.0);
        while began.elapsed().as_secs_f64() < 0.01 {
            work();
            calls += 1.0;
        }
        began.elapsed().as_secs_f64() / calls
    };
    (0..40).map(trial).fold(f64::MAX, f64::min)
}

fn job(name: &str, k: usize, strategy: Strategy) -> crate::failure::Result<Job> {
    Ok(Job::new(Mechanism::named(name, k)?, strategy, 1))
}

/// Prints the cost of each tier, the kernel's share of the FMA peak, and the writer's rate.
pub fn print() -> crate::Result<()> {
    println!("k = {K}, {SITES} sites, the random mix. Nanoseconds a case:\n");
    println!(
        "| Mechanism | Level | f64 | Share of FMA peak | Double-double | Long floats | Interval | Exact | Exact, widest shape |\n|---|---|---|---|---|---|---|---|---|"
    );
    for name in ["rav", "glob"] {
        let job = Job { sites: Some(SITES..=SITES), ..job(name, K, Strategy::Random)? };
        let batches: Vec<Batch> = sample(&job, 16);
        let cases: Vec<_> = batches.iter().map(|batch| batch.lane(0)).collect();
        let each = |every: usize, work: &dyn Fn(&crate::model::Folded<f64>)| {
            1e9 * seconds(|| cases.iter().step_by(every).for_each(work)) / cases.len().div_ceil(every) as f64
        };
        let interval = each(1, &|case| _ = black_box(intervals::margin(K, case, false)));
        let long = each(1, &|case| _ = black_box(long_floats::clears_finely(K, case)));
        let exact = [1, 4].map(|every| each(every, &|case| _ = black_box(is_violated(K, &case.exact()))));
        assert!(cases.iter().all(|case| Range::of(case).least_cost(K).is_some()));
        let multiplications =
            cases.iter().map(|case| peak::multiplications(K, case)).sum::<f64>() / cases.len() as f64;
        for simd in SimdLevel::available().into_iter().rev() {
            let (mut filter, mut reading) = (filter::new(K, simd), Default::default());
            // A search runs the kernel on a batch that it has just generated, so it is in cache.
            let mut lanes = |doubles: bool| {
                let mut run = |batch| {
                    if doubles {
                        filter.double_doubles(batch, &mut reading)
                    } else {
                        filter.floats_with_margin(batch, &mut reading)
                    }
                };
                1e9 * seconds(|| batches.iter().for_each(|batch| (0..16).for_each(|_| run(batch))))
                    / (16 * LANES * batches.len()) as f64
            };
            let (floats, doubles) = (lanes(false), lanes(true));
            let share = 100.0 * multiplications * 1e9 * peak::seconds_a_multiplication(simd) / floats;
            let level = simd.name();
            println!(
                "| {} | {level} | {floats:.0} | {share:.0}% | {doubles:.0} | {long:.0} | {interval:.0} | {:.0} | {:.0} |",
                job.mechanism, exact[0], exact[1]
            );
        }
    }
    for name in ["rav", "glob"] {
        let floats = |k: usize| -> crate::failure::Result<f64> {
            let batches = sample(&Job { sites: Some(SITES..=SITES), ..job(name, k, Strategy::Random)? }, 16);
            let (mut filter, mut reading) = (filter::new(k, SimdLevel::best()), Default::default());
            Ok(seconds(|| {
                batches.iter().for_each(|batch| (0..16).for_each(|_| filter.floats(batch, &mut reading)))
            }))
        };
        println!(
            "\nFrom k = 3 to 8, the f64 tier for {name} takes {:.1} times as long.",
            floats(8)? / floats(3)?
        );
    }
    writer()
}

/// The writer alone, fed ready-made units as fast as it takes them.
fn writer() -> crate::Result<()> {
    let job = job("glob", 5, Strategy::Adversarial)?;
    let unit = |index| run_unit(&job, index, SimdLevel::best(), &false.into()).ok();
    let outcomes: Vec<UnitFindings> = (0..400).filter_map(unit).collect();
    let findings: Vec<Vec<Finding>> = outcomes.iter().map(|outcome| outcome.findings.clone()).collect();
    println!();
    for (what, units, findings) in
        [("units with no finding", 1_000_000, Vec::new()), ("units with a finding to write", 400, findings)]
    {
        let folder = tempfile::tempdir().map_err(|cause| crate::Error::System(cause.to_string()))?;
        let plain = UnitFindings { findings: Vec::new(), ..outcomes[0].clone() };
        let work = move |unit: u64, _: &_| {
            Ok(UnitFindings {
                findings: findings.get(unit as usize).cloned().unwrap_or_default(),
                ..plain.clone()
            })
        };
        let plan =
            Plan { units: Some(units), ..Plan::new(Staged(job.clone(), work), Some(folder.path().into())) };
        println!("The writer takes {:.0} {what} a second.", units as f64 / run(&plan, |_| true)?.0.seconds);
    }
    Ok(())
}
