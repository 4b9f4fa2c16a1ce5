//! The Verilog reads as if written by hand, and does not grow with the mesh.

use meshwright::prelude::*;

use crate::support::{Folder, prove};

fn generated(entries: &str) -> Folder {
    let folder = Folder::with_design(entries);
    folder.succeed("gen d.yaml -o .");
    folder
}

fn all_text(folder: &Folder) -> String {
    folder.read("files.f").lines().map(|file| folder.read(file)).collect()
}

#[test]
fn snapshots_of_the_cells_and_a_top_module() {
    for (entries, modules) in [
        ("fabric: noc", &["noc__arbiter", "noc__buffer", "noc__slots", "noc__crossbar4"][..]),
        ("fabric: rasob, key_bits: 12", &["rasob__processing_element", "rasob__row", "rasob"]),
        ("fabric: hopfield", &["hopfield__neuron"]),
        ("fabric: fpga3d, channel_width: 6", &["fpga3d__switch_box", "fpga3d__switch_side4"]),
    ] {
        let folder = generated(entries);
        let text = all_text(&folder);
        assert!(!text.contains("_step1") && !text.contains("posedge clock"), "{entries}");
        for module in modules {
            insta::assert_snapshot!(*module, folder.read(&format!("rtl/{module}.v")));
        }
    }
}

#[test]
fn no_starter_keeps_a_numbered_copy_of_a_variable() {
    for fabric in ["rasob", "hopfield", "noc", "aco", "fpga3d"] {
        let text = all_text(&generated(&format!("fabric: {fabric}")));
        let is_numbered = |rest: &&str| rest.starts_with(|next: char| next.is_ascii_digit());
        assert_eq!(text.split("_step").skip(1).find(is_numbered), None, "{fabric}");
    }
}

#[test]
fn sixty_four_times_the_cells_give_under_twice_the_text() {
    for (common, small, large) in [
        ("fabric: rasob", "rows: 2, columns: 2", "rows: 16, columns: 16"),
        ("fabric: aco, ants: 2, problem: tsp", "size: 4", "size: 32"),
        (
            "fabric: aco, ants: 2, problem: qap, algorithm: faco-pr-sub, blocks: 2",
            "size: 4",
            "size: 32",
        ),
        ("fabric: fpga3d, vectors: 1, layers: 2, channel_width: 8", "grid: 3", "grid: 24"),
    ] {
        let [small, large] =
            [small, large].map(|size| all_text(&generated(&format!("{common}, {size}"))).len());
        assert!(large < 2 * small, "{common}: {small} and {large} bytes");
    }
}

#[test]
fn each_scope_of_a_trace_is_one_of_the_verilog() {
    for entries in [
        "fabric: rasob, rows: 2, columns: 3",
        "fabric: noc, rows: 2, columns: 2, measure_cycles: 9",
    ] {
        let folder = generated(&format!("{entries}, name: top"));
        folder.succeed("sim d.yaml --trace own.vcd --trace-signals * --trace-cycles ..1");
        folder.write("dump.v", "module dump; initial begin $dumpfile(\"icarus.vcd\"); $dumpvars(0, top); end endmodule\n");
        folder.shell("iverilog -o dump.vvp -f files.f dump.v && vvp dump.vvp");
        let [own, icarus] = ["own.vcd", "icarus.vcd"].map(|file| scopes(&folder.read(file)));
        assert!(own.len() > 50 && own.iter().any(|scope| scope.ends_with("[1].u")));
        assert_eq!(own.iter().find(|scope| !icarus.contains(scope)), None);
    }
}

fn scopes(vcd: &str) -> Vec<String> {
    let mut open = Vec::new();
    let mut all = Vec::new();
    for line in vcd.lines() {
        match Vec::from_iter(line.split_whitespace())[..] {
            ["$scope", _, name, ..] => {
                open.push(name);
                all.push(open.join("."));
            }
            ["$upscope", ..] => _ = open.pop(),
            _ => {}
        }
    }
    all
}

