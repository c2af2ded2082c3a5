//! Runs a job: rayon's workers take units in order and send what they find to the writer.

use super::checkpoint::{Checkpoint, Round, Stop};
use super::expect::Expect;
use super::finished::{FinishedUnits, Shard};
use super::folder::{DISAGREEMENT, Folder};
use super::writer::{Parcel, Writer};
use crate::error::{Error, Result};
use crate::number::lanes::SimdLevel;
use crate::strategy::{Halt, Job, UnitResult, run_unit};
use crossbeam_channel::{Receiver, RecvTimeoutError};
use rayon::iter::{ParallelBridge, ParallelIterator};
use serde_json::{Map, Value};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How often budgets and signals are looked at when no unit finishes.
const TICK: Duration = Duration::from_millis(20);

#[derive(Clone, Debug)]
pub struct Plan {
    pub job: Job,
    pub name: Option<String>,
    pub out: PathBuf,
    pub shard: Shard,
    /// Run this unit alone.
    pub replay: Option<u64>,
    pub max_findings: u64,
    /// For this run, or for all runs of its round.
    pub time: Option<Duration>,
    /// The name of the round that this run belongs to.
    pub round: Option<String>,
    /// After this long no new unit is begun, and the run ends when those under way have.
    pub turn: Option<Duration>,
    /// Over all runs and shards: the units with a smaller index.
    pub units: Option<u64>,
    pub first: bool,
    pub expect: Option<Expect>,
    pub threads: usize,
    pub simd: SimdLevel,
    pub save_every: Duration,
}

impl Plan {
    pub const MAX_FINDINGS: u64 = 1000;
    pub const SAVE_EVERY: Duration = Duration::from_secs(2);

    /// A plan with no budget, on one thread.
    pub fn new(job: Job, out: PathBuf) -> Self {
        Self {
            job,
            name: None,
            out,
            shard: Shard::WHOLE,
            replay: None,
            max_findings: Self::MAX_FINDINGS,
            time: None,
            round: None,
            turn: None,
            units: None,
            first: false,
            expect: None,
            threads: 1,
            simd: SimdLevel::best(),
            save_every: Self::SAVE_EVERY,
        }
    }

    /// Whether a time or a number of units says when it is finished.
    pub fn has_budget(&self) -> bool {
        self.time.is_some() || self.units.is_some()
    }

    fn settings(&self) -> Map<String, Value> {
        let mut settings = self.job.to_json();
        settings.insert("max_findings".into(), self.max_findings.into());
        settings.extend(self.replay.map(|unit| ("replay".into(), unit.into())));
        settings
    }

    /// Where this plan would start: the folder's checkpoint, or a new one. It writes nothing.
    pub fn start(&self) -> Result<Checkpoint> {
        let is_placeholder = |stored: &Checkpoint| stored.stopped_by == Stop::Waiting && stored.never_ran();
        let Some(stored) = Folder::peek(&self.out)?.filter(|stored| !is_placeholder(stored)) else {
            return Ok(Checkpoint::new(self.settings(), self.shard));
        };
        let ran_it = |(_, done): &(&u32, &FinishedUnits)| self.replay.is_some_and(|unit| done.contains(unit));
        if let Some((&revision, _)) = stored.revisions.iter().find(ran_it) {
            self.job.check_revision(revision).map_err(|error| error.at(self.out.display()))?;
        }
        let shard = (stored.shard != self.shard)
            .then(|| format!("shard is {} there and {} here", stored.shard, self.shard));
        match stored.difference(&self.settings()).or(shard) {
            Some(difference) => Err(Error::input(format!(
                "{} holds a campaign with other settings: {difference}. Choose another --out",
                self.out.display()
            ))),
            None => Ok(stored),
        }
    }
}

/// Marks a job as waiting for its turn, so that `status` and `merge` know of it even if the turn
/// never comes. A job that has not run yet is not bound to its settings by this.
pub fn announce(plan: &Plan) -> Result<()> {
    if Folder::peek(&plan.out)?.is_some() {
        return Ok(());
    }
    close(plan, Stop::Waiting).map(drop)
}

/// Records why a job that is not running has stopped.
pub fn close(plan: &Plan, stopped_by: Stop) -> Result<Checkpoint> {
    let folder = Folder::lock(&plan.out)?;
    let state = Checkpoint {
        stopped_by,
        name: plan.name.clone(),
        unit_budget: plan.units,
        expect: plan.expect,
        ..plan.start()?
    };
    folder.save(&state).map(|()| state)
}

/// Starts or resumes the campaign and runs it until a budget ends, or `watch` returns false.
pub fn run(plan: &Plan, watch: impl FnMut(&Checkpoint) -> bool) -> Result<Checkpoint> {
    let (job, simd) = (plan.job.clone(), plan.simd);
    run_with(plan, move |unit, stop| run_unit(&job, unit, simd, stop), watch)
}

