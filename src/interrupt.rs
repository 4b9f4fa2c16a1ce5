//! Ctrl-C, `kill` and a lost terminal leave no unfinished file and no child process.

use std::process::Command;
use std::sync::Mutex;

static ON_CANCEL: Mutex<Vec<Command>> = Mutex::new(Vec::new());

/// Has `commands`, and no earlier ones, run at Ctrl-C or `kill`, but not if the terminal is lost.
pub fn run_on_cancel(commands: Vec<Command>) {
    if let Ok(mut slot) = ON_CANCEL.lock() {
        *slot = commands;
    }
}

#[cfg(not(unix))]
pub fn watch() {}

#[cfg(unix)]
pub use unix::watch;

#[cfg(unix)]
mod unix {
    use std::fs;
    use std::time::Duration;

    use rustix::process::{Pid, Signal, getpid, kill_process};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;

    /// Children have this many pauses in which to tidy up before they are killed outright.
    const PAUSES: usize = 100;
    const PAUSE: Duration = Duration::from_millis(10);

    /// If the system refuses a handler or a thread, signals keep their usual effect.
    pub fn watch() {
        let (started, has_started) = std::sync::mpsc::channel();
        let listen = move || {
            let wanted =
                [SIGINT, SIGTERM, SIGHUP, SIGXFSZ].into_iter().filter(|&one| !is_ignored(one));
            let Ok(mut signals) = Signals::new(wanted) else { return };
            _ = started.send(());
            // With a handler for a file that outgrows its limit, the write fails like any other.
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                meshwright_gen::abandon(|| stop_others(signal), || end_by(signal));
            }
        };
        if std::thread::Builder::new().spawn(listen).is_ok() {
            _ = has_started.recv();
        }
    }

    /// A signal's default action cannot end process 1, as of a container, so that one exits with
    /// the status that a shell would report.
    fn end_by(signal: i32) {
        if getpid().is_init() {
            signal_hook::low_level::exit(128 + signal);
        }
        _ = signal_hook::low_level::emulate_default_handler(signal);
    }

    /// As under `nohup`. Where the system does not tell, a lost terminal is left alone.
    fn is_ignored(signal: i32) -> bool {
        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status
            .lines()
            .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
        mask.map_or(signal == SIGHUP, |mask| mask >> (signal - 1) & 1 == 1)
    }

    fn stop_others(signal: i32) {
        let mut family = vec![getpid()];
        for pause in 0..=PAUSES {
            let known = family.len();
            let living = freeze_descendants(&mut family);
            let is_living = |process: &&Pid| living.iter().any(|one| one.0 == **process);
            let send = |processes: &[Pid], signal| {
                processes.iter().filter(is_living).for_each(|&one| _ = kill_process(one, signal));
            };
            if pause < PAUSES {
                send(&family[known..], Signal::TERM);
                send(&family[known..], Signal::CONT);
            } else {
                send(&family[1..], Signal::KILL);
            }
            if !family[1..].iter().any(|process| is_living(&process)) {
                break;
            }
            std::thread::sleep(PAUSE);
        }
        if let Some(mut commands) = super::ON_CANCEL.lock().ok().filter(|_| signal != SIGHUP) {
            commands.iter_mut().for_each(|command| _ = command.output());
        }
    }

    /// Adds the descendants of `family` to it, and gives all living processes. Each new one is
    /// stopped, since a child that it started just before it ended could no longer be found.
    fn freeze_descendants(family: &mut Vec<Pid>) -> Vec<(Pid, Pid)> {
        loop {
            let living = living_processes();
            let known = family.len();
            for (own, parent) in &living {
                if family.contains(parent) && !family.contains(own) {
                    _ = kill_process(*own, Signal::STOP);
                    family.push(*own);
                }
            }
            if family.len() == known {
                return living;
            }
        }
    }

    /// Each with its parent. Without `/proc` there are none, but Ctrl-C reaches children anyway.
    fn living_processes() -> Vec<(Pid, Pid)> {
        // Another namespace's `/proc` gives the same numbers to other processes.
        let own = getpid().as_raw_nonzero().to_string();
        if !fs::read_link("/proc/self").is_ok_and(|link| link.as_os_str() == &*own) {
            return vec![];
        }
        let process = |entry: fs::DirEntry| {
            let own = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
            let line =
                String::from_utf8_lossy(&fs::read(entry.path().join("stat")).ok()?).into_owned();
            let mut fields = line.rsplit_once(')')?.1.split_whitespace();
            fields.next().filter(|&state| state != "Z")?;
            Some((own, Pid::from_raw(fields.next()?.parse().ok()?)?))
        };
        fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(process).collect()
    }
}
