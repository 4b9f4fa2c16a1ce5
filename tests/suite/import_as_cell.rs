//! A Verilog module in a mesh, beside cells that are written in Rust.

use std::path::Path;

use meshwright::fabrics::verilog::{Config, Reset};
use meshwright::prelude::*;
use meshwright::{CycleTest, PowerUp, ResetStyle, proof};

use crate::support::{Folder, own_file};

#[derive(LogicBlock, Ports, Default)]
struct Nibble {
    clock: Signal<In, Clock>,
    rst: Signal<In, Bit>,
    west: Signal<In, Bits<8>>,
    east: Signal<Out, Bits<8>>,
    held: DFF<Bits<8>>,
}

impl Logic for Nibble {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, held);
        self.held.d.next = self.west.val() & 15;
        if self.rst.val() {
            self.held.d.next = 0.into();
        }
        self.east.next = self.held.q.val();
    }
}

#[derive(MeshPorts, Default)]
struct Stage {
    west: Signal<In, Bits<8>>,
    core: Signal<In, Bits<8>>,
    east: Signal<Out, Bits<8>>,
    lane0: Signal<Out, Bits<8>>,
    lane2: Signal<Out, Bits<8>>,
}

#[derive(MeshPorts, Default)]
struct Chain {
    x: Signal<In, Bits<8>>,
    total: Signal<Out, Bits<8>>,
    mixed: Signal<Out, Bits<8>>,
    age: Signal<Out, Bits<8>>,
}

fn stage(step: u8) -> Component<Stage> {
    let mut config = Config::new([own_file("tests/suite/imports/stage.v")]);
    config.clock = Some("clock".to_owned());
    config.reset = Reset::Port("rst_n".to_owned());
    config.parameters.push(("STEP".to_owned(), step.to_string()));
    config.part().unwrap().with_ports(&Stage::default()).unwrap()
}

/// A Rust cell feeds a line of three stages, and that a stage with another parameter.
fn chain() -> Circuit {
    let (mut mesh, own) = Mesh::with_ports("chain", Chain::default());
    let first = mesh.place("first", &Component::cell(Nibble::default));
    let line = mesh.line("stage", 3, &stage(1));
    let last = mesh.place("last", &stage(5));
    mesh.connect(own.x, first.west);
    mesh.connect(first.east, line[0].west);
    for (left, right) in line.pairs(Heading::East) {
        mesh.connect(left.east, right.west);
    }
    // This is no loop, since `east` follows no input.
    line.iter().for_each(|one| mesh.connect(last.east, one.core));
    mesh.connect(line[2].east, last.west);
    mesh.tie(last.core, 6);
    mesh.connect(last.east, own.total);
    mesh.connect(last.lane0, own.mixed);
    mesh.connect(line[1].lane2, own.age);
    Circuit::new(&mesh.finish().unwrap().into_part()).unwrap()
}

fn test_of(circuit: &Circuit) -> CycleTest {
    let mut held = [0_u8; 5];
    let model = |cycle: &mut meshwright::Cycle| {
        cycle.set("rst", (cycle.number() % 25 == 0).into());
        cycle.expect("total", held[4].into());
        cycle.expect("mixed", (held[3] ^ 6).into());
        cycle.expect("age", cycle.number() as u64);
        for (place, step) in [(4, 5), (3, 1), (2, 1), (1, 1)] {
            held[place] = held[place].wrapping_add(held[place - 1]).wrapping_add(step);
        }
        held[0] = cycle.input("x") as u8 & 15;
        if cycle.input("rst") == 1 {
            held = [0; 5];
        }
    };
    circuit.test(60, 1, model).unwrap()
}

fn assert_passes(folder: &Folder) {
    assert_eq!(folder.testbench(), (true, "PASS\n".to_owned()));
}

