//! What release 0.1.0 stored still opens, and its designs still give the same results and ports.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, own_file};

const STORED: &str = "tests/suite/stored/0.1.0";

/// A copy of one of the stored folders.
pub fn stored(name: &str) -> Folder {
    let folder = Folder::new();
    folder.shell(&format!("cp -R '{}/{name}/.' .", own_file(STORED).display()));
    folder
}

fn stored_result(name: &str) -> String {
    fs::read_to_string(own_file(&format!("{STORED}/results/{name}"))).unwrap()
}

/// Warnings are allowed, since a later version may have more to say.
fn report(folder: &Folder, arguments: &str) -> Value {
    let done = folder.meshwright(&format!("{arguments} --json")).assert().success();
    serde_json::from_slice(&done.get_output().stdout).unwrap()
}

/// An object may have gained fields.
fn assert_holds(now: &Value, released: &Value, place: &str) {
    match released.as_object() {
        Some(fields) => fields.iter().for_each(|(name, value)| {
            let field = now.get(name).unwrap_or_else(|| panic!("{place}: `{name}` has gone"));
            assert_holds(field, value, &format!("{place}: {name}"));
        }),
        None => assert_eq!(now, released, "{place}"),
    }
}

/// Each as in `input [7:0] s_axis_tdata`.
fn ports(verilog: &str) -> Vec<String> {
    let head = verilog.split_once("\nmodule ").unwrap().1.split_once(");").unwrap().0;
    let port = |line: &str| {
        let words = line.split("//").next().unwrap().split([' ', ',']);
        let words = Vec::from_iter(words.filter(|word| !["", "wire", "reg"].contains(word)));
        matches!(words[..], ["input" | "output", ..]).then(|| words.join(" "))
    };
    head.lines().filter_map(port).collect()
}

fn assert_results_hold(fabric: &str, count: usize) {
    let folder = stored("designs");
    let cases = stored_result(&format!("{fabric}.jsonl"));
    assert_eq!(cases.lines().count(), count);
    for line in cases.lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let design = case["design"].as_str().unwrap();
        let is_starter = design.ends_with(".yaml");
        let text = if is_starter { folder.read(design) } else { design.replace(", ", "\n") };
        folder.write("d.yaml", text);
        let now = report(&folder, "sim d.yaml");
        assert_eq!(now["cycles"], case["cycles"], "{design}: cycles");
        assert_holds(&now["result"], &case["result"], design);
        if let Some(released) = case.get("ports") {
            let top = report(&folder, "gen d.yaml -o out")["top"].take();
            let verilog = folder.read(&format!("out/rtl/{}.v", top.as_str().unwrap()));
            assert_eq!(Value::from(ports(&verilog)), *released, "{design}: ports");
        }
    }
}

#[test]
fn rasob_gives_the_released_results() {
    assert_results_hold("rasob", 10);
}

#[test]
fn hopfield_gives_the_released_results() {
    assert_results_hold("hopfield", 10);
}

#[test]
fn noc_gives_the_released_results() {
    assert_results_hold("noc", 22);
}

#[test]
fn aco_gives_the_released_results() {
    assert_results_hold("aco", 12);
}

#[test]
fn fpga3d_gives_the_released_results() {
    assert_results_hold("fpga3d", 4);
}

#[test]
fn a_placement_a_routing_and_a_bitstream_open_and_are_made_again_alike() {
    let folder = stored("outputs");
    let route = "route -i counter.blif -p counter.p";
    let analysis = report(&folder, &format!("{route} --analyse counter.r --bitstream new.bit"));
    let figures = ["channel_width", "wirelength", "critical_path_ns", "tsvs_used"];
    assert_eq!(figures.map(|name| analysis[name].as_f64().unwrap()), [2.0, 36.0, 11.675, 6.0]);
    report(&folder, &format!("{route} -o new.r"));
    report(&folder, "place -i counter.blif -c 2 -p new.p --write-net packed.net");
    for kind in ["p", "r", "bit"] {
        assert_eq!(folder.read(&format!("new.{kind}")), folder.read(&format!("counter.{kind}")));
    }

    folder.write("f.yaml", "fabric: fpga3d\ninput: counter.blif\nvectors: 30\n");
    for setting in ["bitstream=counter.bit", "placement=counter.p"] {
        assert_eq!(report(&folder, &format!("sim f.yaml -P {setting}"))["result"]["mismatches"], 0);
    }
    for packed in ["packed.net", "packed.blif"] {
        assert_eq!(report(&folder, &format!("place -i {packed} -p again.p"))["pads"], 7);
    }
}

#[test]
fn a_half_finished_sweep_runs_only_its_other_points() {
    let folder = stored("outputs");
    let finished = "ls -i sweep/points/*.json";
    let before = folder.shell(finished);
    assert_eq!(report(&folder, "sweep d.yaml --vary key_bits=2..5 -o sweep")["ran"], 2);
    assert_eq!(folder.read("sweep/results.csv"), stored_result("sweep.csv"));
    let after = folder.shell(finished);
    assert_eq!(before.lines().filter(|point| after.contains(point.trim())).count(), 2);
}
