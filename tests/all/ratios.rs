//! `ratio` against the worst ratios that are known.

use crate::common::*;

#[test]
fn the_maximum_cost_is_measured_against_facilities_anywhere() {
    let dir = Scratch::new();
    let audit = dir.json("audit --mechanism median -k 1 --at 0,1,7 --objective max");
    assert_eq!([&audit["social_cost"], &audit["optimum"], &audit["ratio"]], ["6", "7/2", "12/7"]);
    dir.run("audit --mechanism median -k 1 --at 0,1,7 --objective max").ends(0).says("expected maximum cost");
    dir.run("ratio --mechanism median -k 1 --objective mean").ends(2).says("--objective");
}

#[test]
fn a_hunt_keeps_its_objective_when_it_is_resumed_or_merged() {
    let (dir, job) = (Scratch::new(), "ratio --mechanism median -k 1 --seed 1 --units 4");
    for shard in 0..2 {
        dir.run(&format!("{job} --objective max --shard {shard}/2 --folder {shard}")).ends(0);
    }
    dir.run("merge 0 1 --out all").ends(0).says("for the maximum cost is at least 2.");
    dir.run(&format!("{job} --shard 0/2 --folder 0")).ends(2).says("objective");
}

#[test]
fn hunts_come_near_the_known_ratios_and_never_pass_them() {
    let dir = Scratch::new();
    for (job, agents, known) in [
        ("glob -k 2", 3, 1.5),
        ("glob -k 3", 4, 2.5),
        ("glob -k 6", 7, 5.5),
        ("glob -k 2", 4, 2.0),
        ("inverse-proportional -k 4", 5, 2.5),
        ("median -k 1 --objective max", 2, 2.0),
        ("median -k 1 --objective max", 9, 2.0),
    ] {
        let found = dir.json(&format!("ratio --mechanism {job} --agents {agents} --units 20 --seed 1"));
        let counts = found["profile"].as_array().unwrap().iter().map(|site| float(&site["count"]));
        assert_eq!(counts.sum::<f64>(), f64::from(agents));
        assert!((0.995 * known..=known).contains(&float(&found["ratio"])), "{found}");
    }
    dir.run("ratio --mechanism glob -k 3 --agents 3").ends(2).says("at least 4 agents");
    dir.run("ratio --mechanism glob -k 3 --agents 5 --sites 6").ends(2).says("4 to 5 sites");
}

#[test]
fn a_sweep_comes_near_the_proved_ratio_of_every_mixture() {
    let dir = Scratch::new();
    let points =
        dir.run("ratio -k 4 --sweep-share --units 2 --seed 1 --out sweep.svg --json").ends(0).lines();
    assert_eq!(points.len(), 21);
    for point in points {
        let (share, proved) = (float(&point["share"]), float(&point["proved_bound"]));
        assert!((proved - (8.0 - share).max(7.0 + 5.0 * share)).abs() < 1e-12, "{point}");
        assert!((0.995 * proved..=proved).contains(&float(&point["ratio"])), "{point}");
    }
    assert!(dir.read("sweep.svg").contains("line: proved"));
    let sweep = dir.run("ratio -k 2 --sweep-share --objective max --units 1 --seed 1").ends(0);
    assert!(!sweep.out.contains("proved"), "{}", sweep.out);
}
