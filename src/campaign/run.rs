//! The one runner: rayon's workers take units in order and send what they find to the writer.

use super::checkpoint::{Checkpoint, Round, Stop};
use super::plan::Plan;
use super::store::Store;
use super::writer::{Parcel, Writer};
use crate::failure::{Failure, Result};
use crate::strategy::Halt;
use crossbeam_channel::{Receiver, RecvTimeoutError};
use rayon::iter::{ParallelBridge, ParallelIterator};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// How often budgets and signals are looked at when no unit finishes.
const TICK: Duration = Duration::from_millis(20);
/// Waking the writer can cost a worker a tenth of a short unit. So when it has nothing to do, it sleeps
/// up to this long before it asks to be woken, and the queue has room for what finishes meanwhile.
const NAP: Duration = Duration::from_millis(5);
const QUEUE_PER_THREAD: usize = 16;

/// Starts or resumes the campaign and runs it until a budget ends, or `watch` returns false. Gives
/// its state and, if it has no folder, the lines of its findings.
pub fn run(plan: &Plan, watch: impl FnMut(&Checkpoint) -> bool) -> Result<(Checkpoint, String)> {
    let store = Store::lock(plan.out.as_deref())?;
    let start = plan.start()?;
    let round = |name: &String| Round { name: name.clone(), began: start.seconds - start.seconds_in(name) };
    let state = Checkpoint {
        round: plan.round.as_ref().map(round),
        stopped_by: Stop::Running,
        simd: plan.simd.name().to_owned(),
        threads: plan.threads,
        version: env!("CARGO_PKG_VERSION").to_owned(),
        missing_shards: Vec::new(),
        failed_shards: Vec::new(),
        unfinished_shards: Vec::new(),
        ..start
    };
    let mut writer = Writer::open(store, state, plan.work.revision())?;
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
    let (sender, receiver) = crossbeam_channel::bounded(QUEUE_PER_THREAD * plan.threads + 64);
    let (stop, seen) = (Arc::new(AtomicBool::new(false)), writer.seen());
    let (raised, work, simd) = (stop.clone(), plan.work.clone(), plan.simd);
    // Nobody waits for a search's workers, so one that is deep in exact arithmetic cannot delay a stop.
    pool.spawn(move || {
        units.par_bridge().try_for_each(|unit| {
            // A user's own rule may panic, and rayon would end the whole process for that.
            let ran =
                std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work.run(unit, simd, &raised)));
            let ran = ran.unwrap_or_else(|_| Err(Failure::System("the work panicked".into()).into()));
            let parcel = ran.map(|result| Parcel::new(unit, result, &seen));
            sender.send((unit, parcel)).ok().filter(|()| !raised.load(Ordering::Relaxed))
        });
    });

    let ended = collect(plan, &mut writer, &receiver, watch);
    stop.store(true, Ordering::Relaxed);
    let ended = ended.and_then(|stop| {
        // Units that finished in time may still be on their way, and any of them can hold a violation.
        let next =
            || if plan.work.has_partial_results() { receiver.recv().ok() } else { receiver.try_recv().ok() };
        std::iter::from_fn(next).try_for_each(|(unit, parcel)| receive(&mut writer, unit, parcel))?;
        Ok(stop)
    });
    let released = writer.release_held();
    writer.state.stopped_by = match &ended {
        Ok(Stop::Units) if turn_ended.load(Ordering::SeqCst) => Stop::Waiting,
        Ok(stop) => *stop,
        Err(Failure::Check(_)) => {
            writer.state.note_disagreement();
            Stop::Disagreement
        }
        Err(_) => Stop::Error,
    };
    let saved = writer.save();
    ended.and(released).and(saved).map(|()| (writer.state, writer.store.into_lines()))
}

fn collect(
    plan: &Plan,
    writer: &mut Writer,
    receiver: &Receiver<(u64, Result<Parcel, Halt>)>,
    mut watch: impl FnMut(&Checkpoint) -> bool,
) -> Result<Stop> {
    let (began, earlier) = (Instant::now(), writer.state.seconds);
    let (mut saved, mut nap) = (began, NAP);
    let spent_before = plan.round.as_ref().map_or(0.0, |round| writer.state.seconds_in(round));
    loop {
        writer.state.seconds = earlier + began.elapsed().as_secs_f64();
        if !watch(&writer.state) {
            return Ok(Stop::Signal);
        } else if plan.first && (writer.state.findings > 0 || !writer.state.remarks.leads.is_empty()) {
            return Ok(Stop::First);
        } else if plan
            .time
            .is_some_and(|time| spent_before + began.elapsed().as_secs_f64() >= time.as_secs_f64())
        {
            return Ok(Stop::Time);
        } else if saved.elapsed() >= plan.save_every {
            writer.save()?;
            saved = Instant::now();
        }
        if receiver.is_empty() {
            std::thread::sleep(nap);
            // A full queue has held the workers up, so the nap was too long for units this quick.
            if receiver.is_full() {
                nap /= 2;
            }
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
            let saved = writer.store.save_disagreement(&case, writer.state.seed(), unit)?;
            let place = saved.map_or_else(
                || serde_json::Value::from(case.to_json()).to_string(),
                |path| format!("in {}", path.display()),
            );
            Err(Failure::Check(format!("two tiers disagree in unit {unit}: {reason}. The case is {place}")))
        }
    }
}

/// A pool of this many worker threads.
pub fn pool(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| Failure::System(format!("cannot start {threads} threads: {cause}")))
}
