//! `synth`, with Yosys and both nextpnrs.

use crate::circuits::{assert_says, with_warnings};
use crate::support::{Folder, text};

const SORTER: &str = "fabric: rasob, rows: 1, columns: 2, key_bits: 4";

#[test]
fn the_area_counts_every_instance_of_each_cell_type() {
    let folder = Folder::with_design(SORTER);
    let [small, large] =
        [2, 6].map(|columns| folder.json(&format!("synth d.yaml -P columns={columns}")));
    let [few, many] =
        [&small, &large].map(|report| &report["modules"]["rasob__processing_element"]);
    assert!(few["instances"] == 2 && many["instances"] == 6);
    // An element's words grow with the row, but a waveguide's here do not.
    let [short, long] = [&small, &large].map(|report| &report["modules"]["rasob__waveguide"]);
    assert_eq!(long["flip_flops"], 3 * short["flip_flops"].as_u64().unwrap());
    let luts =
        large["modules"].as_object().unwrap().values().map(|one| one["luts"].as_u64().unwrap());
    assert!(
        few["luts"].as_u64().unwrap() > 0
            && large["luts"] == luts.sum::<u64>()
            && large["memory_bits"] == 0
    );
    assert_eq!(folder.list(""), ["d.yaml"]);

    folder.write("ants.yaml", "fabric: aco\nproblem: qap\nsize: 3\n");
    let (ants, warning) = with_warnings(&folder, "synth ants.yaml -o out");
    assert!(ants["memory_bits"].as_u64().unwrap() > 0);
    assert_says(&warning, &["`--output` has no effect"]);
    assert!(folder.succeed("synth ants.yaml --module dice").contains("aco__xorshift"));
    assert!(folder.refusal("synth d.yaml --module tiel").contains("did you mean `tile`?"));
}

#[test]
fn a_buffers_slots_are_flip_flops_and_shared_modules_answer_to_both_names() {
    let folder = Folder::with_design("fabric: noc, rows: 2, columns: 2, flit_bits: 8");
    let [shallow, deep] = [4, 8]
        .map(|depth| folder.json(&format!("synth d.yaml --module buffer -P buffer_flits={depth}")));
    let flip_flops = |report: &serde_json::Value| report["flip_flops"].as_u64().unwrap();
    assert!(deep["memory_bits"] == 0 && flip_flops(&deep) >= flip_flops(&shallow) + 4 * 8);

    let luts = |name: &str| folder.json(&format!("synth d.yaml --module {name}"))["luts"].clone();
    assert!(luts("any4") == 1 && luts("any5") == 2 && luts("noc__any").as_u64() > Some(0));
    assert!(folder.succeed("synth d.yaml --module buffer_goals").contains("noc__slots"));
}

#[test]
fn a_sorter_routes_on_an_ice40_with_a_pin_for_every_port() {
    let folder = Folder::with_design(SORTER);
    let report = folder.json("synth d.yaml --board ice40-hx8k -o out");
    assert!(report["clock_mhz"].as_f64().unwrap() > 12.0 && report["scanned"] == false);
    assert_eq!(
        report["resources"]["SB_IO"]["used"],
        folder.read("out/rasob.pcf").matches("set_io").count()
    );
    assert_eq!(
        folder.read("out/rasob.sdc"),
        "create_clock -name clk -period 83.333 [get_ports clk]\n"
    );
    assert!(folder.read("out/rasob.asc").contains(".logic_tile"));
}

#[test]
fn one_module_routes_on_an_ecp5_through_shift_registers() {
    let folder = Folder::with_design(SORTER);
    let report = folder.json("synth d.yaml --board ULX3S-85F --module tile -o out");
    assert!(report["clock_mhz"].as_f64().unwrap() > 25.0 && report["scanned"] == true);
    assert!(folder.read("out/rasob__tile.lpf").contains("LOCATE COMP \"rst\" SITE \"R1\";"));
}

/// A newer Yosys leaves `$scopeinfo` cells. Here a wrapper has any version leave one.
#[test]
fn notes_on_the_hierarchy_do_not_reach_nextpnr() {
    let folder = Folder::with_design(SORTER);
    folder.write(
        "bin/yosys",
        r#"#!/bin/bash
note='; add -assert clk A:top; chtype -map $assert $scopeinfo; tee -a '"$NOTES"' select -list t:$scopeinfo;'
[[ $2 == synth_ice40* ]] && set -- "$1" "${2%%;*}$note${2#*;}" "${@:3}"
PATH=${PATH#*:} exec yosys "$@"
"#,
    );
    folder.shell(
        "chmod +x bin/yosys; NOTES=$PWD/notes PATH=$PWD/bin:$PATH \
         meshwright synth d.yaml --board ice40 --module switch",
    );
    assert!(folder.read("notes").contains("rasob__switch__scan/"));
}

#[test]
fn pins_may_be_a_list() {
    let folder = Folder::with_design(SORTER);
    let board = "family: ice40\ndevice: hx1k\npackage: tq144\nclock_pin: 21\nclock_mhz: 12\npins:";
    let [plain, listed, bracketed] = [" 1 2 3 4", "\n  - 1\n  - 2\n  - 3\n  - 4", " [1, 2, 3, 4]"]
        .map(|pins| {
            folder.write("b.yaml", format!("{board}{pins}\nspeed: 6\n"));
            let (_, warning) =
                with_warnings(&folder, "synth d.yaml --board b.yaml --module switch -o out");
            let line = 6 + pins.lines().count();
            assert_says(&warning, &[&format!("line {line}: `speed` has no effect")]);
            folder.read("out/rasob__switch.pcf")
        });
    assert!(plain.contains("set_io scan_out 4") && plain == listed && plain == bracketed);
}

#[test]
fn the_ulx3s_offers_no_pin_of_its_esp32_or_adc() {
    let board = include_str!("../../constraints/boards/ulx3s-85f.yaml");
    let pins = Vec::from_iter(board.split_once("pins: >").unwrap().1.split_whitespace());
    let shared = "F4 E3 G3 F3 H4 G5 U18 U17 N17 P16 N16 M17 L16 L17";
    assert!(pins.len() == 42 && shared.split(' ').all(|pin| !pins.contains(&pin)));
}

#[test]
fn a_design_too_big_or_too_slow_for_the_part_says_by_how_much() {
    let folder = Folder::with_design("fabric: rasob, rows: 1, columns: 8, key_bits: 8");
    let board = "family: ice40\ndevice: lp384\npackage: qn32\nclock_pin: 8\nclock_mhz: 900\npins: 1, 2, 5, 6\n";
    folder.write("tiny.yaml", board);
    let failure = |options: &str| {
        text(
            &folder
                .meshwright(&format!("synth d.yaml --board tiny.yaml {options}"))
                .assert()
                .code(1)
                .get_output()
                .stdout,
        )
    };
    assert!(failure("").contains("ICESTORM_LC and the part has 384: "));
    assert!(failure("-P rows=16").contains("before flattening, it needs "));
    assert!(failure("--module switch").contains("below the board's 900 MHz"));

    folder.write("twice.yaml", board.replace("1, 2", "1, 8"));
    assert!(
        folder.refusal("synth d.yaml --board twice.yaml").contains("line 6: pin 8 is listed twice")
    );
    assert!(folder.refusal("synth d.yaml --board ulx3").contains("did you mean `ulx3s-85f`?"));
    assert!(folder.refusal("synth d.yaml --board ecp5 --nextpnr none").contains("pip install"));
}
