//! Many runs at once give what each gives alone: in the library, and in a sweep.

use meshwright::prelude::*;
use meshwright::{CycleTest, PowerUp};
use serde_json::Value;

use crate::support::{Folder, text};
use crate::sweeps::{rows, stored_points};

#[derive(LogicBlock, Ports, Default)]
struct Total {
    clock: Signal<In, Clock>,
    rst: Signal<In, Bit>,
    step: Signal<In, Bits<8>>,
    wide: Signal<In, Bits<72>>,
    sum: Signal<Out, Bits<8>>,
    inverse: Signal<Out, Bits<72>>,
    total: DFF<Bits<8>>,
}

impl Logic for Total {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, total);
        self.total.d.next = self.total.q.val() + self.step.val();
        if self.rst.val() {
            self.total.d.next = 0.into();
        }
        self.sum.next = self.total.q.val();
        self.inverse.next = !self.wide.val();
    }
}

fn total() -> Circuit {
    Circuit::new(&Part::cell(Total::default)).unwrap()
}

/// The model is off by one from `wrong_from` on.
fn test_of(circuit: &Circuit, cycles: usize, seed: u64, wrong_from: usize) -> CycleTest {
    let mut sum = 0;
    let test = circuit.test(cycles, seed, |cycle| {
        cycle.expect("sum", sum ^ u64::from(cycle.number() >= wrong_from));
        sum = if cycle.input("rst") == 1 { 0 } else { (sum + cycle.input("step")) % 256 };
    });
    test.unwrap()
}

#[test]
fn each_run_has_its_own_ports_state_and_reset() {
    for (engine, count) in [(EngineKind::Native, 70), (EngineKind::RustHdl, 3)] {
        let mut runs = total().runs(count, engine).unwrap();
        let [reset, step, wide] = ["rst", "step", "wide"].map(|name| runs.input(name).unwrap());
        let [sum, inverse] = ["sum", "inverse"].map(|name| runs.output(name).unwrap());
        let pattern = |run: usize| Bits::<72>::from(run as u64 + 1) << 62;
        for cycle in 0..6 {
            for run in 0..count {
                runs.set(run, reset, u64::from(cycle == run % 3));
                runs.set(run, step, run as u64 + 1);
                runs.set_bits(run, wide, pattern(run));
            }
            runs.step().unwrap();
        }
        for run in 0..count {
            assert_eq!(runs.get(run, sum), ((run + 1) * (4 - run % 3) % 256) as u64);
            assert_eq!(runs.get_bits::<72>(run, inverse), !pattern(run));
        }
        assert!(runs.input("sum").is_err());
    }
    let mut none = total().runs(0, EngineKind::Native).unwrap();
    assert!(none.step().is_ok() && none.input("step").is_err());
}

#[test]
fn checking_many_tests_fails_as_checking_each_in_turn_does() {
    for circuit in [total(), total().with_power_up(PowerUp::None)] {
        let good = |seed: u64| test_of(&circuit, 20 + seed as usize % 7, seed, usize::MAX);
        let mut tests = Vec::from_iter((0..300).map(good));
        circuit.check_all(&tests, EngineKind::Native).unwrap();
        tests[290] = test_of(&circuit, 20, 290, 3);
        tests[270] = test_of(&circuit, 40, 270, 39);
        let alone = circuit.check(&tests[270], EngineKind::Native, None).unwrap_err();
        let together = circuit.check_all(&tests, EngineKind::Native).unwrap_err();
        assert_eq!(together.to_string(), alone.to_string());
    }
}

const HASH: &str =
    "module hash #(parameter N = 1) (input clk, input rst, input [69:0] wide, input [2:0] place,
    output reg [69:0] sum, output [3:0] size);
  reg [69:0] seen [0:7];
  assign size = N;
  always @(posedge clk) begin
    seen[place] <= wide;
    sum <= rst ? 0 : sum * 3 + seen[~place] + N;
  end
endmodule
";

fn design(source: &str) -> Folder {
    let folder = Folder::with_design("fabric: verilog, input: top.v, cycles: 60");
    folder.write("top.v", source);
    folder
}

fn column(table: &[Value], name: &str) -> String {
    Vec::from_iter(table.iter().map(|row| row[name].as_str().unwrap())).join(" ")
}

