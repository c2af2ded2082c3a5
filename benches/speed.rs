//! `search`, end to end on one thread, against the term-by-term baseline in the same run.
//!
//! The ratios depend on the processor, so they are only reported. Those in `paired.py` pass or fail.
//!
//!     cargo bench --bench speed

use serde_json::Value;
use std::path::Path;
use std::process::Command;

/// Each figure is the median of this many short runs, taken in turns so that drift hits all alike.
const RUNS: usize = 7;
const SECONDS: &str = "0.3";

const SITES: [usize; 3] = [16, 64, 256];

fn output(command: &mut Command) -> Option<String> {
    let output = command.output().expect("the command starts");
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Cases a second, or `None` if this processor lacks the level.
fn search(mechanism: &str, k: usize, sites: usize, simd: &str) -> Option<f64> {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let time = if simd == "scalar" || k > 3 { "1" } else { SECONDS };
    let flags = format!(
        "search --mechanism {mechanism} -k {k} --strategy random --sites {sites} --threads 1 --simd {simd} --time {time} --json"
    );
    let summary = output(
        Command::new(env!("CARGO_BIN_EXE_misreport")).args(flags.split(' ')).arg("--out").arg(folder.path()),
    )?;
    let summary: Value = serde_json::from_str(&summary).ok()?;
    Some(summary["cases"].as_f64()? / summary["seconds"].as_f64()?)
}

fn median(measure: impl Fn() -> Option<[f64; 2]>) -> Option<[f64; 2]> {
    let runs: Vec<[f64; 2]> = (0..RUNS).map(|_| measure()).collect::<Option<_>>()?;
    Some([0, 1].map(|part| {
        let mut values: Vec<f64> = runs.iter().map(|run| run[part]).collect();
        values.sort_by(f64::total_cmp);
        values[RUNS / 2]
    }))
}

fn main() {
    let baseline = Path::new(env!("CARGO_TARGET_TMPDIR")).join("literal");
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/baseline/literal.rs");
    output(Command::new("rustc").args(["-O", "-C", "target-cpu=native", source, "-o"]).arg(&baseline))
        .expect("the baseline builds");

    println!("Times the baseline's cases a second, at k = 3 (and nanoseconds a case):\n");
    println!("| Level | Mechanism | 16 sites | 64 sites | 256 sites |\n|---|---|---|---|---|");
    for simd in ["avx512", "avx2", "neon", "scalar"] {
        for mechanism in ["rav", "glob"] {
            let cell = |sites: usize| {
                let [ratio, rate] = median(|| {
                    let ours = search(mechanism, 3, sites, simd)?;
                    let theirs: f64 = output(Command::new(&baseline).args([&sites.to_string(), SECONDS]))?
                        .trim()
                        .parse()
                        .ok()?;
                    Some([ours / theirs, ours])
                })?;
                Some(format!("{ratio:.0}× ({:.0})", 1e9 / rate))
            };
            if let Some(cells) = SITES.into_iter().map(cell).collect::<Option<Vec<_>>>() {
                println!("| {simd} | {mechanism} | {} |", cells.join(" | "));
            }
        }
    }

    println!(
        "\nGrowth of the time a case:\n\n| Mechanism | 256 to 2,560 sites | k = 3 to 8, at 64 sites |\n|---|---|---|"
    );
    for mechanism in ["rav", "glob"] {
        let rate = |k, sites| search(mechanism, k, sites, "auto");
        let [sites, k] = median(|| Some([rate(3, 256)? / rate(3, 2560)?, rate(3, 64)? / rate(8, 64)?]))
            .expect("the searches run");
        println!("| {mechanism} | {sites:.1}× | {k:.1}× |");
    }
}
