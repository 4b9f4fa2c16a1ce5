//! Sweeps on clusters that are set up otherwise than the default, with scripts that stand in for
//! Slurm's commands and follow its manual pages.

use std::process::Command;

use crate::support::{Folder, text, wait_until};

const SWEEP: &str = "sweep d.yaml --vary key_bits=1..6 -o out --slurm";

/// Queues the tasks of `$TASKS` on the last of the clusters that it is given.
const SBATCH: &str = r#"#!/bin/sh
cluster=$SBATCH_CLUSTERS
while [ "${1#-}" != "$1" ]; do
    case $1 in
        --array=*) echo "${1#*=}" >"$SITE/array" ;;
        --clusters=*) cluster=${1#*=} ;;
    esac
    shift
done
cluster=${cluster##*,}
for task in $TASKS; do echo "SLURM_ARRAY_TASK_ID=$task sh $*"; done >"$SITE/draft"
mv "$SITE/draft" "$SITE/queue-$cluster"
echo "Submitted batch job 7${cluster:+ on cluster $cluster}"
"#;

/// The job is in a hidden partition. It runs only once it has been seen in the queue.
const SQUEUE: &str = r#"#!/bin/sh
for option; do
    case $option in
        --all) all=1 ;;
        --clusters=*) cluster=${option#*=}; echo "CLUSTER: $cluster" ;;
    esac
done
queue=$SITE/queue-$cluster
if [ -n "$all" ] && [ -z "$SQUEUE_PARTITION" ] && [ -f "$queue" ]; then
    echo "task 7_0"
    touch "$SITE/seen"
    [ -n "$HELD" ] || { sh "$queue" && rm "$queue"; }
fi
"#;

const SCANCEL: &str = r#"#!/bin/sh
for option; do
    case $option in --clusters=*) cluster=${option#*=} ;; esac
done
[ -n "$SCANCEL_STATE" ] || rm "$SITE/queue-$cluster"
"#;

fn site() -> Folder {
    let folder = Folder::with_design("fabric: rasob, rows: 1, columns: 2");
    for (name, script) in [("sbatch", SBATCH), ("squeue", SQUEUE), ("scancel", SCANCEL)] {
        folder.write(&format!("{name}.sh"), script);
    }
    // A file that this process has just written may still be open in a child of another thread.
    folder
        .shell("mkdir bin; for name in sbatch squeue scancel; do install $name.sh bin/$name; done");
    folder
}

fn sweep(folder: &Folder, options: &str, tasks: &str) -> Command {
    let mut command = folder.start(&format!("{SWEEP} {options}"));
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    command.env("PATH", path).env("SITE", folder.path("")).env("TASKS", tasks);
    command
}

fn assert_all_points_run(folder: &Folder, command: &mut Command) {
    assert!(command.status().unwrap().success(), "{command:?}");
    assert_eq!(folder.read("out/results.csv").matches(",true,").count(), 6);
}

#[test]
fn an_array_of_any_shape_does_every_point() {
    for (options, array, tasks) in [
        ("--sbatch=--array=0-1", "0-1", "0 1"),
        ("--sbatch=-a --sbatch=1,10-20:5%2", "1,10-20:5%2", "1 10 15 20"),
        ("--sbatch=-a3-9", "3-9", "3 4 5 6 7 8 9"),
    ] {
        let folder = site();
        assert_all_points_run(&folder, &mut sweep(&folder, options, tasks));
        assert_eq!(folder.read("array").trim(), array);
    }
    let folder = site();
    let refused = sweep(&folder, "--sbatch=--array=%4", "").output().unwrap();
    assert!(refused.status.code() == Some(2) && text(&refused.stderr).contains("0-99%10"));
}

#[test]
fn a_job_is_awaited_on_another_cluster_whatever_squeue_is_set_to_show() {
    for (options, variable) in [("--sbatch=-Mnear,far", ""), ("", "far")] {
        let folder = site();
        let mut command = sweep(&folder, options, "0 1 2 3 4 5");
        command.env("SBATCH_CLUSTERS", variable).env("SQUEUE_PARTITION", "other");
        assert_all_points_run(&folder, &mut command);
    }
}

#[test]
fn a_job_on_another_cluster_is_cancelled() {
    let folder = site();
    let mut command = sweep(&folder, "--sbatch=--clusters=near,far", "0");
    let mut child = command.env("HELD", "1").env("SCANCEL_STATE", "RUNNING").spawn().unwrap();
    wait_until(|| folder.path("seen").exists());
    folder.shell(&format!("test -f queue-far && kill -TERM {}", child.id()));
    assert!(!child.wait().unwrap().success());
    assert!(!folder.path("queue-far").exists());
}

#[test]
fn the_seeds_of_imported_verilog_share_tasks() {
    let folder = site();
    folder.write("d.yaml", "fabric: verilog\ninput: top.v\ncycles: 20\n");
    folder.write("top.v", "module top (input clk, input [7:0] a, output reg [7:0] y); always @(posedge clk) y <= y + a; endmodule\n");
    folder.succeed("sweep d.yaml --seeds 40 -o local");
    let mut command = folder.start("sweep d.yaml --seeds 40 -o out --slurm");
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    command.env("PATH", path).env("SITE", folder.path("")).env("TASKS", "0 1");
    assert!(command.env("MESHWRIGHT_CACHE", "").status().unwrap().success());
    assert_eq!(folder.read("array"), "0-1\n");
    assert_eq!(folder.read("out/results.csv"), folder.read("local/results.csv"));
}
