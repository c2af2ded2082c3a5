//! Runs the binary as a user would, in a scratch folder.

use serde_json::Value;
use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub const BINARY: &str = env!("CARGO_BIN_EXE_misreport");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Scratch(tempfile::TempDir);

pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }

    #[track_caller]
    pub fn ends(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{:.2000}\n{:.2000}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.out.contains(text) || self.err.contains(text),
            "no {text:?} in {:.2000}\n{:.2000}",
            self.out,
            self.err
        );
        self
    }

    pub fn lines(&self) -> Vec<Value> {
        json_lines(&self.out)
    }
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// An exact number from the output, rounded.
pub fn float(value: &Value) -> f64 {
    value.as_str().unwrap().parse::<misreport::Rational>().unwrap().to_f64().value()
}

pub fn wait_until(what: &str, mut ready: impl FnMut() -> bool) {
    let began = Instant::now();
    while !ready() {
        assert!(began.elapsed() < Duration::from_secs(240), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn send(signal: &str, child: &Child) {
    let kill = Command::new("sh").arg("-c").arg(format!("kill -{signal} {}", child.id())).status();
    assert!(kill.unwrap().success());
}

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds a copy of all that a release stored.
    pub fn released(commit: &str) -> Self {
        let dir = Self::new();
        assert!(dir.program("cp", &format!("-R @/tests/data/{commit}/. .")).status().unwrap().success());
        dir
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `arguments` are split at spaces, and `@/` stands for the root of the source tree.
    pub fn program(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace().map(|word| word.replace("@/", &format!("{ROOT}/"))));
        command.current_dir(self.0.path()).env_remove("RUST_LOG");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn start(&self, arguments: &str) -> Child {
        self.program(BINARY, arguments).spawn().unwrap()
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(self.start(arguments))
    }

    pub fn pipe(&self, arguments: &str, input: impl AsRef<[u8]>) -> Ran {
        let mut child = self.start(arguments);
        child.stdin.take().unwrap().write_all(input.as_ref()).ok();
        Ran::of(child)
    }

    /// The first line of a command that must succeed.
    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        self.run(&format!("{arguments} --json")).ends(0).lines().remove(0)
    }

    /// The summary of a campaign that may be running, or null before it has one.
    pub fn summary(&self, folder: &str) -> Value {
        let text = std::fs::read(self.path(&format!("{folder}/summary.json")));
        serde_json::from_slice(&text.unwrap_or_default()).unwrap_or_default()
    }

    /// The units that a campaign has saved so far.
    pub fn units(&self, folder: &str) -> u64 {
        self.summary(folder)["units"].as_u64().unwrap_or(0)
    }

    /// All that must not depend on how a campaign was run: counters, closest calls and finding ids.
    #[track_caller]
    pub fn result(&self, folder: &str) -> (Value, BTreeSet<String>) {
        let mut summary: Value = serde_json::from_str(&self.read(&format!("{folder}/summary.json"))).unwrap();
        summary
            .as_object_mut()
            .unwrap()
            .retain(|key, _| !["seconds", "stopped_by", "simd", "threads"].contains(&key.as_str()));
        let findings = json_lines(&self.read(&format!("{folder}/findings.jsonl")));
        let ids: BTreeSet<_> =
            findings.iter().map(|finding| finding["id"].as_str().unwrap().to_owned()).collect();
        assert_eq!((ids.len(), &summary["findings"]), (findings.len(), &findings.len().into()));
        let endings =
            ["cleared_f64", "cleared_interval", "cleared_exact", "violations", "undecided", "sampled"];
        assert_eq!(summary["cases"], endings.iter().filter_map(|key| summary[key].as_u64()).sum::<u64>());
        (summary, ids)
    }
}
