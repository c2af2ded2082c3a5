//! A lock made of plain files, which holds across nodes whatever their `flock` does.
//!
//! The holder is whoever created the file `lease-N` with the highest N. Creating a new file is
//! atomic even over NFS, so of two processes that both find lease N dead, only one gets N + 1.
//! The holder rewrites its file every second. Others take it for dead if its process is gone, or,
//! where they cannot see that, if the file stops changing. No two clocks are ever compared.
//!
//! The file has four lines: the holder's [`machine`], its process id, its host's name, and a counter.
//! Earlier releases read the first two.

use crossbeam_channel::{RecvTimeoutError, Sender};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const HEARTBEAT: Duration = Duration::from_secs(1);
/// A lease whose file stays the same for this long is dead. It allows for a file server that stalls.
pub const PATIENCE: Duration = Duration::from_secs(30);
/// A live holder changes its file within this time, unless it stalls.
const TWO_HEARTBEATS: Duration = HEARTBEAT.saturating_mul(2);
const RELEASED: &str = "released";

pub struct Lease {
    folder: PathBuf,
    number: u64,
    /// Dropping the sender ends the thread that renews the lease.
    heart: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Lease {
    /// Takes the folder's lease, or gives `None` if a live process holds it.
    pub fn take(folder: &Path, patience: Duration) -> io::Result<Option<Self>> {
        let earlier = highest(folder)?;
        if earlier.is_some_and(|number| is_alive(&path_of(folder, number), patience)) {
            return Ok(None);
        }
        let number = earlier.map_or(0, |number| number.saturating_add(1));
        let mut file = match File::create_new(path_of(folder, number)) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => return Ok(None),
            file => file?,
        };
        let owner = format!("{}\n{}\n{}", machine().unwrap_or_default(), std::process::id(), host_name());
        let renew = move |file: &mut File, beat: u64| {
            file.rewind()?;
            file.write_all(format!("{owner}\n{beat}\n").as_bytes())
        };
        // On a full disk, an empty lease would be left for the next process to wait on.
        renew(&mut file, 0).inspect_err(|_| drop(fs::remove_file(path_of(folder, number))))?;
        let (sender, receiver) = crossbeam_channel::bounded(0);
        let beating = std::thread::Builder::new().spawn(move || {
            for beat in 1.. {
                // Syncing shows the last write to other nodes. On this thread, it delays no work.
                file.sync_data().ok();
                if receiver.recv_timeout(HEARTBEAT) != Err(RecvTimeoutError::Timeout) {
                    break;
                }
                renew(&mut file, beat).ok();
            }
        })?;
        let lease = Self { folder: folder.to_owned(), number, heart: Some((sender, beating)) };
        earlier.map(|number| fs::remove_file(path_of(folder, number)));
        Ok(lease.is_still_held().then_some(lease))
    }

    /// How long a process that has got the folder's `flock` should wait on a silent holder.
    ///
    /// A live holder on this node would have kept `flock`, so a short wait is enough after a reboot or in a
    /// new container, where its process cannot be looked up. The same goes for a holder that was killed
    /// before it wrote its name. Only another node's holder may be alive and stalled.
    pub fn patience_with_flock(folder: &Path) -> Duration {
        let number = highest(folder).ok().flatten();
        match number.and_then(|number| fs::read_to_string(path_of(folder, number)).ok()) {
            Some(lease) if lease.is_empty() || is_from_this_node(&lease) => TWO_HEARTBEATS,
            _ => PATIENCE,
        }
    }

    /// False if this process stalled for so long that another took over.
    pub fn is_still_held(&self) -> bool {
        highest(&self.folder).is_ok_and(|highest| highest == Some(self.number))
    }

    /// Whether a live process seems to hold the folder's lease. It waits for two heartbeats at most.
    pub fn is_held(folder: &Path) -> bool {
        let number = highest(folder).ok().flatten();
        number.is_some_and(|number| is_alive(&path_of(folder, number), TWO_HEARTBEATS))
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some((sender, beating)) = self.heart.take() {
            drop(sender);
            beating.join().ok();
        }
        // The file stays, so that its number is never used again.
        if self.is_still_held() {
            fs::write(path_of(&self.folder, self.number), RELEASED).ok();
        }
    }
}

fn path_of(folder: &Path, number: u64) -> PathBuf {
    folder.join(format!("lease-{number}"))
}

fn highest(folder: &Path) -> io::Result<Option<u64>> {
    let number = |entry: fs::DirEntry| entry.file_name().to_str()?.strip_prefix("lease-")?.parse().ok();
    Ok(fs::read_dir(folder)?.flatten().filter_map(number).max())
}