#[derive(LogicBlock, Ports, Default)]
struct Loops {
    pub clock: Signal<In, Clock>,
    pub item: [Signal<In, Bits<4>>; 6],
    pub flag: [Signal<In, Bit>; 6],
    pub any: Signal<Out, Bit>,
    pub any_low: Signal<Out, Bit>,
    pub capped: Signal<Out, Bits<4>>,
    pub masked: [Signal<Out, Bit>; 6],
    pub first: Signal<Out, Bits<4>>,
    pub total: Signal<Out, Bits<4>>,
    pub earlier_total: Signal<Out, Bits<4>>,
    pub late: [Signal<Out, Bits<4>>; 6],
    found: Signal<Local, Bit>,
    prefix: [DFF<Bits<4>>; 6],
}

impl Logic for Loops {
    #[hdl_gen]
    fn update(&mut self) {
        self.any.next = false;
        self.found.next = false;
        self.first.next = 0.into();
        for i in 0..6 {
            self.any.next = self.any.val() || self.flag[i].val();
            self.masked[i].next = self.flag[i].val() && self.item[0].val().any();
            if self.flag[i].val() && !self.found.val() {
                self.first.next = self.item[i].val();
                self.found.next = true;
            }
        }
        self.any_low.next = false;
        self.capped.next = self.item[0].val();
        for i in 0..6 {
            if !self.flag[i].val() {
                self.any_low.next = true;
            }
            if self.flag[i].val() {
                if self.capped.val() > 12 {
                    self.capped.next = self.capped.val() - 7;
                } else {
                    self.capped.next = self.capped.val() + 3;
                    if self.capped.val() == 9 {
                        self.capped.next = self.capped.val() ^ self.item[i].val();
                    }
                }
            }
        }
        let mut sum = self.item[0].val();
        self.earlier_total.next = 0.into();
        for i in 0..6 {
            let before = sum;
            sum = sum + self.item[i].val();
            // This reads a value of `sum` after the next has replaced it.
            if i == 5 {
                self.earlier_total.next = before ^ sum;
            }
            self.prefix[i].clock.next = self.clock.val();
            self.prefix[i].d.next = sum;
            self.late[i].next = self.prefix[i].q.val();
        }
        self.total.next = sum;
    }
}

#[test]
fn loops_become_reductions_vector_operations_and_loops() {
    let mut late = [0; 6];
    let folder = prove(&Part::cell(Loops::default), 200, |cycle| {
        let [items, flags] = ["item", "flag"]
            .map(|name| Vec::from_iter((0..6).map(|i| cycle.input(&format!("{name}_{i}")))));
        cycle.expect("any", flags.contains(&1).into());
        cycle.expect("any_low", flags.contains(&0).into());
        let capped = |value, i: usize| match value {
            13.. => value - 7,
            6 => 9 ^ items[i],
            _ => value + 3,
        };
        cycle.expect("capped", (0..6).filter(|&i| flags[i] == 1).fold(items[0], capped));
        cycle.expect("first", flags.iter().position(|flag| *flag == 1).map_or(0, |i| items[i]));
        for i in 0..6 {
            cycle.expect(&format!("masked_{i}"), flags[i] & u64::from(items[0] != 0));
            cycle.expect(&format!("late_{i}"), late[i]);
            late[i] = (items[0] + items[..=i].iter().sum::<u64>()) % 16;
        }
        cycle.expect("total", late[5]);
        cycle.expect("earlier_total", late[4] ^ late[5]);
    });
    let text = folder.read("rtl/loops_top__loops.v");
    assert!(
        text.contains("assign any = |flag;") && text.contains("assign masked = flag & {6{"),
        "{text}"
    );
    assert!(text.contains("assign any_low = |(~flag);"), "{text}");
    assert!(
        text.contains("for (i = 0; i < 6; i = i + 1)") && text.contains("first = item[i*4 +: 4];"),
        "{text}"
    );
}