#[test]
fn every_engine_agrees_inside_and_outside_a_verilog_cell() {
    let circuit = chain();
    let test = test_of(&circuit);
    let folder = Folder::new();
    let traces = [EngineKind::Native, EngineKind::Plain, EngineKind::Icarus].map(|engine| {
        circuit.check(&test, engine, Some(Trace::new(folder.path("t.vcd")).signals("*"))).unwrap();
        folder.read("t.vcd")
    });
    assert!(traces[0] == traces[1] && traces[0] == traces[2]);
    let waves = wellen::simple::read(folder.path("t.vcd")).unwrap();
    let all = waves.hierarchy();
    let names =
        Vec::from_iter(all.all_vars().map(|one| all[one].full_name(all).replace(".[", "[")));
    for name in ["chain.first.held", "chain.stage[2].u.total.q", "chain.last.sum"] {
        assert!(names.iter().any(|known| known == name), "{name} is not in {names:?}");
    }
    circuit.compare(&test, EngineKind::Native, EngineKind::Verilator).unwrap();
    let refusal = circuit.check(&test, EngineKind::RustHdl, None).unwrap_err().to_string();
    assert!(refusal.contains("it is Verilog"), "{refusal}");
}

#[test]
fn an_export_has_the_source_once_and_none_of_the_imported_logic() {
    let circuit = chain();
    let folder = Folder::new();
    circuit.export(folder.path(""), Some(&test_of(&circuit))).unwrap();
    let source = std::fs::read_to_string(own_file("tests/suite/imports/stage.v")).unwrap();
    assert_eq!(folder.list("rtl/source"), ["stage.v"]);
    assert_eq!(folder.read("rtl/source/stage.v"), source);
    let generated = ["", "__nibble", "__stage_top", "__stage_top_2", "__stage_top__defines"];
    assert_eq!(folder.list("rtl")[..5], generated.map(|end| format!("chain{end}.v")));
    assert_eq!(folder.list("rtl").len(), 6);
    assert!(folder.read("rtl/chain__stage_top_2.v").contains("stage #(.STEP(5)) core_2 ("));
    let top = folder.read("rtl/chain.v");
    assert!(top.contains("generate") && !top.contains("lint_off"), "{top}");
    folder.shell("verilator --lint-only -Wall -f files.f");
    assert_passes(&folder);
    folder.edit("rtl/source/stage.v", "+ STEP", "- STEP");
    assert!(folder.testbench().1.starts_with("FAIL"));
}

#[test]
fn a_verilog_cell_takes_its_reset_in_every_style() {
    for style in [ResetStyle::Async, ResetStyle::AsyncLow] {
        let circuit = chain().with_reset_style(style).unwrap();
        assert!(
            matches!(circuit.warnings(), [only] if only.to_string().contains("`stage` resets as"))
        );
        let test = test_of(&circuit);
        circuit.check(&test, EngineKind::Native, None).unwrap();
        let folder = Folder::new();
        circuit.export(folder.path(""), Some(&test)).unwrap();
        assert_passes(&folder);
    }
    let circuit = chain().with_power_up(PowerUp::None);
    for engine in [EngineKind::Native, EngineKind::Icarus] {
        let failure = circuit.check(&test_of(&circuit), engine, None).unwrap_err().to_string();
        assert!(failure.contains("age"), "{failure}");
    }
}

/// The module of the file `name`, which is written with `text`.
fn config(folder: &Folder, name: &str, text: &str) -> Config {
    folder.write(name, text);
    Config::new([folder.path(name)])
}

/// A mesh `name` whose outputs `y0`, `y1` and so on are the `y` of each module.
fn side_by_side(name: &str, configs: &[Config]) -> Result<Circuit, meshwright::Error> {
    let mut mesh = Mesh::new(name);
    for (number, config) in configs.iter().enumerate() {
        let instance = mesh.add(&format!("part{number}"), &config.part()?);
        mesh.output(&format!("y{number}"), instance.port("y"));
    }
    Circuit::new(&mesh.finish()?)
}

fn giving_level(module: &str, default: u8) -> String {
    format!(
        "`ifndef LEVEL\n`define LEVEL {default}\n`endif\n\
         module {module}(output [7:0] y); assign y = `LEVEL; endmodule\n"
    )
}

