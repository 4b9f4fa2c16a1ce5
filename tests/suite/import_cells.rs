//! Each word-level cell of Yosys that the import accepts, on random widths and signs, against Icarus
//! running the Verilog that Yosys itself writes for that cell.

use meshwright::{EngineKind, EngineOptions};
use meshwright_gen::netlist::{Foreign, Import, SignalKind, SourceFile, limbs, mask};
use meshwright_import::{Options, json};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::Folder;

const UNARY: &str = "not pos neg reduce_and reduce_or reduce_xor reduce_xnor reduce_bool logic_not";
const BINARY: &str = "and or xor xnor add sub mul div mod divfloor modfloor pow lt le eq ne eqx nex \
                      ge gt logic_and logic_or shl sshl shr sshr shift shiftx";
const OTHERS: &str =
    "mux pmux bmux demux concat dff dffe sdff sdffe sdffce adff adffe aldff aldffe";

/// A module in Yosys's own format, with an output for each cell.
struct Cells {
    random: Xoshiro256PlusPlus,
    wires: String,
    cells: String,
    /// Each output's cell.
    described: Vec<String>,
}

impl Cells {
    fn width(&mut self) -> usize {
        match self.random.random_range(0..8) {
            0..4 => self.random.random_range(1..10),
            4..6 => self.random.random_range(10..66),
            6 => [8, 16, 32, 64][self.random.random_range(0..4)],
            _ => self.random.random_range(65..140),
        }
    }

    fn digits(&mut self, width: usize) -> String {
        format!(
            "{width}'{}",
            String::from_iter((0..width).map(|_| ['0', '1'][self.random.random_range(0..2)]))
        )
    }

    /// Bits of the input, constants and copies of one bit, since the import folds those.
    fn operand(&mut self, width: usize) -> String {
        let mut parts = Vec::new();
        let mut left = width;
        while left > 0 {
            let length =
                if self.random.random() { left } else { self.random.random_range(1..=left) };
            let low = self.random.random_range(0..=1200 - length);
            parts.push(match self.random.random_range(0..12) {
                0 => self.digits(length),
                1 => format!("{length}'{}", "0".repeat(length)),
                2 => format!("\\in [{low}] ").repeat(length),
                _ => format!("\\in [{}:{low}]", low + length - 1),
            });
            left -= length;
        }
        format!("{{ {} }}", parts.join(" "))
    }

    fn add(&mut self, kind: &str) {
        let [mut a, mut b, mut y] = [0; 3].map(|_| self.width());
        let a_signed = self.random.random_range(0..2);
        let mut b_signed = a_signed;
        let number = self.described.len();
        let mut lines = Vec::new();
        let mut parameter = |name: &str, value: &dyn ToString| {
            lines.push(format!("parameter \\{name} {}", value.to_string()))
        };
        let mut ports = Vec::new();
        if kind.contains("sh") || kind == "pow" {
            b = if self.random.random_ratio(1, 8) {
                b.min(31)
            } else {
                self.random.random_range(1..8)
            };
            b_signed =
                usize::from((kind.starts_with("shift") || kind == "pow") && self.random.random());
        }
        if kind.contains("div") || kind.contains("mod") || kind == "pow" {
            // Icarus is slow, and wrong, on wider ones.
            [a, b, y] = [a, b, y].map(|width| width.min(if kind == "pow" { 30 } else { 63 }));
        }
        let is_listed = |list: &str| list.split_whitespace().any(|one| one == kind);
        if is_listed(UNARY) || is_listed(BINARY) {
            parameter("A_SIGNED", &(a_signed * usize::from(kind != "shiftx")));
            parameter("A_WIDTH", &a);
            parameter("Y_WIDTH", &y);
            ports.push(("A", a));
        }
        if is_listed(BINARY) {
            parameter("B_SIGNED", &b_signed);
            parameter("B_WIDTH", &b);
            ports.push(("B", b));
        }
        let choices = self.random.random_range(1..4);
        match kind {
            "mux" => ports.extend([("A", y), ("B", y), ("S", 1)]),
            "pmux" => ports.extend([("A", y), ("B", y * choices)]),
            "bmux" => ports.extend([("A", y << choices), ("S", choices)]),
            "demux" => ports.extend([("A", y), ("S", choices)]),
            "concat" => ports.extend([("A", a), ("B", b)]),
            _ => {}
        }
        if kind.ends_with("mux") || kind.contains("dff") {
            parameter("WIDTH", &y);
        }
        if kind.ends_with("mux") && kind != "mux" {
            parameter("S_WIDTH", &choices);
        }
        if kind == "concat" {
            parameter("A_WIDTH", &a);
            parameter("B_WIDTH", &b);
        }
        let mut first = String::new();
        if kind.contains("dff") {
            parameter("CLK_POLARITY", &1);
            ports.push(("D", y));
            let controls = [
                ("EN", kind.ends_with('e')),
                ("SRST", kind.starts_with('s')),
                ("ARST", kind.starts_with("ad")),
                ("ALOAD", kind.starts_with("al")),
            ];
            for (control, _) in controls.into_iter().filter(|control| control.1) {
                parameter(&format!("{control}_POLARITY"), &self.random.random_range(0..2));
                if control.ends_with("RST") {
                    parameter(&format!("{control}_VALUE"), &self.digits(y));
                }
                ports.push((control, 0));
            }
            ports.extend(kind.starts_with("al").then_some(("AD", 0)));
            first = format!("attribute \\init {}\n", self.digits(y));
            lines.push("connect \\CLK \\clk".to_owned());
        }
        for (port, width) in ports {
            let value = match (port, width) {
                ("AD", _) => format!("\\in [{}:0]", y - 1),
                // A constant control has no edge for a simulator to see.
                (_, 0) => format!("\\in [{}]", self.random.random_range(200..1200)),
                _ => self.operand(width),
            };
            lines.push(format!("connect \\{port} {value}"));
        }
        if kind == "pmux" {
            // Yosys leaves the result open if several cases hold.
            self.wires += &format!("wire width {choices} \\hot{number}\n");
            self.cells += &format!(
                "cell $shl $hot{number}\nparameter \\A_SIGNED 0\nparameter \\B_SIGNED 0\nparameter \\A_WIDTH 1\n\
                 parameter \\B_WIDTH 2\nparameter \\Y_WIDTH {choices}\nconnect \\A 1'1\nconnect \\B \\in [1:0]\n\
                 connect \\Y \\hot{number}\nend\n"
            );
            lines.push(format!("connect \\S \\hot{number}"));
        }
        let width = match kind {
            "demux" => y << choices,
            "concat" => a + b,
            _ => y,
        };
        lines.push(format!(
            "connect \\{} \\out{number}",
            if kind.contains("dff") { "Q" } else { "Y" }
        ));
        self.wires += &format!("{first}wire width {width} output {} \\out{number}\n", number + 3);
        self.described.push(format!("cell ${kind} $cell{number}\n{}\nend\n", lines.join("\n")));
        self.cells += &self.described[number];
    }
}

