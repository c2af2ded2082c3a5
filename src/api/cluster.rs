//! Running searches on a Slurm cluster: the submission, and what each task then does.

use super::machine::{Refusal, fresh_seed, refused};
use super::settings;
use super::{Campaign, Search};
use crate::campaign::slurm::{SbatchOptions, Submission, Submitted, requeue};
use crate::campaign::{self, Checkpoint, Folder, Plan, Shard, Stop, replace};
use crate::control::Control;
use crate::failure::{Failure, Result};
use crate::mechanism::Mechanism;
use crate::mechanism::hosted::Hosted;
use crate::number::lanes::SimdLevel;
use serde_json::Value;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A task that finishes no unit in this long would finish none after a requeue either. A shorter
/// run shows nothing, since Slurm may give its notice up to a minute early.
const FAIR_TRY: Duration = Duration::from_secs(20);

/// Searches as a Slurm job array of shards, with a merge that runs after it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cluster {
    /// The searches, which take turns in each task. Several must each have a name, which becomes a folder. Their
    /// own folders, shards and threads are not used.
    pub searches: Vec<Search>,
    /// All is kept in this folder, which the nodes must share.
    pub out: PathBuf,
    /// The tasks run this `misreport` program, so the mechanisms must be built-in ones.
    pub program: PathBuf,
    /// The arguments before the subcommand, such as `-m misreport` if the program is Python.
    pub(crate) first_arguments: Vec<String>,
    /// The array has this many tasks.
    pub shards: u64,
    /// Each task asks for this many cores, and uses all that it is granted.
    pub cpus: u32,
    /// Further options for `sbatch`.
    pub sbatch: Vec<String>,
}

impl Cluster {
    /// Makes a submission of one task with one core.
    pub fn new(searches: Vec<Search>, out: PathBuf, program: PathBuf) -> Self {
        Self { searches, out, program, first_arguments: Vec::new(), shards: 1, cpus: 1, sbatch: Vec::new() }
    }

    /// Checks one search as a task will run it, with the submission's `seed` if it has none.
    fn check(&self, search: &Search, seed: u64) -> Result<Search, Refusal> {
        let has_file = search.mechanism.hosted().is_some_and(|rule| rule.files.is_some());
        if search.replay.is_some() || (search.mechanism.to_json().contains_key("custom") && !has_file) {
            let cause = "a task can neither replay a unit nor run a rule of your own that no file names";
            return Err(("", Failure::input(cause)));
        }
        // Which levels there are is for the nodes to say.
        search.simd.as_deref().map_or(Ok(()), SimdLevel::check_name).map_err(|error| ("simd", error))?;
        let search = Search { seed: search.seed.or(Some(seed)), ..search.clone() };
        let out = Some(self.out.join("shards").join("0").join(search.name.as_deref().unwrap_or_default()));
        let shard = Some(Shard::new(0, self.shards).map_err(|error| ("shards", error.into()))?);
        Search { out, shard, simd: None, ..search.clone() }.plan().map(|_| search)
    }

    /// Checks everything, and only then claims the folder and writes the tasks' files.
    fn prepare(&self) -> Result<(Submission, [PathBuf; 2], Folder)> {
        let root =
            std::path::absolute(&self.out).map_err(|cause| Failure::system("find", &self.out, cause))?;
        if self.searches.is_empty()
            || (self.searches.len() > 1 && self.searches.iter().any(|search| search.name.is_none()))
        {
            return Err(Failure::input("a submission needs one search, or several that each have a name"));
        }
        let mut submission = Submission::plan(&root, self.shards, fresh_seed())?;
        let searches =
            self.searches.iter().map(|search| self.check(search, submission.seed()).map_err(refused));
        let (searches, lock) = (searches.collect::<Result<Vec<_>>>()?, submission.claim()?);
        if let Some(seed) =
            searches[0].seed.filter(|&seed| searches.iter().all(|search| search.seed == Some(seed)))
        {
            submission.remember_seed(seed);
        }

        // Tasks read copies, so that editing a file cannot split a running array.
        let (mut config, mut arguments, mut rules) = ("format = 1\n".to_owned(), Vec::new(), BTreeSet::new());
        for (index, search) in searches.iter().enumerate() {
            let mut settings = settings::search::texts(search);
            if let Some(rule) = copy_rule(&search.mechanism, &root)? {
                rules.insert(format!("--rule={rule}"));
                settings.retain(|setting| setting.0 != "mechanism");
                settings.push(("rule".into(), rule));
            }
            if !search.from.is_empty() {
                let lines: String =
                    search.from.iter().map(|start| format!("{}\n", Value::from(start.to_json()))).collect();
                let copy = format!("starts/{index}.jsonl");
                replace(&root.join(&copy), lines.as_bytes())?;
                settings.push(("from".into(), copy));
            }
            let params = &search.mechanism.arguments().params;
            let Some(name) = &search.name else {
                let flag = |(key, text): (String, String)| {
                    if text == "true" { format!("--{key}") } else { format!("--{key}={text}") }
                };
                let params = params.iter().map(|(name, text)| format!("--param={name}={text}"));
                arguments = settings.into_iter().map(flag).chain(params).collect();
                continue;
            };
            config += "\n[[job]]\n";
            for (key, text) in [("name".to_owned(), name.clone())].into_iter().chain(settings) {
                config += &format!("{key} = {}\n", toml::Value::from(text));
            }
            if !params.is_empty() {
                config += &format!("params = {}\n", toml::Value::from(params.clone()));
            }
        }
        if arguments.is_empty() {
            replace(&root.join("config.toml"), config.as_bytes())?;
            arguments.push("config.toml".to_owned());
        }
        let scripts =
            submission.write(&self.program, &self.first_arguments, &arguments, &Vec::from_iter(rules))?;
        Ok((submission, scripts, lock))
    }

