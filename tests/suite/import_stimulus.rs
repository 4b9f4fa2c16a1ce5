//! The files that give an imported design its inputs.

use serde_json::Value;

use crate::support::Folder;

const SUM: &str =
    "module sum(input clk, input rst_n, input [7:0] a, input [69:0] wide, output reg [71:0] total);
    always @(posedge clk) total <= !rst_n ? 0 : total * 2 + a + wide; endmodule";

fn design() -> Folder {
    let folder = Folder::with_design(
        "fabric: verilog, input: sum.v, reset: rst_n, reset_cycles: 1, stimulus: in, check: none",
    );
    folder.write("sum.v", SUM);
    folder
}

fn total(folder: &Folder, stimulus: impl AsRef<[u8]>) -> (Value, Value) {
    folder.write("in", stimulus);
    let report = folder.json("sim d.yaml");
    (report["cycles"].clone(), report["result"]["outputs"]["total"].clone())
}

#[test]
fn a_table_gives_a_row_to_each_cycle_however_it_is_saved() {
    let folder = design();
    let clean = "a,wide\n9,0\n1,0x200000000000000000\n255,0\n0,0\n";
    let expected = (4.into(), "400000000000000101".into());
    let utf16 =
        Vec::from_iter(format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes));
    assert_eq!(total(&folder, utf16), expected);
    for variant in [
        clean,
        "\u{feff}\"A\";\"Wide\"\r\n9;0\r\n\r\n1.0;70'h20_0000_0000_0000_0000\r\n-1;0 # all ones\r\n0;0",
        "cycle\tclk\trst_n\twide\ta\n0\t1\t0\t0\t9\n1\t1\t1\t590295810358705651712\t0b1\n2\t1\t1\t0\t0xFF\n3\t1\t1\t0\t0\n",
    ] {
        assert_eq!(total(&folder, variant), expected, "{variant}");
    }
    assert_eq!(total(&folder, "cycle,a,wide\n0,1,0\n4,0,0\n"), (5.into(), "7".into()));
}

#[test]
fn a_waveform_gives_the_values_before_each_edge() {
    let folder = design();
    folder.write(
        "bench.v",
        "module bench; reg clk = 0, rst_n = 0; reg [7:0] a = 9; reg [69:0] wide = 0;
         sum dut (clk, rst_n, a, wide, ); always #5 clk = !clk;
         always @(posedge clk) begin rst_n <= 1; a <= a + 1; end
         initial begin $dumpfile(\"dump.vcd\"); $dumpvars; #42 $finish; end endmodule",
    );
    folder.shell("iverilog -o bench bench.v sum.v && vvp bench");
    assert_eq!(total(&folder, folder.read("dump.vcd")), (4.into(), "1f".into()));
}

#[test]
fn a_wrong_stimulus_is_refused_with_its_line() {
    let folder = design();
    for (stimulus, cause) in [
        ("a,wid\n1,2\n", "line 1: the first line names the columns, and there is no input `wid`"),
        ("a,a\n1,2\n", "line 1: there are two columns `a`"),
        ("a,wide\n1,2\n256,0\n", "line 3: `256` is no number that fits the 8 bits of `a`"),
        ("a,wide\n-129,0\n", "line 2: `-129` is no number"),
        ("a,wide\nff,0\n", "line 2: `ff` is no number"),
        ("a,wide\n1\n", "line 2: it has 1 values for 2 columns"),
        ("a,wide\n,1\n", "line 2: a cell is empty"),
        ("cycle,a,wide\n3,0,0\n3,0,0\n", "line 3: the cycle is `3`"),
        ("a,wide\n", "it has no cycle"),
        ("$scope module m $end $upscope $end $enddefinitions $end\n", "no scope has the clock"),
        (
            "$scope module m $end\n$var wire 1 ! clk $end $var wire 4 # a $end\n",
            "`a` has 4 bits here",
        ),
        ("$scope module m $end\n$var nonsense", "line 2: this is not VCD"),
    ] {
        folder.write("in", stimulus);
        let message = folder.refusal("sim d.yaml");
        assert!(message.contains(cause) && message.contains("fix: "), "{stimulus}\n{message}");
    }
}
