//! Networks with virtual channels and credits, in every topology.

use meshwright::EngineKind;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::noc::{ROUTINGS, SELECTIONS, SHORT, design, replay, result};
use crate::support::{QUICK_ENGINES, text};

fn figure(result: &Value, name: &str) -> f64 {
    result[name].as_f64().unwrap_or_else(|| panic!("no {name} in {result}"))
}

#[test]
fn random_networks_drain_an_overload_as_the_model_does() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..48 {
        let mut pick = |choices: &[&'static str]| *choices.choose(&mut random).unwrap();
        let shape = pick(&[
            "rows: 3, columns: 4",
            "rows: 1, columns: 7, topology: torus",
            "rows: 4, columns: 5, topology: torus",
            "rows: 2, columns: 3, layers: 2",
            "rows: 3, columns: 2, layers: 4, topology: torus",
            "rows: 4, columns: 4, dead_links: [5-6,9-13,0-1]",
            "rows: 9, columns: 8, topology: torus, dead_links: [0-7,30-38]",
            "rows: 2, columns: 2, layers: 3, dead_links: [[0,4],[6,7]]",
        ]);
        let routing = pick(&[&ROUTINGS[..], &["fully-adaptive"; 4]].concat());
        let selection = format!(", selection: {}", pick(&SELECTIONS));
        let selection = if routing == "xy" { "" } else { &selection };
        let buffers = pick(&[
            "buffer_flits: 1",
            "buffer_flits: 5, buffer_packets: 3",
            "pipeline: 2",
            "pipeline: 4",
        ]);
        let lengths = pick(&["8", "1", "[1,2,11]"]);
        let channels = random.random_range(2..=5);
        let entries = format!(
            "{shape}, routing: {routing}{selection}, {buffers}, virtual_channels: {channels}, \
             packet_flits: {lengths}, {SHORT}, rate: 1, stall_percent: 30, energy: false"
        );
        let report = design(&entries).json("sim d.yaml --all-properties");
        let result = &report["result"];
        assert!(figure(result, "packets_sent") > 20.0, "{entries}");
        assert_eq!(result["packets_sent"], result["packets_delivered"], "{entries}");
    }
}

#[test]
fn unusual_sizes_and_settings_agree_with_the_model() {
    for entries in [
        "rows: 1, columns: 1, virtual_channels: 8, buffer_flits: 64",
        "rows: 64, columns: 1, topology: torus, virtual_channels: 2, flit_bits: 1",
        "rows: 1, columns: 1, layers: 64, pipeline: 8",
        "flow_control: credit, buffer_packets: 1, region: 32, alpha: 1, ants: off",
        "flit_bits: 512, traffic: bit-complement",
        "flit_bits: 65, layers: 2, generators: hardware, traffic: hotspot, ports: packed",
    ] {
        let result = result(&format!("{entries}, {SHORT}, rate: 0.9"));
        assert!(figure(&result, "packets_delivered") > 0.0, "{entries}");
    }
}

#[test]
fn a_hop_takes_as_many_cycles_as_the_pipeline() {
    for (pipeline, lone) in [(1, 7.0), (2, 11.0), (3, 16.0), (5, 26.0)] {
        let entries = format!("flow_control: credit, routing: xy, pipeline: {pipeline}");
        let near = replay(&entries, "5 0 6 3\n");
        assert_eq!([figure(&near, "mean_latency"), figure(&near, "zero_load_latency")], [lone; 2]);
        let far = replay(&entries, "5 0 7 3\n");
        assert_eq!(figure(&far, "mean_latency"), lone + f64::from(pipeline));
    }
}

#[test]
fn there_are_credits_enough_for_the_full_rate() {
    let stream: String = (0..300).map(|cycle| format!("{cycle} 0 3 1\n")).collect();
    for entries in [
        "flow_control: credit",
        "pipeline: 3",
        "pipeline: 2, virtual_channels: 4",
        "pipeline: 3, virtual_channels: 3, topology: torus",
    ] {
        let result = replay(&format!("routing: xy, {entries}"), &stream);
        assert_eq!(
            figure(&result, "max_latency"),
            figure(&result, "zero_load_latency"),
            "{entries}"
        );
    }
    let short = replay("routing: xy, pipeline: 3, buffer_packets: 2", &stream);
    assert!(figure(&short, "max_latency") > 300.0);
}

#[test]
fn packets_take_the_shortest_links_that_work() {
    let ring = replay("rows: 1, columns: 5, topology: torus, virtual_channels: 2", "0 0 4 4\n");
    assert!(figure(&ring, "mean_hops") == 1.0 && ring["link_load"][0][3].as_f64() > Some(0.0));
    let stack = replay("rows: 1, columns: 2, layers: 3, routing: xy", "0 0 5 4\n");
    let is_used = |load: &Value| load.as_f64().map(|load| load > 0.0);
    let used = Vec::from_iter(stack["link_load"][1].as_array().unwrap().iter().map(is_used));
    assert_eq!(used, [None, None, None, Some(false), Some(true), None]);
    let detour = replay("routing: xy, dead_links: 1-2", "0 1 2 4\n");
    assert_eq!((&detour["mean_hops"], &detour["link_load"][1][1]), (&json!(3.0), &Value::Null));
    assert_eq!(figure(&detour, "mean_latency"), figure(&detour, "zero_load_latency"));
}

