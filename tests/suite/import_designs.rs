//! Users' Verilog on the native engine gives what simulators give on its source.

use meshwright::fabrics::verilog::Config;
use meshwright::{Circuit, EngineKind};
use meshwright_gen::netlist::Import;
use serde_json::json;

use crate::support::{Folder, own_file, text};

/// A folder with the fixture `name`, and a design for it.
pub fn fixture(name: &str, keys: &str) -> Folder {
    let folder =
        Folder::with_design(&format!("fabric: verilog, input: {name}.v, cycles: 300, {keys}"));
    let source = own_file(&format!("tests/suite/imports/{name}.v"));
    folder.write(&format!("{name}.v"), std::fs::read(source).unwrap());
    folder
}

/// Icarus agrees in every cycle, and so does the plain engine.
fn assert_exact(folder: &Folder) -> String {
    let report = folder.succeed("sim d.yaml -P check=icarus");
    assert!(report.contains("icarus on the original source in the first 300 of 300"), "{report}");
    folder.succeed("sim d.yaml -P check=plain --threads 2 --always-split");
    report
}

#[test]
fn memories_of_every_shape_agree_with_icarus() {
    let folder = fixture("memories", "top: memories");
    folder.write(
        "contents.hex",
        String::from_iter((0..16).map(|word| format!("{:x}\r\n", word * 13 + 5))),
    );
    assert_exact(&folder);
}

#[test]
fn tiles_that_differ_in_constants_share_a_group() {
    let folder = fixture("tiles", "reset: rst_n");
    assert!(!assert_exact(&folder).contains(" X "));
    let count = |tiles: &str| {
        let mut config = Config::new([folder.path("tiles.v")]);
        config.parameters.push(("N".to_owned(), tiles.to_owned()));
        config.reset = meshwright::fabrics::verilog::Reset::Port("rst_n".to_owned());
        let part = config.part().unwrap();
        Import::of(&part).unwrap().modules.iter().filter(|module| module.name == "tile").count()
    };
    assert_eq!([count("12"), count("40")], [1, 1]);
}

#[test]
fn verilator_checks_and_runs_the_original_source() {
    let folder = fixture("tiles", "reset: rst_n, parameters: {N: 4}");
    let checked = folder.json("sim d.yaml -P check=verilator");
    assert_eq!(checked["result"]["check"], json!({ "engine": "verilator", "cycles": 300 }));
}

#[test]
fn the_source_is_read_as_a_simulator_reads_it() {
    let folder = fixture("habits", "top: habits, include: headers, defines: {STEP: 3}");
    folder.write("headers/habits.vh", "`define DELAY #1\n");
    assert!(!assert_exact(&folder).contains(" X "));
}

#[test]
fn a_check_reports_the_first_difference() {
    let folder = Folder::with_design("fabric: verilog, input: top.v");
    folder.write(
        "top.v",
        "module top(input clk, input rst, output reg [7:0] count);
           always @(posedge clk) count <= rst ? 0 :
         `ifdef YOSYS
             count == 5 ? 9 :
         `endif
             count + 1;
         endmodule",
    );
    let output = folder.meshwright("sim d.yaml").assert().code(1).get_output().stdout.clone();
    assert!(
        text(&output).contains("in cycle 14, `count` is 9, and icarus gives 6"),
        "{}",
        text(&output)
    );
    assert!(folder.succeed("sim d.yaml -P check=none").contains("nothing was compared"));
    let short = folder.json("sim d.yaml -P check_cycles=14 -P cycles=20");
    assert_eq!(
        short["result"],
        json!({ "outputs": { "count": "e" }, "check": { "engine": "icarus", "cycles": 14 } })
    );
}

#[test]
fn a_trace_has_the_names_and_values_of_the_source() {
    let folder = fixture("tiles", "reset: rst_n, parameters: {N: 9}, check: none");
    let trace = |engine: &str| {
        folder.succeed(&format!("sim d.yaml --engine {engine} --trace t.vcd --trace-signals *"));
        folder.read("t.vcd")
    };
    let native = trace("native");
    assert!(native == trace("icarus") && native == trace("plain"));
    let waves = wellen::simple::read(folder.path("t.vcd")).unwrap();
    let names = Vec::from_iter(
        waves.hierarchy().all_vars().map(|one| waves.hierarchy()[one].full_name(waves.hierarchy())),
    );
    for name in
        ["verilog.rst_n", "verilog.link", "verilog.column[8].held", "verilog.column[3].u.noise"]
    {
        assert_eq!(
            names.iter().filter(|known| known.replace(".[", "[") == name).count(),
            1,
            "{name} in {names:?}"
        );
    }
    folder.succeed("sim d.yaml --trace t.vcd --trace-signals column[2].u.count");
}

