//! Each fabric's properties are proved on its small example, and refuted when a cell is broken.

use meshwright::cells::{SwitchBox, SwitchBoxOptions};
use meshwright::proof::{self, Options, Status};
use meshwright_fabrics::{Catalogue, Context, Silent};
use meshwright_gen::netlist::{Expr, Netlist, Statement};
use serde_json::Value;

use crate::support::{Folder, own_file};

/// Only a hang is to run into it.
const AMPLE_SECONDS: u64 = 3000;

/// Proves the example of `fabric`, whose report must have a name with each of `expected`.
#[track_caller]
fn assert_proved(fabric: &str, options: &str, expected: &[&str]) {
    let design = own_file(&format!("examples/proofs/{fabric}.yaml"));
    let folder = Folder::new();
    let arguments = format!("prove --json --time-limit {AMPLE_SECONDS} {options}");
    let output = folder.meshwright(&arguments).arg(design).output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let properties = report["properties"].as_array().unwrap();
    assert!(properties.iter().all(|property| property["status"] == "proved"), "{report:#}");
    assert!(output.status.success() && report["passed"] == true);
    for part in expected {
        let has_it = |property: &Value| property["name"].as_str().unwrap().contains(part);
        assert!(properties.iter().any(has_it), "{part}: {report:#}");
    }
}

fn netlist_of(fabric: &str, overrides: &[&str]) -> Netlist {
    let catalogue = Catalogue::default();
    let overrides = Vec::from_iter(overrides.iter().map(ToString::to_string));
    let design =
        catalogue.load(&own_file(&format!("examples/proofs/{fabric}.yaml")), &overrides).unwrap();
    let bench = Context::new(&catalogue, &Silent, 1).prepare(&design).unwrap();
    meshwright_gen::lower(&bench.mesh(design.name()).unwrap()).unwrap()
}

/// `sound`, with the signals of `cell` that start with `signal` stuck at `level`.
pub fn broken(sound: &Netlist, (cell, signal, level): (&str, &str, u64)) -> Netlist {
    let mut netlist = sound.clone();
    for module in netlist
        .modules
        .iter_mut()
        .filter(|module| format!("__{}", module.name).contains(&format!("__{cell}")))
    {
        let stuck = module
            .all_signals()
            .filter(|(_, one)| one.origin.is_some() && one.name.starts_with(signal));
        let faults = Vec::from_iter(
            stuck.map(|(id, one)| Statement::Assign(id, Expr::constant(level, one.width))),
        );
        module.body.extend(faults);
    }
    netlist
}

#[track_caller]
fn assert_refuted(sound: &Netlist, fault: (&str, &str, u64), property: &str) {
    let netlist = broken(sound, fault);
    let folder = Folder::new();
    let mut options = Options::default();
    options.only = vec![property.to_owned()];
    options.folder = folder.path("");
    options.time_limit = std::time::Duration::from_secs(AMPLE_SECONDS);
    options.skips_simulation = true;
    let report = proof::prove(&netlist, &options, &|_| {}).unwrap();
    assert_eq!(report.properties[0].status, Status::Failed, "{report:#?}");
    let trace = std::fs::read_to_string(report.properties[0].trace.as_ref().unwrap()).unwrap();
    assert!(trace.contains("_broken $end"));
}

const STREAM_RULES: [&str; 2] = ["keeps tvalid and the payload", "tvalid low after a reset"];

#[test]
fn rasob_is_proved() {
    assert_proved(
        "rasob",
        "",
        &[
            &["output ascends", "a greater key", "no two cars collide", "loads a car"],
            &STREAM_RULES[..],
        ]
        .concat(),
    );
}

#[test]
fn a_broken_sorter_is_refuted() {
    let sorter = netlist_of("rasob", &["rows=1", "key_bits=1"]);
    assert_refuted(&sorter, ("processing_element", "heard_bit", 0), "output ascends");
    assert_refuted(&sorter, ("bus_interface", "sending", 1), "no two cars collide");
    assert_refuted(&sorter, ("stream_port", "owed", 0), "owes no more keys");
    assert_refuted(&sorter, ("stream_port", "sending", 1), STREAM_RULES[0]);
    assert_refuted(&sorter, ("stream_port", "m_axis_tvalid", 1), STREAM_RULES[1]);
}

#[test]
fn a_pipelined_sorter_is_proved_with_an_asynchronous_reset_and_no_initial_values() {
    let keys = "-P rows=1 -P key_bits=1 -P pipeline=2 -P reset_style=async-low -P power_up=none";
    assert_proved("rasob", keys, &["output ascends", "no two cars collide"]);
}

#[test]
fn routed_cars_collide_only_when_commands_ask_for_it() {
    assert_proved("rasob", "-P operation=route", &["unless commanded to", "loads a car"]);
    let router = netlist_of("rasob", &["operation=route", "rows=1"]);
    assert_refuted(&router, ("packet_processor", "sends", 1), "unless commanded to");
}

