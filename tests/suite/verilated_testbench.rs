//! The emitted testbenches give the same verdicts in Verilator as in Icarus.

use meshwright::prelude::*;

use crate::cells::cell;
use crate::support::Folder;

/// Builds `obj_dir/Vtb`; any warning stops that. To save time the C++ is not optimised, and
/// Verilator's own library is kept from the last build in this folder.
fn build(folder: &Folder) {
    folder.shell(
        "verilator --binary --timing --top-module tb -f files.f tb/tb.v -MAKEFLAGS \
         '--old-file=Vtb.mk VM_PARALLEL_BUILDS=0 OPT_FAST=-O0 OPT_GLOBAL=-O0'",
    );
}

/// The line that both simulators print first. Only `PASS` may come with the exit status 0.
fn verdict(folder: &Folder) -> String {
    let verilated = folder.shell("ulimit -c 0; obj_dir/Vtb 2>&1 || echo 'non-zero status'");
    let (passed, printed) = folder.testbench();
    let verdict = printed.lines().find(|line| line.starts_with("PASS") || line.starts_with("FAIL"));
    let verdict = verdict.unwrap();
    assert!(verilated.lines().any(|line| line == verdict), "{verdict}\n{verilated}");
    assert_eq!(passed, verdict == "PASS");
    assert_eq!(passed, verilated.contains("PASS"), "{verilated}");
    assert_eq!(passed, !verilated.contains("non-zero status"), "{verilated}");
    verdict.to_owned()
}

/// The testbench here passes, but not once a word of its file `expected` is wrong or missing.
fn assert_passes_and_can_fail(folder: &Folder, expected: &str) {
    build(folder);
    assert_eq!(verdict(folder), "PASS");
    let whole = folder.read(expected);
    let (rows, end) = whole.split_once("\n// end").unwrap();
    let (before, last) = rows.rsplit_once(' ').unwrap();
    let wrong = u64::from_str_radix(last, 16).unwrap() ^ 1;
    folder.write(expected, format!("{before} {wrong:x}\n// end{end}"));
    assert!(verdict(folder).ends_with(&format!("expected {wrong}")));
    folder.write(expected, format!("{rows}\n"));
    assert!(verdict(folder).ends_with("is missing or short"));
    folder.write(expected, whole);
}

// Its ports have the narrowest and the widest sizes, and two have names that a testbench uses.
cell!(Awkward {
    tb_cycle: Signal<In, Bit>, wide: Signal<In, Bits<64>>, odd: Signal<In, Bits<13>>,
    tb_value: Signal<Out, Bit>, wide_out: Signal<Out, Bits<64>>, odd_out: Signal<Out, Bits<13>>,
} #[hdl_gen] fn update(&mut self) {
    self.tb_value.next = self.tb_cycle.val();
    self.wide_out.next = self.wide.val();
    self.odd_out.next = self.odd.val();
});

#[test]
fn every_fabric_and_a_library_test_pass_and_fail_alike() {
    let folder = Folder::new();
    for (entries, expected) in [
        ("rasob, rows: 2, columns: 2, key_bits: 11", "m_axis"),
        ("hopfield, ports: 4, trials: 2, stall_percent: 0", "m_axis"),
        ("noc, rows: 1, columns: 2, flit_bits: 12", "expected"),
        ("aco, size: 3, generation: 2, ants: 4", "ant"),
        ("fpga3d, layers: 2, vectors: 20", "expected"),
    ] {
        folder.write("d.yaml", format!("fabric: {}\n", entries.replace(", ", "\n")));
        folder.succeed("gen d.yaml -o .");
        assert_passes_and_can_fail(&folder, &format!("tb/{expected}.hex"));
    }

    let circuit = Circuit::new(&Part::cell(Awkward::default)).unwrap();
    let test = circuit.test(20, 1, |cycle| {
        for (input, output) in [("tb_cycle", "tb_value"), ("wide", "wide_out"), ("odd", "odd_out")]
        {
            let value = cycle.input(input);
            cycle.expect(output, value);
        }
    });
    circuit.export(folder.path(""), Some(&test.unwrap())).unwrap();
    assert_passes_and_can_fail(&folder, "tb/expected.hex");

    // The last row expects `odd_out`. Its low 13 bits stay right, but no such port can show it.
    let whole = folder.read("tb/expected.hex");
    let (before, last) = whole.split_once("\n// end").unwrap().0.rsplit_once(' ').unwrap();
    folder.write("tb/expected.hex", format!("{before} 1{last:0>4}\n0\n"));
    assert!(verdict(&folder).contains("odd_out is"));
}
