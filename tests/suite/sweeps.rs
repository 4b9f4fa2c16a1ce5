//! `sweep`: its tables, resuming, and Slurm.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use rand::{Rng, SeedableRng};
use serde_json::Value;

use crate::support::{Folder, own_file, text, wait_until};

const NETWORK: &str = "fabric: noc, rows: 2, columns: 2, warmup_cycles: 0, measure_cycles: 400";
const SWEEP: &str = "sweep d.yaml --vary rate=0.1..0.3:0.1 --vary routing=xy,odd-even --seeds 2";

pub fn rows(folder: &Folder, name: &str) -> Vec<Value> {
    let mut reader = csv::Reader::from_path(folder.path(name)).unwrap();
    let names = reader.headers().unwrap().clone();
    reader.records().map(|row| names.iter().zip(&row.unwrap()).collect()).collect()
}

pub fn stored_points(folder: &Folder, name: &str) -> usize {
    let points = format!("{name}/points");
    let names = if folder.path(&points).exists() { folder.list(&points) } else { vec![] };
    names.iter().filter(|name| name.ends_with(".json")).count()
}

fn assert_same(folder: &Folder, first: &str, second: &str) {
    for file in ["results.csv", "summary.csv", "mean_latency.svg"] {
        assert_eq!(
            folder.read(&format!("{first}/{file}")),
            folder.read(&format!("{second}/{file}"))
        );
    }
}

#[test]
fn each_row_is_what_sim_gives_and_the_summary_is_their_mean() {
    let folder = Folder::with_design(NETWORK);
    assert_eq!(folder.json(&format!("{SWEEP} --seed 5 -o out"))["ran"], 12);
    let (results, summary) = (rows(&folder, "out/results.csv"), rows(&folder, "out/summary.csv"));
    let latencies = [5, 6].map(|seed| {
        let alone = folder.json(&format!("sim d.yaml -P rate=0.3 -P routing=xy --seed {seed}"));
        alone["result"]["mean_latency"].as_f64().unwrap()
    });
    let number = |row: &Value, name: &str| row[name].as_str().unwrap().parse::<f64>().unwrap();
    assert!(
        results[9]["rate"] == "0.3" && results[9]["routing"] == "xy" && results[9]["seed"] == "6"
    );
    assert_eq!([8, 9].map(|row| number(&results[row], "mean_latency")), latencies);
    assert_eq!(number(&summary[4], "mean_latency_mean"), (latencies[0] + latencies[1]) / 2.0);
    assert!(
        (number(&summary[4], "mean_latency_ci95") - 6.353 * (latencies[0] - latencies[1]).abs())
            .abs()
            < 1e-9
    );
    assert!(folder.read("out/mean_latency.svg").contains("routing=odd-even"));
}

