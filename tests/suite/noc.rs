//! The network-on-chip: nothing is lost, the figures mean what the manual says, and ants help.

use meshwright::EngineKind;
use serde_json::{Value, json};

use crate::support::{Folder, QUICK_ENGINES, text};

pub const ROUTINGS: [&str; 5] = ["xy", "west-first", "north-last", "negative-first", "odd-even"];
pub const SELECTIONS: [&str; 6] = ["random", "buffer-level", "nop", "rca", "aco", "aco-phd"];
pub const SHORT: &str = "warmup_cycles: 10, measure_cycles: 60";

pub fn design(entries: &str) -> Folder {
    Folder::with_design(&format!("fabric: noc, {entries}"))
}

pub fn result(entries: &str) -> Value {
    design(entries).json("sim d.yaml")["result"].take()
}

pub fn replay(entries: &str, traffic: &str) -> Value {
    let folder = design(&format!("input: t.txt, {entries}"));
    folder.write("t.txt", traffic);
    folder.json("sim d.yaml")["result"].take()
}

#[test]
fn every_policy_drains_an_overload_against_back_pressure() {
    for shape in ["rows: 1, columns: 2", "rows: 3, columns: 5", "rows: 8, columns: 8"] {
        for (routing, selection) in ROUTINGS.iter().flat_map(|r| SELECTIONS.map(|s| (r, s))) {
            let policy = match *routing {
                "xy" if selection != SELECTIONS[0] => continue,
                "xy" => format!("{shape}, routing: xy"),
                _ => format!("{shape}, routing: {routing}, selection: {selection}"),
            };
            let result = result(&format!("{policy}, {SHORT}, rate: 1, stall_percent: 40"));
            assert!(result["packets_sent"].as_u64().unwrap() > 5, "{policy}");
            assert_eq!(result["packets_sent"], result["packets_delivered"], "{policy}");
        }
    }
}

#[test]
fn unusual_sizes_and_settings_agree_with_the_model() {
    for entries in [
        "rows: 1, columns: 1, traffic: butterfly",
        "rows: 64, columns: 1, flit_bits: 1, packet_flits: 1",
        "rows: 2, columns: 64, flit_bits: 64, traffic: shuffle",
        "buffer_flits: 1, flit_bits: 13, traffic: bit-reversal",
        "buffer_flits: 64, packet_flits: 50, selection: nop, bias: true",
        "buffer_flits: 3, alpha: 1, beta: 0, region: 32, ants: off, traffic: hotspot",
    ] {
        let result = result(&format!("{entries}, {SHORT}, rate: 0.9"));
        assert!(result["packets_delivered"].as_u64().unwrap() > 0, "{entries}");
    }
}

#[test]
fn a_lone_packet_takes_a_cycle_for_each_hop_and_flit() {
    let lone = replay("routing: xy", "5 0 6 3\n");
    assert_eq!((&lone["mean_latency"], &lone["mean_hops"]), (&json!(6.0), &json!(3.0)));
    // Three flits on each of three links, in cycles 0 to 11.
    assert_eq!(lone["link_load"][0], json!([null, 0.25, 0.0, null]));
    assert_eq!(lone["link_load"][2], json!([null, 0.0, 0.25, 0.0]));
    let narrow = replay("buffer_flits: 1", "5 0 6 3\n");
    assert_eq!((&narrow["mean_latency"], &narrow["zero_load_latency"]), (&json!(8.0), &json!(8.0)));
    let queued = replay("seed: 1", "0 0 1 10\n0 0 1 10\n");
    assert_eq!((&queued["p50_latency"], &queued["max_latency"]), (&json!(11), &json!(21)));
}

#[test]
fn a_table_follows_its_probabilities_and_windows() {
    let sent = |table| {
        replay("traffic: table, warmup_cycles: 0, packet_flits: 1", table)["packets_sent"].take()
    };
    assert_eq!(sent("0 5 1 1 10 21 100\n"), 1000);
    assert_eq!(sent("0 5 1.0 0.0\n"), 5000);
    assert!((1850..2150).contains(&sent("0 5 0.1\n1 5\n").as_u64().unwrap()));
}

#[test]
fn hardware_generators_give_what_the_bench_gives() {
    for traffic in ["uniform", "hotspot", "transpose"] {
        let entries = format!("traffic: {traffic}, rate: 0.3, measure_cycles: 300, energy: false");
        let from_bench = result(&entries);
        assert!(from_bench["packets_delivered"].as_u64().unwrap() > 0);
        assert_eq!(result(&format!("{entries}, generators: hardware")), from_bench);
    }
    assert_eq!(result(&format!("rate: 0, generators: hardware, {SHORT}"))["packets_sent"], 0);
}