#[test]
fn the_new_patterns_and_mixed_lengths_are_as_described() {
    for (traffic, hops) in [("tornado", 3.0), ("neighbour", 1.0), ("bit-complement", 2.0)] {
        let ring =
            "rows: 1, columns: 8, topology: torus, virtual_channels: 2, measure_cycles: 4000";
        let found = figure(&result(&format!("{ring}, traffic: {traffic}")), "mean_hops");
        assert!((found - hops).abs() < 0.15, "{traffic}: {found}");
    }
    let mixed = result("packet_flits: [1,1,10], rate: 0.2, warmup_cycles: 0");
    let flits = figure(&mixed, "offered") * 160_000.0 / figure(&mixed, "packets_sent");
    assert!((flits - 4.0).abs() < 0.2 && (figure(&mixed, "offered") - 0.2).abs() < 0.01, "{mixed}");
}

#[test]
fn virtual_channels_and_ants_carry_more() {
    let accepted = |entries: &str| {
        let mesh = "rows: 8, columns: 8, warmup_cycles: 500, measure_cycles: 1500, energy: false";
        figure(&result(&format!("{mesh}, {entries}")), "accepted")
    };
    assert!(accepted("routing: xy, virtual_channels: 4, rate: 0.5") > 0.37);
    assert!(accepted("routing: xy, flow_control: credit, rate: 0.5") < 0.3);
    let transpose = "virtual_channels: 4, traffic: transpose, rate: 0.3";
    assert!(accepted(&format!("{transpose}, routing: fully-adaptive")) > 0.29);
    assert!(accepted(&format!("{transpose}, routing: xy")) < 0.24);
}

#[test]
fn a_ring_with_one_channel_deadlocks_as_its_refusal_says() {
    let ring = "rows: 1, columns: 6, topology: torus, rate: 1";
    assert!(design(ring).refusal("gen d.yaml").contains("0 -> 1 -> 2 -> 3 -> 4 -> 5 -> 0"));
    let folder = design(&format!("{ring}, allow_deadlock: true"));
    let said = text(&folder.meshwright("sim d.yaml").assert().code(1).get_output().stdout);
    assert!(said.contains("6 in this ring"), "{said}");
}

#[test]
fn the_engines_agree_and_the_verilog_is_good() {
    let load =
        "rate: 0.7, stall_percent: 30, warmup_cycles: 0, measure_cycles: 12, packet_flits: 3";
    for (entries, engines) in [
        (
            "rows: 1, columns: 3, routing: xy, virtual_channels: 2, topology: torus, flit_bits: 8, ports: packed",
            EngineKind::ALL,
        ),
        (
            "rows: 2, columns: 2, routing: fully-adaptive, virtual_channels: 2, flit_bits: 4, selection: programmable",
            QUICK_ENGINES,
        ),
        (
            "rows: 1, columns: 2, layers: 2, dead_links: 0-1, selection: nop, pipeline: 3, flit_bits: 70",
            QUICK_ENGINES,
        ),
    ] {
        let folder = design(&format!("{entries}, {load}"));
        folder.assert_engines_agree(engines);
        folder.succeed("gen d.yaml -o .");
        folder.assert_good_variant(false);
    }
}

#[test]
fn the_testbench_catches_a_wrong_high_bit_and_a_lost_credit() {
    let entries =
        "rows: 1, columns: 2, routing: xy, flit_bits: 256, reset_style: async-low, power_up: none";
    for (file, sound, broken) in [
        ("rtl/noc__buffer_payloads.v", "<= written", "<= written | 256'd1 << 200"),
        ("rtl/noc__counter.v", "regain && !spend", "1'b0"),
    ] {
        let folder = design(entries);
        folder.succeed("gen d.yaml -o .");
        assert!(folder.testbench().0);
        folder.edit(file, sound, broken);
        assert!(folder.testbench().1.contains("FAIL"), "{file}");
    }
}

#[test]
fn bad_shapes_and_links() {
    let cases = [
        "topology: torus, rows: 6",
        "virtual_channels: 9",
        "flit_bits: 513",
        "rows: 33, columns: 33, layers: 2",
        "flow_control: ready, pipeline: 2",
        "dead_links: [0-1,0-4]",
        "rows: 2, dead_links: [1-2,5-6]",
        "dead_links: 0-5",
        "dead_links: [15-16]",
        "dead_links: [5,6,9,13]",
        "dead_links: [[[5,6]]]",
        "dead_links: 0-1, rows: 33, columns: 33",
        "packet_flits: [4,0]",
        "packet_flits: [4,8], generators: hardware",
        "selection: programmable, reprogram: {100: nop}",
        "selection: programmable, reprogram: {soon: rca}",
    ];
    insta::assert_snapshot!(cases.map(|entries| design(entries).refusal("sim d.yaml")).concat());
}
