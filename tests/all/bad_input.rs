//! Bad input gets status 2 and a message with its place and cause; odd but good input reads cleanly.

use crate::common::*;

const INSTANCE: &str = r#"{"mechanism": "rav", "k": 3,
 "others": [{"at": "0", "count": "1"},
            {"at": "4", "count": "2"}, {"at": "7"}],
 "truth": "1", "report": "3/2"}
"#;

const CONFIG: &str =
    "# é\nunits = 1\nseed = 1\n\n[[job]]\nname = \"a\"\nmechanism = \"rav\"\nk = 3\nstrategy = \"random\"\n";

#[test]
fn a_bad_instance_is_refused_with_its_line() {
    let dir = Scratch::new();
    for (good, bad, line, cause) in [
        ("\"4\"", "NaN", 3, "malformed JSON"),
        ("\"4\"", "\"NaN\"", 3, "not an exact number"),
        ("\"3/2\"", "\"3/0\"", 4, "zero denominator"),
        ("\"2\"", "-2", 3, "negative"),
        ("\"2\"", "2.5", 3, "not a whole number"),
        ("\"4\"", "1e999999999999", 3, "limit"),
        ("\"4\"", &"9".repeat(5000), 3, "limit"),
        ("\"truth\"", "\"anchor\": 5, \"truth\"", 4, "nobody's location"),
        ("\"truth\"", "\"report\": 5, \"truth\"", 4, "given twice"),
        ("\"rav\"", "\"glbo\"", 1, "did you mean \"glob\"?"),
        ("\"rav\"", "\"median\"", 1, "only for k = 1"),
        ("\"rav\"", "\"pick-the-loser\"", 1, "n = k + 1"),
        ("\"k\": 3", "\"k\": 0", 1, "limits of 1 to 20"),
        ("\"k\": 3", "\"k\": 3, \"format\": 3", 1, "later release"),
        ("\"truth\": \"1\",", "", 1, "\"truth\" is missing"),
        ("{\"at\": \"7\"}", "7", 3, "must be an object"),
        ("\"3/2\"}", "\"3/2\"", 4, "malformed JSON"),
    ] {
        dir.write("bad.json", INSTANCE.replacen(good, bad, 1));
        dir.run("eval bad.json").ends(2).says(&format!("bad.json, line {line}: ")).says(cause);
    }
    dir.run("eval absent.json").ends(2).says("absent.json");
    dir.pipe("verify -", "\n").ends(2).says("no instance or finding");
    dir.pipe("eval -", "[".repeat(100_000)).ends(2);
    dir.pipe("eval -", INSTANCE.replacen("count", "cuont", 1))
        .ends(0)
        .says("line 2: ignoring the unknown field \"cuont\"; did you mean \"count\"?");
}

#[test]
fn a_bad_config_is_refused_before_any_job_runs() {
    let dir = Scratch::new();
    for (second, cause) in [
        ("stratgy = \"hunt\"", "line 13: unknown key \"stratgy\"; did you mean \"strategy\"?"),
        ("time = ", "line 13: malformed TOML"),
        ("time = \"soon\"", "line 13: time"),
        ("sites = 10000000000", "line 13: sites"),
        ("anchored = true", "line 13: anchored: Glob_3 has no anchor"),
        ("weight = \"g1*g9\"", "line 13: weight: in the weight formula, column 4"),
        ("name = \"A\"", "already named"),
        ("name = \"../up\"", "cannot name a folder"),
    ] {
        dir.write("bad.toml", format!("{CONFIG}[[job]]\nmechanism = \"glob\"\nk = 3\n{second}\n"));
        dir.run("search bad.toml --out run").ends(2).says("bad.toml, line").says(cause);
    }
    dir.run("search quik").ends(2).says("did you mean \"quick\"?");
    assert!(!dir.path("run").exists() && !dir.path("results").exists());
}

#[test]
fn bad_flags_are_refused() {
    let dir = Scratch::new();
    for flags in [
        "--sites 10000000000",
        "--sites 9..3",
        "--threads 0",
        "--simd mmx",
        "--shard 3/3",
        "--expect all",
        "--share 1/2",
    ] {
        dir.run(&format!("search --mechanism rav -k 3 --seed 1 {flags}")).ends(2).says(&flags[2..6]);
    }
    dir.run("search -k 3").ends(2).says("--mechanism");
    dir.run("search --mechanism mix -k 3 --share 2").ends(2).says("between 0 and 1");
    dir.run("lottery --mechanism glob -k 2 --at 1,2,3 --anchor 1").ends(2).says("no anchor");
    dir.run("prove --mechanism median -k 1").ends(2).says("serves rav and glob");
    assert!(!dir.path("results").exists());
}

#[test]
fn files_read_alike_however_they_were_saved() {
    let dir = Scratch::new();
    let savings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.replace('\n', "\r").chars().map(|c| c as u8).collect(),
    ];
    for (command, text, field) in [("eval", INSTANCE, "misreport_cost"), ("search", CONFIG, "cases")] {
        dir.write("file", text);
        let expected = dir.json(&format!("{command} file"))[field].clone();
        for save in savings {
            dir.write("file", save(text));
            assert!(!expected.is_null() && dir.json(&format!("{command} file"))[field] == expected);
        }
    }
}

#[test]
fn every_command_has_help_with_an_example_and_a_closed_pipe_is_quiet() {
    let dir = Scratch::new();
    let help = dir.run("--help").ends(0).out;
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(commands.len() > 15);
    for command in commands.into_iter().filter(|&command| command != "help") {
        dir.run(&format!("{command} --help")).ends(0).says("Example").says(&format!("misreport {command}"));
    }
    dir.run("completions bash").ends(0).says("--max-agents");

    let mut child = dir.start("lottery --mechanism rav -k 2 --at 1,2,3 --sample 1000000000");
    drop(child.stdout.take());
    assert!(!Ran::of(child).ends(0).err.contains("error"));
}

#[test]
fn a_checkpoint_that_no_run_could_have_saved_is_refused() {
    let dir = Scratch::released("da7d370");
    let good = dir.read("shard-1/checkpoint.json");
    for (from, to) in [
        ("\"modulus\":2", "\"modulus\":3"),
        ("{\"1\":[[0,1]]}", "{\"1\":[[0,1],[0,1]]}"),
        ("{\"1\":[[0,1]]}", "{\"1\":[[0,18446744073709551615]]}"),
        ("\"seconds\":", "\"seconds\":-"),
    ] {
        dir.write("shard-1/checkpoint.json", good.replacen(from, to, 1));
        dir.run("status shard-1").ends(2).says("checkpoint.json: it is damaged");
    }
}