#[test]
fn a_sweep_gives_each_seed_what_sim_gives_and_says_which_it_compared() {
    let folder = design(HASH);
    let sweep = "sweep d.yaml --vary parameters.N=4,8 --seed 5";
    assert_eq!(folder.json(&format!("{sweep} --seeds 3 --threads 1 -o out"))["ran"], 6);
    let table = rows(&folder, "out/results.csv");
    assert_eq!(column(&table, "parameters.N"), "4 4 4 8 8 8");
    assert_eq!(column(&table, "outputs_size"), "4 4 4 8 8 8");
    assert_eq!(column(&table, "check_engine"), "icarus none none icarus none none");
    assert_eq!(column(&table, "check_cycles"), "60 0 0 60 0 0");
    for (row, seed) in table[3..].iter().zip(5..) {
        let alone = folder.json(&format!("sim d.yaml -P parameters.N=8 --seed {seed}"));
        assert_eq!(row["outputs_sum"], alone["result"]["outputs"]["sum"]);
    }
    assert_ne!(table[4]["outputs_sum"], table[5]["outputs_sum"]);
    // Hexadecimal digits are no measure, though these look like one.
    assert!(!folder.read("out/summary.csv").contains("outputs_size"));

    assert_eq!(folder.json(&format!("{sweep} --seeds 5 -o out"))["ran"], 4);
    folder.json(&format!("{sweep} --seeds 5 --threads 4 -o fresh"));
    assert_eq!(folder.read("out/results.csv"), folder.read("fresh/results.csv"));
    assert_eq!(stored_points(&folder, "out"), 10);

    folder.json("sweep d.yaml -P check=plain --seeds 2 --threads 1 -o named");
    assert_eq!(column(&rows(&folder, "named/results.csv"), "check_engine"), "plain plain");
}

#[test]
fn a_batch_of_seeds_is_imported_once_even_if_it_is_refused() {
    let folder = design(HASH);
    let imports = |seeds: usize| {
        let output = folder.shell(&format!(
            "mkdir -p bin; printf '#!/bin/sh\\necho >> %s/calls\\nexec %s \"$@\"\\n' \"$PWD\" \"$(command -v yosys)\" > bin/yosys
             chmod +x bin/yosys; rm -rf calls out
             MESHWRIGHT_CACHE= PATH=$PWD/bin:$PATH meshwright sweep d.yaml --seeds {seeds} --threads 1 -o out > /dev/null || true
             wc -l < calls"
        ));
        (output, rows(&folder, "out/results.csv"))
    };
    let (once, _) = imports(1);
    let (calls, table) = imports(40);
    assert!(calls == once && table.len() == 40 && !column(&table, "passed").contains("false"));
    folder.edit("top.v", "posedge", "negedge");
    let (calls, table) = imports(40);
    assert_eq!(calls, once);
    assert!(table.iter().all(|row| row["error"].as_str().unwrap().contains("falling edge")));
}

#[test]
fn a_seed_that_stops_the_engine_fails_alone() {
    let folder = design(
        "module gate (input a, input b, output y); assign y = a && b; endmodule
         module ring (input clk, input [3:0] key, output y);
           wire back;
           gate first (!y, key == 0, back);
           gate second (back, !key[0], y);
         endmodule\n",
    );
    let keys = "d.yaml -P cycles=8 -P check=none";
    let done =
        folder.meshwright(&format!("sweep {keys} --seeds 6 --threads 1 -o out")).assert().code(1);
    let table = rows(&folder, "out/results.csv");
    let passes =
        |seed| folder.meshwright(&format!("sim {keys} --seed {seed}")).ok().is_ok().to_string();
    let alone = Vec::from_iter((1..=6).map(passes)).join(" ");
    assert!(alone.contains("true") && column(&table, "passed") == alone, "{alone}");
    assert!(text(&done.get_output().stdout).contains("oscillates"));
}

#[test]
fn a_digest_follows_included_files_and_those_that_a_parameter_names() {
    let folder = design(
        "`include \"outer.vh\"
module rom #(parameter FILE = \"\") (output [7:0] y);
  reg [7:0] words [0:0];
  initial if (FILE != \"\") $readmemh(FILE, words);
  assign y = words[0] + `STEP;
endmodule
",
    );
    folder.edit(
        "d.yaml",
        "cycles",
        "check: none\ninclude: headers\nparameters:\n  FILE: a,b.hex\ncycles",
    );
    folder.write("headers/outer.vh", "`include \"inner/step.vh\"\n");
    folder.write("headers/inner/step.vh", "`define STEP 1\n");
    folder.write("a,b.hex", "10\n");
    let sweep = || {
        let ran = folder.json("sweep d.yaml --seeds 2 --threads 1 -o out")["ran"].clone();
        format!("{ran}: {}", column(&rows(&folder, "out/results.csv"), "outputs_y"))
    };
    assert_eq!([sweep(), sweep()], ["2: 11 11", "0: 11 11"]);
    folder.edit("headers/inner/step.vh", "1", "2");
    assert_eq!(sweep(), "2: 12 12");
    folder.edit("a,b.hex", "1", "2");
    assert_eq!(sweep(), "2: 22 22");
}
