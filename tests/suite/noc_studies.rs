//! Packed ports, programmable routers, energy, and the comparison of several networks.

use meshwright::fabrics::noc::{Config, Selection};
use meshwright::reference::noc::{Network, Transfer};
use serde_json::Value;

use crate::noc::{design, replay, result};
use crate::support::Folder;

const BUSY: &str =
    "rate: 0.45, traffic: transpose, warmup_cycles: 0, measure_cycles: 600, energy: false";

#[test]
fn packed_ports_are_a_few_vectors_and_change_no_result() {
    let entries = "rows: 2, columns: 3, measure_cycles: 200";
    assert_eq!(result(&format!("{entries}, ports: packed")), result(entries));
    let folder = design(&format!("{entries}, ports: packed"));
    folder.succeed("gen d.yaml -o .");
    folder.assert_good_variant(false);
    let top = folder.read("rtl/noc.v");
    let ports = Vec::from_iter(
        top.lines().filter(|line| line.contains("put wire") || line.contains("put  wire")),
    );
    assert_eq!(ports.len(), 14, "{ports:#?}");
    let sheet = folder.read("datasheet.md");
    for row in ["`s_axis_tdata` | in | 192", "`s_axis_tdest` | in | 18", "`m_axis_tid` | out | 18"]
    {
        assert!(sheet.contains(row), "{sheet}");
    }
}

#[test]
fn a_programmable_router_becomes_the_simpler_schemes() {
    let channels = "virtual_channels: 2, routing: fully-adaptive";
    for (router, scheme, fixed) in [
        ("seed: 1", "aco-phd", "selection: aco-phd"),
        ("seed: 1", "aco", "selection: aco"),
        ("seed: 1", "rca", "region: 2, alpha: 1, beta: 0, ants: off"),
        (channels, "aco-phd", "selection: aco-phd"),
        (channels, "aco", "selection: aco"),
        (channels, "buffer-level", "selection: buffer-level, bias: true"),
    ] {
        let run = |entries: &str| result(&format!("{BUSY}, {router}, {entries}"));
        let programmed = run(&format!("selection: programmable, reprogram: {{0: {scheme}}}"));
        assert_eq!(programmed, run(fixed), "{scheme} with {router}");
        assert_eq!(programmed == run("selection: programmable"), scheme == "aco-phd");
    }
    let switched =
        result(&format!("{BUSY}, selection: programmable, reprogram: {{200: rca,400: aco}}"));
    assert_eq!(switched["packets_sent"], switched["packets_delivered"]);
}

#[test]
fn the_model_of_the_library_can_be_programmed() {
    let mut config = Config::default();
    assert!(Network::new(&config).unwrap().program(&config).is_err());
    config.selection = Selection::Programmable;
    let arrivals = |alpha: f64| {
        let mut settings = config.clone();
        settings.alpha = alpha;
        let mut network = Network::new(&config).unwrap();
        network.program(&settings).unwrap();
        (0..16).for_each(|node| network.offer(node, Some(Transfer::new(0, 15 - node, true))));
        Vec::from_iter((0..200).map(|_| {
            network.step();
            Vec::from_iter((0..16).map(|node| network.arrival(node)))
        }))
    };
    assert_ne!(arrivals(0.0), arrivals(0.5));
}

#[test]
fn energy_follows_the_bits_that_move() {
    let energy =
        |entries: &str| result(&format!("routing: xy, {entries}"))["energy_pj_per_flit"].as_f64();
    let plain = energy("seed: 1").unwrap();
    assert!((1.6..2.0).contains(&(energy("flit_bits: 64").unwrap() / plain)));
    assert!(energy("traffic: bit-complement").unwrap() > 1.2 * plain);
    assert_eq!([energy("energy: false"), energy("rate: 0")], [None; 2]);
    assert_eq!(energy("power_up: none"), Some(plain));

    // A long packet over three links: half of its 64 bits change on each, and in four buffers.
    let toggles = &replay("routing: xy, flit_bits: 64", "0 0 3 400\n")["toggles_per_flit"];
    let count = |name: &str| toggles[name].as_f64().unwrap();
    assert!((128.0..150.0).contains(&count("registers")), "{toggles}");
    assert!((256.0..290.0).contains(&count("clocked")), "{toggles}");
    assert!(count("links") >= 96.0, "{toggles}");
}

fn two_designs() -> Folder {
    let folder = design(
        "rows: 2, columns: 2, flit_bits: 4, warmup_cycles: 100, measure_cycles: 600, routing: xy",
    );
    folder.write("=two.yaml", folder.read("d.yaml") + "virtual_channels: 2\n");
    folder
}

#[test]
fn a_comparison_has_a_curve_and_an_area_for_each_design() {
    let folder = two_designs();
    let report = folder.json("compare d.yaml =two.yaml -o study");
    let [one, two] = [0, 1].map(|place| &report["designs"][place]);
    assert!(one["luts"].as_u64() < two["luts"].as_u64() && one["luts"].as_u64() > Some(100));
    let alone = folder.json("sim =two.yaml -P rate=saturation");
    assert_eq!(two["throughput"], alone["result"]["accepted"]);
    let latencies = two["curve"].as_array().unwrap().iter().map(|point| &point["mean_latency"]);
    let latencies = Vec::from_iter(latencies.filter_map(Value::as_f64));
    assert!(latencies.len() == 9 && latencies[8] > 1.5 * latencies[0], "{latencies:?}");
    assert!(folder.read("study/designs.csv").contains("\n'=two,"));
    for plot in ["study/latency.svg", "study/area.svg"] {
        assert!(folder.read(plot).contains("=two"));
    }

    folder.succeed("compare d.yaml --no-area -o study");
    assert_eq!(folder.read("study/curves.csv").lines().count(), 10);
    folder.write("study/curves.csv", "mine\n");
    assert!(folder.refusal("compare d.yaml -o study").contains("did not write"));
}

#[test]
fn only_networks_with_a_rate_can_be_compared() {
    let folder = two_designs();
    folder.write("sort.yaml", "fabric: rasob\n");
    assert!(
        folder.refusal("compare d.yaml sort.yaml").contains("sort.yaml: its fabric has no load")
    );
    assert!(folder.refusal("compare d.yaml d.yaml").contains("named twice"));
    assert!(folder.refusal("compare d.yaml -P input=t.txt").contains("sets its own load"));
}

#[test]
fn the_picture_shows_layers_and_dead_links() {
    let folder = design(
        "rows: 2, columns: 3, layers: 2, topology: torus, dead_links: 0-6, measure_cycles: 50",
    );
    folder.succeed("sim d.yaml --picture p.svg");
    let picture = folder.read("p.svg");
    assert!(picture.contains("Layer 1") && picture.contains("2 x 3 x 2 torus"));
    assert_eq!(picture.matches("#d00000").count(), 4);
}