#[test]
fn pheromone_saturates_later_than_its_rivals() {
    let [xy, local, colony] =
        ["routing: xy", "selection: buffer-level", "ants: on"].map(|policy| {
            let load =
                "traffic: transpose, rate: saturation, warmup_cycles: 300, measure_cycles: 2000";
            let result = result(&format!("rows: 8, columns: 8, {load}, {policy}"));
            let figure = |name: &str| result[name].as_f64().unwrap();
            assert!((1.7..=2.0).contains(&(figure("mean_latency") / figure("zero_load_latency"))));
            figure("accepted")
        });
    assert!(colony > 1.5 * xy && colony > 1.1 * local, "{xy} {local} {colony}");
}

#[test]
fn the_zero_load_latency_includes_the_stalls() {
    for entries in ["stall_percent: 60", "stall_percent: 80, buffer_flits: 1"] {
        let lone: String = (0..200).map(|packet| format!("{} 0 3 8\n", 120 * packet)).collect();
        let found = replay(&format!("rows: 2, columns: 2, {entries}"), &lone);
        let ratio =
            found["mean_latency"].as_f64().unwrap() / found["zero_load_latency"].as_f64().unwrap();
        assert!((0.95..1.05).contains(&ratio), "{entries}: {ratio}");
    }
    let search = result("rate: saturation, stall_percent: 60");
    let rate = search["saturation_rate"].as_f64().unwrap();
    assert!((0.14..0.17).contains(&rate), "{rate}");
}

#[test]
fn a_stall_names_the_packets_and_buffers() {
    let folder = design("routing: fully-adaptive, allow_deadlock: true, rate: 1");
    let said = text(&folder.meshwright("sim d.yaml").assert().code(1).get_output().stdout);
    assert!(said.matches("waits for the").count() >= 4 && said.contains("in this ring"), "{said}");
}

#[test]
fn the_engines_agree_and_the_verilog_is_good() {
    let small = "rows: 2, columns: 3, rate: 0.7, stall_percent: 30, buffer_flits: 2";
    for (entries, engines) in [
        ("flit_bits: 8", EngineKind::ALL),
        ("selection: nop, routing: west-first, flit_bits: 5", QUICK_ENGINES),
        ("selection: random, generators: hardware, traffic: hotspot", QUICK_ENGINES),
    ] {
        let folder = design(&format!("{small}, warmup_cycles: 0, measure_cycles: 25, {entries}"));
        folder.assert_engines_agree(engines);
        folder.succeed("gen d.yaml -o .");
        folder.assert_good_variant(engines == EngineKind::ALL);
    }
}

#[test]
fn the_testbench_catches_a_stray_packet_that_is_let_in() {
    let folder = design("rows: 1, columns: 2, routing: xy");
    folder.succeed("gen d.yaml -o .");
    folder.assert_good_verilog();
    folder.edit("rtl/noc__network_interface.v", "s_axis_tvalid && !discarding", "s_axis_tvalid");
    let (passed, said) = folder.testbench();
    assert!(!passed && said.contains("FAIL"), "{said}");
}

#[test]
fn bad_networks_and_traffic() {
    let cases = [
        ("routing: fully-adaptive", ""),
        ("rate: 1.5", ""),
        ("rate: fast", ""),
        ("alpha: 0.3", ""),
        ("rows: 65", ""),
        ("traffic: transpose, rows: 3", ""),
        ("traffic: shuffle, rows: 3", ""),
        ("traffic: trace", ""),
        ("generators: hardware, flit_bits: 16", ""),
        ("input: t.txt, traffic: hotspot", "0 1\n"),
        ("input: t.txt, rate: saturation", "0 1\n"),
        ("input: t.txt", "0 1 0.1\n2 16 0.1\n"),
        ("input: t.txt", "0 1 1.5\n"),
        ("input: t.txt", "0 1 5%\n"),
        ("input: t.txt", "0 1 0.6\n0 2 0.6\n"),
        ("input: t.txt", "0 1 0.1 0.1 50 20\n"),
        ("input: t.txt", "0,1,,0.1\n"),
        ("input: t.txt", "0 1 1 1\n"),
        ("input: t.txt", "0 1 2 8\n5 1 2\n"),
        ("input: t.txt", "0 1 2 0\n"),
        ("input: t.txt", "% nothing\n"),
    ];
    let refusal = |(entries, traffic): (&str, &str)| {
        let folder = design(entries);
        folder.write("t.txt", traffic);
        folder.refusal("sim d.yaml")
    };
    insta::assert_snapshot!(cases.map(refusal).concat());
}