#[test]
fn noc_is_proved() {
    let of_cells =
        ["loses and repeats", "reorders", "one at a time", "starves no", "one legal port"];
    assert_proved("noc", "", &[&of_cells[..], &STREAM_RULES, &["n0_m_axis", "n3_m_axis"]].concat());
}

#[test]
fn a_broken_router_is_refuted() {
    let network = netlist_of("noc", &["rows=1", "flit_bits=8", "buffer_flits=2", "routing=xy"]);
    assert_refuted(&network, ("arbiter", "take", 1), "not popped while empty");
    assert_refuted(&network, ("buffer", "in_ready", 1), "loses and repeats");
    assert_refuted(&network, ("buffer", "back", 0), "overwrites no flit");
    assert_refuted(&network, ("buffer", "front", 0), "reorders");
    assert_refuted(&network, ("buffer", "front", 7), "a slot that exists");
    assert_refuted(&network, ("arbiter", "grant", 1), "one at a time");
    assert_refuted(&network, ("arbiter", "owner", 1), "holds one legal output");
    assert_refuted(&network, ("arbiter", "favoured", 0), "starves no");
    assert_refuted(&network, ("selector", "under_way", 0), "one legal port");
    assert_refuted(&network, ("route_unit", "may_x", 0), "leaves a hop");
}

#[test]
fn credits_and_virtual_channels_are_proved() {
    let of_cells =
        ["only with a credit", "regains only", "no buffer overflow", "one packet at a time"];
    assert_proved("noc-credits", "", &[&of_cells[..], &["exactly one"], &STREAM_RULES].concat());
}

#[test]
fn broken_credits_are_refuted() {
    let network = netlist_of("noc-credits", &[]);
    assert_refuted(&network, ("channel_control", "has_credit", 1), "only with a credit");
    assert_refuted(&network, ("counter", "full", 0), "no buffer overflow");
    assert_refuted(&network, ("counter", "used", 0), "regains only");
    assert_refuted(&network, ("ejection_credits", "free", 1), "one packet at a time");
    assert_refuted(&network, ("round_robin", "chosen", 1), "exactly one");
}

#[test]
fn hopfield_is_proved() {
    // An Omega network has one stage fewer than the example's, and takes a fifth of the time.
    assert_proved(
        "hopfield",
        "-P network=omega",
        &[&["routes share no port"], &STREAM_RULES[..]].concat(),
    );
}

#[test]
fn a_router_that_overlooks_clashes_is_refuted() {
    assert_refuted(&netlist_of("hopfield", &[]), ("neuron", "clash", 0), "routes share no port");
}

#[test]
fn aco_is_proved() {
    assert_proved("aco", "", &STREAM_RULES);
}

#[test]
fn fpga3d_is_proved() {
    assert_proved("fpga3d", "", &["one driver for each wire"]);
}

#[test]
fn a_broken_switch_box_is_refuted() {
    let switch_box = SwitchBox::<16>::new(&SwitchBoxOptions::new(2)).unwrap();
    let netlist = meshwright_gen::lower(&switch_box).unwrap();
    assert_refuted(&netlist, ("switch_side", "drive", 1), "one driver for each wire");
}

#[test]
fn a_design_that_is_too_large_is_unknown() {
    let folder = Folder::with_design("fabric: rasob, rows: 8, columns: 8");
    let done =
        folder.meshwright("prove d.yaml --json --time-limit 1 --only ascends").assert().code(1);
    let report: Value = serde_json::from_slice(&done.get_output().stdout).unwrap();
    assert_eq!(report["passed"], false);
    assert_eq!(report["properties"][0]["status"], "unknown");
    let done = folder.meshwright("prove d.yaml --time-limit 1 --only ascends").assert().code(1);
    assert!(crate::support::text(&done.get_output().stdout).contains("-P key_bits=2"));
}

#[test]
fn a_bounded_result_gives_its_depth() {
    let folder = Folder::with_design("fabric: rasob, rows: 1, columns: 2, key_bits: 1");
    let report = folder.json("prove d.yaml --depth 12 --only collide");
    assert_eq!(report["properties"][0]["status"], "bounded");
    assert_eq!(report["properties"][0]["depth"], 12);
    folder.meshwright("prove d.yaml --only nothing-like-it").assert().code(1);
}

#[test]
fn without_abc_the_command_says_how_to_install_it() {
    let folder = Folder::with_design("fabric: rasob");
    let done = folder.meshwright("prove d.yaml").env("PATH", folder.path("")).assert().code(2);
    assert!(crate::support::text(&done.get_output().stderr).contains("apt install yosys"));
}

#[test]
fn a_simulation_checks_the_invariants_and_counts_the_covers_on_request() {
    let folder = Folder::with_design("fabric: noc, rows: 2, columns: 2, measure_cycles: 200");
    assert!(folder.json("sim d.yaml")["covers"].is_null());
    let covers = &folder.json("sim d.yaml --all-properties")["covers"];
    assert!(covers["buffer: FIFO passes a flit on"].as_u64().unwrap() > 0);
}