/// `IMPORT_ROUNDS` tries more cells of each kind.
#[test]
fn every_word_level_cell_agrees_with_icarus() {
    let rounds = std::env::var("IMPORT_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    (0..rounds).for_each(compare);
}

fn compare(seed: u64) {
    let random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut cells = Cells { random, wires: String::new(), cells: String::new(), described: vec![] };
    let kinds = Vec::from_iter([UNARY, BINARY, OTHERS].into_iter().flat_map(str::split_whitespace));
    kinds.iter().cycle().take(8 * kinds.len()).for_each(|kind| cells.add(kind));
    let folder = Folder::new();
    let ports = "wire input 1 \\clk\nwire width 1200 input 2 \\in";
    folder
        .write("cells.il", format!("module \\cells\n{ports}\n{}{}end\n", cells.wires, cells.cells));
    folder.shell(
        "yosys -q -p 'read_rtlil cells.il; write_json cells.json; write_verilog -noattr cells.v'",
    );

    let design = json::Netlist::parse(folder.read("cells.json").as_bytes()).unwrap();
    let options = Options {
        top: "cells",
        clock: Some("clk"),
        reset: None,
        is_reset_low: false,
        is_full_case: &|_| false,
    };
    let foreign = Foreign {
        module: "cells".to_owned(),
        clock: Some("clk".to_owned()),
        sources: vec![SourceFile { name: "cells.v".to_owned(), text: folder.read("cells.v") }],
        ..Foreign::default()
    };
    let modules = meshwright_import::import(&design, &options).unwrap().modules;
    let netlist =
        meshwright_gen::lower(&Import::part("subject", modules, foreign, vec![])).unwrap();
    let outputs = netlist.top().signals_of(SignalKind::Output).enumerate();
    let owners = Vec::from_iter(
        outputs.flat_map(|(cell, (_, port))| vec![cell; limbs::limb_count(port.width)]),
    );
    let mut engines = [EngineKind::Icarus, EngineKind::Native, EngineKind::Plain]
        .map(|kind| EngineOptions::from(kind).start(&netlist, &[]).unwrap());

    let mut compared = vec![0; kinds.len()];
    for cycle in 0..40 {
        // Runs of ones and of zeros reach the ends of each range.
        let limb = |(_, width)| {
            let [a, b, c]: [u64; 3] = cells.random.random();
            [a, a & b & c, a | b | c, a][cycle % 4] & mask(width)
        };
        let inputs = Vec::from_iter([0].into_iter().chain(limbs::limb_spans(1200).map(limb)));
        let [expected, native, plain] = engines.each_mut().map(|engine| {
            let mut outputs = vec![0; owners.len()];
            engine.step(&inputs, &mut outputs, &mut []).unwrap();
            outputs
        });
        let unknown =
            engines[0].unknown().map_or(vec![0; owners.len()], |unknown| unknown.outputs.to_vec());
        for (limb, &cell) in owners.iter().enumerate() {
            // An X reads as 0 from Icarus, which is what the import makes of it.
            let context = format!("seed {seed}, cycle {cycle}:\n{}", cells.described[cell]);
            assert_eq!([native[limb], plain[limb]], [expected[limb]; 2], "{context}");
            compared[cell % kinds.len()] += u64::from(unknown[limb] == 0);
        }
    }
    assert!(compared.iter().all(|&count| count > 0), "{kinds:?} {compared:?}");
}