/// Names the running kernel and the space of process ids, on systems that tell.
pub fn machine() -> Option<String> {
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    Some(format!("{} {}", boot.trim(), fs::read_link("/proc/self/ns/pid").ok()?.display()))
}

/// Empty on systems that do not tell.
fn host_name() -> String {
    fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default().trim().to_owned()
}

/// Whether the lease was written under the running kernel, or on a host of this name.
fn is_from_this_node(lease: &str) -> bool {
    let has_this_kernel =
        machine().is_some_and(|machine| machine.split(' ').next() == lease.split(' ').next());
    has_this_kernel || lease.lines().nth(2).is_some_and(|host| host == host_name())
}

fn is_alive(lease: &Path, patience: Duration) -> bool {
    let read = || fs::read_to_string(lease).unwrap_or_default();
    let (first, began) = (read(), Instant::now());
    if first == RELEASED || has_died_here(&first) {
        return false;
    }
    let mut announced = false;
    while began.elapsed() < patience {
        std::thread::sleep(HEARTBEAT / 10);
        match read() {
            now if now != first => return now != RELEASED,
            _ if announced || began.elapsed() < 3 * HEARTBEAT => {}
            _ => {
                announced = true;
                let seconds = patience.as_secs();
                tracing::warn!("the holder of {} is silent; taking over after {seconds} s", lease.display());
            }
        }
    }
    false
}

/// Whether the lease is that of a process on this machine which no longer runs.
fn has_died_here(lease: &str) -> bool {
    let mut lines = lease.lines();
    let is_local = machine().is_some_and(|machine| lines.next() == Some(&machine));
    let process = lines.next().and_then(|process| process.parse::<u32>().ok());
    // A killed process is listed as a zombie until its parent has waited for it.
    let has_ended = |process| match fs::read_to_string(format!("/proc/{process}/status")) {
        Ok(status) => status.contains("\nState:\tZ"),
        Err(cause) => cause.kind() == ErrorKind::NotFound,
    };
    is_local && process.is_some_and(has_ended)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lease_is_exclusive_until_it_is_released() {
        let folder = tempfile::tempdir().unwrap();
        let take = || Lease::take(folder.path(), PATIENCE).unwrap();
        let first = take().unwrap();
        assert!(take().is_none());
        drop(first);
        assert!(!Lease::is_held(folder.path()));
        assert!(take().is_some());
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn with_flock_only_a_holder_on_another_node_gets_the_long_wait() {
        let folder = tempfile::tempdir().unwrap();
        let kernel = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap();
        for (holder, lease, patience) in [
            ("another node", "other pid:[1]\n7\nother-host\n3\n".to_owned(), PATIENCE),
            ("an earlier release on another node", "other pid:[1]\n7\n3\n".to_owned(), PATIENCE),
            ("another container", format!("{} pid:[1]\n7\nother-host\n3\n", kernel.trim()), TWO_HEARTBEATS),
            ("an earlier boot", format!("other pid:[1]\n7\n{}\n3\n", host_name()), TWO_HEARTBEATS),
            ("killed before it wrote", String::new(), TWO_HEARTBEATS),
        ] {
            fs::write(path_of(folder.path(), 0), lease).unwrap();
            assert_eq!(Lease::patience_with_flock(folder.path()), patience, "{holder}");
        }
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_killed_holder_is_dead_before_its_parent_has_waited_for_it() {
        let mut child = std::process::Command::new("sleep").arg("600").spawn().unwrap();
        let lease = format!("{}\n{}\n", machine().unwrap(), child.id());
        let was_alive = !has_died_here(&lease);
        child.kill().unwrap();
        let began = Instant::now();
        while !has_died_here(&lease) {
            assert!(began.elapsed() < PATIENCE, "the zombie passes for a live process");
            std::thread::yield_now();
        }
        child.wait().unwrap();
        assert!(was_alive && has_died_here(&lease));
    }

    #[test]
    fn of_those_who_find_a_remote_holder_dead_only_one_takes_over() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(path_of(folder.path(), 4), "another node\n1\n17\n").unwrap();
        let (earlier, barrier) =
            (Lease { folder: folder.path().into(), number: 4, heart: None }, std::sync::Barrier::new(4));
        let take = || {
            barrier.wait();
            Lease::take(folder.path(), 5 * HEARTBEAT).unwrap()
        };
        let leases = std::thread::scope(|scope| {
            [(); 4].map(|()| scope.spawn(take)).map(|taker| taker.join().unwrap())
        });
        assert_eq!(leases.iter().flatten().count(), 1);
        assert!(!earlier.is_still_held());
    }
}