#[test]
fn the_macros_and_file_names_of_one_module_do_not_reach_another() {
    let folder = Folder::new();
    let mut configs = [("a", 1), ("b", 2), ("c", 3)]
        .map(|(name, level)| config(&folder, &format!("{name}/top.v"), &giving_level(name, level)));
    configs[1].defines.push(("LEVEL".to_owned(), "9".to_owned()));
    let circuit = side_by_side("three", &configs).unwrap();
    let model = |cycle: &mut meshwright::Cycle| {
        [("y0", 1), ("y1", 9), ("y2", 3)]
            .iter()
            .for_each(|(port, level)| cycle.expect(port, *level));
    };
    let test = circuit.test(2, 1, model).unwrap();
    circuit.check(&test, EngineKind::Native, None).unwrap();
    circuit.export(folder.path("out"), Some(&test)).unwrap();
    assert_passes(&folder.enter("out"));
}

#[test]
fn modules_that_one_design_cannot_hold_are_refused() {
    let folder = Folder::new();
    let first = config(&folder, "a.v", &giving_level("a", 1));
    let mut redefined = first.clone();
    redefined.defines.push(("LEVEL".to_owned(), "2".to_owned()));
    let including = |name: &str, level: &str| {
        folder.write(&format!("{name}/level.vh"), level);
        let text =
            format!("module {name}(output y); assign y =\n`include \"level.vh\"\n; endmodule");
        config(&folder, &format!("{name}/top.v"), &text)
    };
    let cases = [
        ("a", vec![first.clone()], "a module `a` too"),
        ("top", vec![first.clone(), redefined], "the macro `LEVEL`"),
        ("top", vec![first, config(&folder, "b.v", &giving_level("a", 2))], "declare `a` in"),
        ("top", vec![including("p", "0\n"), including("q", "1\n")], "files by `level.vh`"),
    ];
    for (name, configs, cause) in cases {
        let refusal = side_by_side(name, &configs).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn a_comparison_passes_over_an_inner_x_but_finds_a_difference() {
    let folder = Folder::new();
    let compare = |hidden: &str| {
        let text = format!(
            "module m(input clk, input rst, output [3:0] y);
               reg [3:0] open = 0, hidden = 0;
               always @(posedge clk) open <= ~(rst ? 4'bx : open);
             `ifdef YOSYS
               always @(posedge clk) hidden <= hidden + 1;
             `else
               always @(posedge clk) hidden <= hidden + {hidden};
             `endif
               assign y = rst ? open & hidden : 0;
             endmodule"
        );
        let circuit = side_by_side("top", &[config(&folder, "m.v", &text)]).unwrap();
        circuit.compare(
            &circuit.test(9, 1, |_| {}).unwrap(),
            EngineKind::Native,
            EngineKind::Icarus,
        )
    };
    compare("1").unwrap();
    assert!(compare("2").unwrap_err().to_string().contains("part0.hidden"));
}

#[test]
fn a_proof_sees_the_logic_of_a_verilog_cell() {
    let folder = Folder::new();
    let prove = |advances: &str| {
        let text = format!(
            "module counter(input clk, input rst, output reg [3:0] m_tdata, output reg m_tvalid,
                            input m_tready);
               always @(posedge clk) m_tvalid <= !rst;
               always @(posedge clk) m_tdata <= rst ? 0 : m_tdata + ({advances});
             endmodule"
        );
        let mut mesh = Mesh::new("top");
        let counter = mesh.add("counter", &config(&folder, "c.v", &text).part().unwrap());
        mesh.expose(&counter, "");
        let circuit = Circuit::new(&mesh.finish().unwrap()).unwrap().with_power_up(PowerUp::None);
        let mut options = proof::Options::default();
        options.folder = folder.path("");
        circuit.prove(&options).unwrap().passed()
    };
    assert!(prove("m_tready") && !prove("1"));
}

#[test]
fn the_processors_on_a_network_pass_and_so_does_their_source() {
    let folder = Folder::new();
    let examples = Path::new(env!("CARGO_BIN_EXE_meshwright")).with_file_name("examples");
    let mut program = assert_cmd::Command::new(examples.join("processors_on_a_noc"));
    program.env("MESHWRIGHT_CACHE", "").current_dir(folder.path("")).assert().success();
    let folder = folder.enter("out/processors_on_a_noc");
    assert!(folder.read("trace.vcd").contains(" pc "));
    folder.shell("verilator --lint-only -Wall -f files.f");
    assert_passes(&folder);
    folder.edit("processor.hex", "3503", "3502");
    assert!(folder.testbench().1.starts_with("FAIL"));
}