#[test]
fn the_cache_follows_every_file() {
    let folder = Folder::with_design("fabric: verilog, input: top.v, check: none");
    let source = "module top(output [7:0] word);\n`include \"more.vh\"\nreg [7:0] rom [0:1];
        initial $readmemh(\"rom.hex\", rom); assign word = rom[1] + `MORE; endmodule";
    folder.write("top.v", source);
    folder.write("more.vh", "`define MORE 1\n");
    folder.write("rom.hex", "0\n10\n");
    // This Yosys can only give its version.
    folder.write(
        "bin/yosys",
        format!(
            "#!/bin/sh\n[ \"$1\" = -V ] && exec {} -V\n",
            folder.shell("command -v yosys").trim()
        ),
    );
    let word = |path: &str| {
        let script = format!(
            "chmod +x bin/yosys; MESHWRIGHT_CACHE=cache PATH={path}$PATH meshwright sim d.yaml"
        );
        folder.shell(&script).split("`word` is ").nth(1).unwrap()[..2].to_owned()
    };
    assert_eq!([word(""), word("$PWD/bin:")], ["11", "11"]);
    folder.write("rom.hex", "0\n20\n");
    assert_eq!(word(""), "21");
    folder.write("more.vh", "`define MORE 2\n");
    assert_eq!(word(""), "22");
    let entries = folder.list("cache");
    assert_eq!(entries.len(), 3);
    entries.iter().for_each(|entry| folder.write(&format!("cache/{entry}"), "damaged\n"));
    assert_eq!(word(""), "22");
}

#[test]
fn a_module_is_a_circuit() {
    let folder = Folder::new();
    folder.write(
        "add.v",
        "module add(input [7:0] a, b, output [8:0] sum); assign sum = a + b; endmodule",
    );
    let circuit = Circuit::new(&Config::new([folder.path("add.v")]).part().unwrap()).unwrap();
    let test = circuit.test(50, 1, |cycle| {
        let sum = cycle.input("a") + cycle.input("b");
        cycle.expect("sum", sum);
    });
    let test = test.unwrap();
    circuit.check(&test, EngineKind::Native, None).unwrap();
    circuit.check(&test, EngineKind::Icarus, None).unwrap();
    let refusal = circuit.check(&test, EngineKind::RustHdl, None).unwrap_err();
    assert!(refusal.to_string().contains("it is Verilog"), "{refusal}");
}

/// The trace of a fabric's own run is the stimulus of its Verilog.
#[test]
fn each_fabrics_verilog_gives_the_same_trace_when_imported() {
    for keys in [
        "fabric: rasob, rows: 3, columns: 4",
        "fabric: hopfield, ports: 4, switch_size: 2, trials: 3",
        "fabric: noc, rows: 2, columns: 3, warmup_cycles: 10, measure_cycles: 100",
        "fabric: aco, size: 4, ants: 3",
        "fabric: fpga3d, grid: 2, layers: 2, vectors: 20",
    ] {
        let folder = Folder::with_design(&format!("{keys}, name: subject"));
        folder.succeed("run d.yaml -o own --trace own.vcd --trace-signals *");
        folder.write(
            "again.yaml",
            "fabric: verilog\ninput: own/files.f\nstimulus: own.vcd\ncheck: none\n",
        );
        folder.meshwright("sim again.yaml --trace again.vcd --trace-signals *").assert().success();
        let [own, again] = ["own.vcd", "again.vcd"].map(|name| changes(&folder, name));
        let ports = own.keys().filter(|name| !name.contains('.'));
        ports.for_each(|name| assert_eq!(own.get(name), again.get(name), "{keys}: {name}"));
        assert!(own.values().any(|changes| changes.len() > 10) && again.len() > 100);
    }
}

/// Each signal's changes, by its name below the top.
fn changes(folder: &Folder, file: &str) -> std::collections::BTreeMap<String, Vec<(u64, String)>> {
    let mut waves = wellen::simple::read(folder.path(file)).unwrap();
    let hierarchy = waves.hierarchy();
    let signals = Vec::from_iter(
        hierarchy
            .all_vars()
            .map(|one| &hierarchy[one])
            .map(|one| (one.full_name(hierarchy), one.signal_ref())),
    );
    waves.load_signals(&Vec::from_iter(signals.iter().map(|signal| signal.1)));
    let of_signal = |(name, signal): (String, _)| {
        let changes = waves.get_signal(signal).unwrap().iter_changes();
        let changes =
            changes.map(|(time, value)| (waves.time_table()[time as usize], value.to_string()));
        (name.split_once('.').unwrap().1.to_owned(), changes.collect())
    };
    signals.into_iter().map(of_signal).collect()
}