/// [`run`], with `work` in place of the job's own units.
pub fn run_with(
    plan: &Plan,
    work: impl Fn(u64, &AtomicBool) -> Result<UnitResult, Halt> + Send + Sync + 'static,
    watch: impl FnMut(&Checkpoint) -> bool,
) -> Result<Checkpoint> {
    let folder = Folder::lock(&plan.out)?;
    let start = plan.start()?;
    let round = |name: &String| Round { name: name.clone(), began: start.seconds - start.seconds_in(name) };
    let state = Checkpoint {
        round: plan.round.as_ref().map(round),
        stopped_by: Stop::Running,
        name: plan.name.clone(),
        unit_budget: plan.units,
        simd: plan.simd.name().to_owned(),
        threads: plan.threads,
        version: env!("CARGO_PKG_VERSION").to_owned(),
        missing_shards: Vec::new(),
        failed_shards: Vec::new(),
        unfinished_shards: Vec::new(),
        expect: plan.expect,
        ..start
    };
    let mut writer = Writer::open(folder, state, plan.max_findings, plan.job.revision())?;
    let units: Box<dyn Iterator<Item = u64> + Send> = match plan.replay {
        Some(unit) => Box::new(Some(unit).filter(|&unit| !writer.state.done.contains(unit)).into_iter()),
        None => Box::new(writer.state.done.missing(plan.shard, plan.units.unwrap_or(u64::MAX))),
    };

    let (began, turn, turn_ended) = (Instant::now(), plan.turn, Arc::new(AtomicBool::new(false)));
    let ending = turn_ended.clone();
    let units = units.take_while(move |_| {
        ending.fetch_or(turn.is_some_and(|turn| began.elapsed() > turn), Ordering::SeqCst);
        !ending.load(Ordering::SeqCst)
    });

    let pool = pool(plan.threads)?;
    let (sender, receiver) = crossbeam_channel::bounded(4 * plan.threads + 64);
    let (stop, seen) = (Arc::new(AtomicBool::new(false)), writer.seen());
    let raised = stop.clone();
    // Nobody waits for the workers, so one that is deep in exact arithmetic cannot delay a stop.
    pool.spawn(move || {
        units.par_bridge().try_for_each(|unit| {
            let parcel = work(unit, &raised).map(|outcome| Parcel::new(unit, outcome, &seen));
            sender.send((unit, parcel)).ok().filter(|()| !raised.load(Ordering::Relaxed))
        });
    });

    let ended = collect(plan, &mut writer, &receiver, watch);
    stop.store(true, Ordering::Relaxed);
    let ended = ended.and_then(|stop| {
        // Units that finished in time may still be on their way, and any of them can hold a violation.
        receiver.try_iter().try_for_each(|(unit, parcel)| receive(&mut writer, unit, parcel))?;
        Ok(stop)
    });
    let released = writer.release_held();
    writer.state.stopped_by = match &ended {
        Ok(Stop::Units) if turn_ended.load(Ordering::SeqCst) => Stop::Waiting,
        Ok(stop) => *stop,
        Err(Error::Check(_)) => {
            writer.state.note_disagreement();
            Stop::Disagreement
        }
        Err(_) => Stop::Error,
    };
    let saved = writer.save(&plan.job);
    ended.and(released).and(saved).map(|()| writer.state)
}

fn collect(
    plan: &Plan,
    writer: &mut Writer,
    receiver: &Receiver<(u64, Result<Parcel, Halt>)>,
    mut watch: impl FnMut(&Checkpoint) -> bool,
) -> Result<Stop> {
    let (began, earlier) = (Instant::now(), writer.state.seconds);
    let mut saved = began;
    let spent_before = plan.round.as_ref().map_or(0.0, |round| writer.state.seconds_in(round));
    loop {
        writer.state.seconds = earlier + began.elapsed().as_secs_f64();
        if !watch(&writer.state) {
            return Ok(Stop::Signal);
        } else if plan.first && writer.state.findings > 0 {
            return Ok(Stop::First);
        } else if plan
            .time
            .is_some_and(|time| spent_before + began.elapsed().as_secs_f64() >= time.as_secs_f64())
        {
            return Ok(Stop::Time);
        } else if saved.elapsed() >= plan.save_every {
            writer.save(&plan.job)?;
            saved = Instant::now();
        }
        match receiver.recv_timeout(TICK) {
            Ok((unit, parcel)) => receive(writer, unit, parcel)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(Stop::Units),
        }
    }
}

fn receive(writer: &mut Writer, unit: u64, parcel: Result<Parcel, Halt>) -> Result<()> {
    match parcel {
        Ok(parcel) => writer.take(parcel),
        Err(Halt::Stopped) => Ok(()),
        Err(Halt::Failed(error)) => Err(error.at(format!("unit {unit}"))),
        Err(Halt::Disagreement(case, reason)) => {
            let path = writer.folder.path.join(DISAGREEMENT);
            writer.save_case(&path, &case, unit)?;
            let place = path.display();
            Err(Error::Check(format!("two tiers disagree in unit {unit}: {reason}. The case is in {place}")))
        }
    }
}

pub fn pool(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| Error::System(format!("cannot start {threads} threads: {cause}")))
}