    fn options(&self) -> Result<SbatchOptions> {
        Shard::new(0, self.shards)
            .and_then(|_| Ok(SbatchOptions::sort(&self.sbatch, self.shards)?))
            .map_err(|error| Failure::from(error).at("--sbatch"))
    }

    /// Writes the batch scripts of the tasks and of the merge, and gives their paths.
    pub fn write_scripts(&self) -> crate::Result<[PathBuf; 2]> {
        self.options()?;
        Ok(self.prepare().map(|(_, scripts, _)| scripts)?)
    }

    /// Writes the scripts, and submits them. The result will be in the folder `merged`.
    pub fn submit(&self) -> crate::Result<Submitted> {
        let options = self.options()?;
        let (submission, _, _lock) = self.prepare()?;
        if !options.limits_time()
            && self.searches.iter().any(|search| search.time.is_none() && search.units.is_none())
        {
            tracing::warn!(
                "with no --time or --units, each task searches until the partition's time limit, if it has one"
            );
        }
        Ok(submission.submit(self.cpus, &options)?)
    }
}

/// Copies the files of a rule, if it has any, and gives the value of `--rule` for the copy.
fn copy_rule(mechanism: &Mechanism, root: &Path) -> Result<Option<String>> {
    let Some(Hosted { source_hash, files: Some(files), .. }) = mechanism.hosted() else { return Ok(None) };
    let copies = Path::new("rules").join(source_hash);
    for path in &files.paths {
        let original = files.folder.join(path);
        let code = std::fs::read(&original).map_err(|cause| Failure::system("read", &original, cause))?;
        replace(&root.join(&copies).join(path), &code)?;
    }
    Ok(Some(format!("{}:{}", copies.join(&files.paths[0]).display(), files.function)))
}

/// How a task's run ended.
pub struct TaskEnd {
    pub campaigns: Vec<Campaign>,
    /// Whether every job has spent its budget.
    pub is_finished: bool,
}

/// Runs one task of an array: the jobs take turns, and the allocation is the budget of any that has
/// none. If it is cancelled because the time limit is near, as `at_limit` tells, it requeues itself.
pub fn run_task(searches: &[Search], control: Control, at_limit: impl Fn() -> bool) -> Result<TaskEnd> {
    let began = Instant::now();
    let plans = searches.iter().map(|search| search.plan().map_err(refused)).collect::<Result<Vec<_>>>()?;
    plans.iter().try_for_each(Plan::announce)?;
    let units = |states: &[Checkpoint]| states.iter().map(|state| state.done.count()).sum::<u64>();
    let units_before = units(&plans.iter().map(Plan::start).collect::<Result<Vec<_>>>()?);
    // A requeued task keeps its array's id, and a new submission gets the whole budget again.
    let round = std::env::var("SLURM_ARRAY_JOB_ID").unwrap_or_else(|_| fresh_seed().to_string());
    let turn = |job: usize, plan: &Plan| Ok(Campaign::run(plan, &searches[job].mechanism, control)?.state);
    let mut states = campaign::run_in_turns(&plans, &round, turn)?;

    let is_unfinished = |state: &Checkpoint| matches!(state.stopped_by, Stop::Waiting | Stop::Signal);
    for (plan, state) in plans.iter().zip(&mut states) {
        if at_limit() && !plan.has_budget() && is_unfinished(state) {
            *state = plan.close(Stop::Time)?;
        }
    }
    let is_finished = !states.iter().any(is_unfinished);
    if at_limit() && !is_finished {
        if units(&states) == units_before && began.elapsed() > FAIR_TRY {
            tracing::warn!(
                "no unit finished within the time limit, so the task is not requeued; ask for more time"
            );
        } else {
            tracing::warn!("the time limit is near and the budget is not spent, so the task requeues itself");
            requeue()
                .unwrap_or_else(|error| tracing::warn!("{error}; submit the same command again to go on"));
        }
    }
    let campaigns =
        plans.into_iter().zip(states).map(|(plan, state)| Campaign::stopped(state, plan.out, &[])).collect();
    Ok(TaskEnd { campaigns, is_finished })
}
