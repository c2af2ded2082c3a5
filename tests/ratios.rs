//! `ratio` against the worst ratios that are known.

mod common;
use common::*;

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
