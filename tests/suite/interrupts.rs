//! Ctrl-C, a full disk and a closed pipe leave no half-written result and no child process.

use std::fs;
use std::io::Write;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Command;

use crate::support::{Folder, wait_until};

const ENDLESS: &str = "-P measure_cycles=100000000";

/// The names of the living processes in a group.
fn members(group: u32) -> Vec<String> {
    let lines = fs::read_dir("/proc")
        .unwrap()
        .filter_map(|entry| fs::read_to_string(entry.ok()?.path().join("stat")).ok());
    let member = |line: String| {
        let (name, rest) = line.split_once('(')?.1.rsplit_once(") ")?;
        let fields: Vec<&str> = rest.split(' ').collect();
        (fields[0] != "Z" && fields[2] == group.to_string()).then(|| name.to_owned())
    };
    lines.filter_map(member).collect()
}

/// Signals the command alone once `is_busy`, and sees that all it started has gone with it.
fn interrupt(folder: &Folder, arguments: &str, is_busy: impl Fn(&[String]) -> bool) {
    folder.write("tmp/keep", "");
    let mut child =
        folder.start(arguments).env("TMPDIR", folder.path("tmp")).process_group(0).spawn().unwrap();
    wait_until(|| is_busy(&members(child.id())));
    folder.shell(&format!("kill -TERM {}", child.id()));
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!((members(child.id()), folder.list("tmp")), (vec![], vec!["keep".to_owned()]));
}

fn everything(folder: &Folder) -> String {
    folder.shell("find out -type f | sort | xargs cksum")
}

#[test]
fn a_stopped_run_leaves_the_earlier_one_whole() {
    let folder = Folder::with_design("fabric: noc, rows: 2, columns: 2, measure_cycles: 50");
    folder.succeed("run d.yaml -o out");
    let before = everything(&folder);
    let is_tracing = |_: &[String]| {
        let drafts = folder.list("out").into_iter().filter(|name| name.starts_with('.'));
        drafts
            .map(|name| folder.path("out").join(name))
            .any(|path| path.metadata().is_ok_and(|file| file.len() > 1 << 20))
    };
    interrupt(&folder, &format!("run d.yaml -o out -P rows=3 {ENDLESS}"), is_tracing);
    assert_eq!(everything(&folder), before);
}

#[test]
fn compilers_and_a_sweeps_points_stop_too() {
    let folder = Folder::with_design("fabric: noc, rows: 2, columns: 2");
    interrupt(&folder, "sim d.yaml --engine verilator", |names| {
        names.len() > 3 && names.contains(&"make".into())
    });
    interrupt(&folder, &format!("sweep d.yaml --seeds 9 -o out {ENDLESS}"), |names| {
        names.len() > 1
    });
    assert_eq!(folder.list("out/points"), ["empty.yaml", "lock"]);
}

#[test]
fn process_1_of_a_container_ends_with_the_status_of_its_signal() {
    let container = || {
        let mut command = Command::new("unshare");
        command.args(["--map-root-user", "--pid", "--kill-child"]);
        command
    };
    if !container().arg("true").output().is_ok_and(|done| done.status.success()) {
        // Written past the test harness, which would hide it.
        let notice =
            "NOT TESTED: SIGTERM as process 1, since `unshare` cannot make a namespace here";
        return writeln!(std::io::stderr(), "{notice}").unwrap();
    }
    let folder = Folder::with_design("fabric: noc, rows: 2, columns: 2");
    let mut command = container();
    command.arg(env!("CARGO_BIN_EXE_meshwright")).current_dir(folder.path(""));
    command.args(format!("sim d.yaml --trace t.fst {ENDLESS}").split(' '));
    let mut unshare = command.spawn().unwrap();
    wait_until(|| folder.list("").len() > 1);
    folder.shell(&format!(
        "kill -TERM $(grep -l '^PPid:.{}$' /proc/[0-9]*/status | cut -d/ -f3)",
        unshare.id()
    ));
    assert_eq!(unshare.wait().unwrap().code(), Some(128 + 15));
    assert_eq!(folder.list(""), ["d.yaml"]);
}

#[test]
fn a_full_disk_is_an_error_and_a_closed_pipe_is_none() {
    let folder = Folder::with_design("fabric: rasob");
    folder.succeed("run d.yaml -o out");
    let before = everything(&folder);
    for trace in ["vcd", "fst"] {
        let message = folder.shell(&format!("ulimit -f 30; meshwright run d.yaml -o out -P rows=5 --trace out/t.{trace} 2>&1 || echo status $?"));
        assert!(
            message.starts_with("error: cannot write out/t.") && message.ends_with("status 2\n"),
            "{message}"
        );
    }
    assert_eq!(everything(&folder), before);
    assert!(
        folder
            .shell("meshwright sim d.yaml 2>&1 >/dev/full || echo status $?")
            .ends_with("status 2\n")
    );
    for command in ["sim d.yaml --json", "man", "schema", "completions zsh"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert!(folder.start(command).stdout(writer).status().unwrap().success());
    }
}