#[test]
fn a_sweep_killed_at_any_moment_resumes_to_the_same_results() {
    let (folder, mut random) =
        (Folder::with_design(NETWORK), rand_xoshiro::SplitMix64::seed_from_u64(1));
    folder.succeed(&format!("{SWEEP} -o whole"));
    for done in [0, 3, 7] {
        let mut child = folder.start(&format!("{SWEEP} -o killed")).spawn().unwrap();
        wait_until(|| stored_points(&folder, "killed") >= done);
        std::thread::sleep(std::time::Duration::from_millis(random.random_range(0..60)));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    let left = 12 - stored_points(&folder, "killed");
    // A child that had not yet started its own program holds the lock for a moment.
    wait_until(|| {
        std::fs::File::open(folder.path("killed/points/lock")).unwrap().try_lock().is_ok()
    });
    assert_eq!(folder.json(&format!("{SWEEP} -o killed --threads 1"))["ran"], left);
    assert_same(&folder, "whole", "killed");
}

#[test]
fn only_a_changed_design_or_input_is_run_again() {
    let folder =
        Folder::with_design("fabric: fpga3d, input: guest.yaml, vectors: 5, channel_width: 20");
    folder
        .write("guest.yaml", "fabric: rasob\nrows: 1\ncolumns: 2\nkey_bits: 2\ninput: keys.txt\n");
    folder.write("keys.txt", "3 1");
    let ran = |options: &str| folder.json(&format!("sweep d.yaml -o out {options}"))["ran"].clone();
    assert!(ran("") == 1 && ran("") == 0);
    folder.write("keys.txt", "2 1");
    assert_eq!(ran(""), 1);

    folder.write("d.yaml", "fabric: rasob\nrows: 2\n");
    assert!(ran("--vary columns=1..3") == 3 && ran("--vary columns=2..4") == 1);
    assert!(
        folder.path("out/bus_cycles.svg").exists() && !folder.path("out/wirelength.svg").exists()
    );
    folder.write("d.yaml", "# Reworded.\nROWS: 2\nfabric: rasob\n");
    assert_eq!(ran("--vary columns=1,4"), 0);
    let before = folder.read("out/results.csv");
    folder.edit("d.yaml", "2", "3");
    assert!(ran("--vary columns=1,4") == 2 && folder.read("out/results.csv") != before);
}

#[test]
fn a_point_stored_in_the_first_format_is_reused() {
    let folder = Folder::with_design("fabric: rasob, rows: 2, input: keys.txt");
    folder.write("keys.txt", "3 1 2\n");
    let stored =
        std::fs::read_to_string(own_file("tests/suite/stored/sweep-point-1.json")).unwrap();
    folder.write("out/points/ecc3aae73f8f6119c2168d0b9f008b2b.json", &stored);
    assert_eq!(folder.json("sweep d.yaml -o out")["ran"], 0);
    assert_eq!(rows(&folder, "out/results.csv")[0]["bus_cycles"], "48");
    folder.edit(
        "out/points/ecc3aae73f8f6119c2168d0b9f008b2b.json",
        "\"format\": 1",
        "\"format\": 2",
    );
    assert!(folder.refusal("sweep d.yaml -o out").contains("use a later Meshwright"));
}

#[test]
fn a_failed_point_is_recorded_and_users_text_stays_text() {
    let folder = Folder::with_design("fabric: rasob");
    folder.write("=1+<b>\"é.txt", "2 1");
    let mut command = folder
        .meshwright("sweep d.yaml --vary input==1+<b>\"é.txt,none.txt --vary rows=1,0 -o out");
    assert!(text(&command.assert().code(1).get_output().stdout).contains("3 failed"));
    let results = rows(&folder, "out/results.csv");
    assert!(results[0]["input"] == "'=1+<b>\"é.txt" && results[0]["passed"] == "true");
    assert!(results[1]["error"].as_str().unwrap().contains("out of range"));
    assert!(
        results[2]["error"].as_str().unwrap().contains("cannot read")
            && results[2]["passed"] == "false"
    );
    folder.shell("python3 -c 'import xml.dom.minidom as xml; xml.parse(\"out/cycles.svg\")'");
}

#[test]
fn bad_sweeps() {
    let folder = Folder::with_design("fabric: rasob");
    let cases = [
        "rws=1,2",
        "rows",
        "rows=4..2",
        "rows=0",
        "rows=1 --vary Rows=2",
        "rows=1..999 --seeds 999",
        "seed=1,2 --seeds 2",
    ];
    insta::assert_snapshot!(
        cases.map(|case| folder.refusal(&format!("sweep d.yaml --vary {case}"))).concat()
    );
    assert_eq!(folder.list(""), ["d.yaml"]);
}

#[test]
fn slurm_gives_the_same_results_outlives_a_kill_and_is_cancelled_by_ctrl_c() {
    let mut cluster = Command::new(own_file("scripts/with-slurm"));
    cluster
        .args(["sh", "-c", "echo $SLURM_CONF; cat"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut cluster = cluster.spawn().unwrap();
    let configuration =
        BufReader::new(cluster.stdout.take().unwrap()).lines().next().expect("no Slurm").unwrap();
    let folder = Folder::new().enter("a b'c $x");
    folder.write("d.yaml", NETWORK.replace(", ", "\n"));
    let submit = |options: &str| {
        folder
            .start(&format!("{SWEEP} --slurm {options}"))
            .env("SLURM_CONF", &configuration)
            // These would hide the job from `squeue` and `scancel`.
            .envs([("SQUEUE_STATES", "FAILED"), ("SCANCEL_STATE", "SUSPENDED")])
            .spawn()
            .unwrap()
    };
    let is_queued =
        || !folder.shell(&format!("SLURM_CONF={configuration} squeue --noheader")).is_empty();

    folder.succeed(&format!("{SWEEP} -o local"));
    let mut first = submit("-o cluster");
    wait_until(|| stored_points(&folder, "cluster") > 0);
    first.kill().unwrap();
    first.wait().unwrap();
    assert!(submit("-o cluster").wait().unwrap().success());
    assert_same(&folder, "local", "cluster");
    assert_eq!(
        folder.list("cluster/slurm").iter().filter(|name| name.ends_with(".log")).count(),
        12
    );

    assert!(submit("-o few --sbatch=--array=1-5:4").wait().unwrap().success());
    assert_same(&folder, "local", "few");

    let mut held = submit("-o held --sbatch=--hold");
    wait_until(is_queued);
    folder.shell(&format!("kill -TERM {}", held.id()));
    assert!(!held.wait().unwrap().success());
    wait_until(|| !is_queued());
    drop(cluster.stdin.take());
    assert!(cluster.wait().unwrap().success());
}
