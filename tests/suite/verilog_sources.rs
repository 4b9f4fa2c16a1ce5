//! Users' Verilog, on its way through Yosys to the FPGA.

use crate::circuits::{assert_says, with_warnings};
use crate::support::Folder;

const PLACE: &str = "place -p c.p --effort low --write-blif out.blif -i";
const INVERTER: &str = "module inverter (input a, output y);\nassign y = ~a;\nendmodule\n";

/// A folder with `m.v`, in which `body` starts on line 2.
fn with_module(body: &str) -> Folder {
    let folder = Folder::with_design("fabric: fpga3d, input: m.v, vectors: 20");
    let ports = "input clk, input a, input b, output y";
    folder.write("m.v", format!("module m ({ports});\n{body}\nendmodule\n"));
    folder
}

/// Yosys proves that `y` in the packed circuit is `expression`.
fn assert_computes(folder: &Folder, expression: &str) {
    let ports = "input clk, input a, input b, output y";
    folder
        .write("wanted.v", format!("module wanted ({ports}); assign y = {expression}; endmodule"));
    folder.shell(
        "yosys -q -p 'read_blif out.blif; read_verilog wanted.v; \
         miter -equiv -flatten -make_assert wanted top both; sat -verify -prove-asserts both'",
    );
}

#[test]
fn what_the_device_cannot_hold_is_refused_by_signal_and_line() {
    let register = "reg q;\nassign y = q;\nalways";
    for (body, message) in [
        ("wire carry = a & b;\nassign y = cary | a;", "line 3: nothing drives `cary`"),
        ("wire [2:1] w;\nassign w[1] = a;\nassign y = ^w;", "line 2: nothing drives `w[2]`"),
        (
            "part p (.y(y));\nendmodule\nmodule part (input i, output y);\nassign y = ~i;",
            "line 4: nothing drives `p.i`",
        ),
        ("reg r [0:1];\nassign y = r[a];", "line 3: `y` reads the memory `r`"),
        (
            "assign y = a & b;\nassign y = a | b;",
            "line 3: `y` is driven twice, here and in m.v, line 2",
        ),
        ("assign y = a;\nassign y = 0;", "line 1: `y` is driven twice"),
        ("assign a = ~b;\nassign y = a;", "line 2: `a` is driven both from outside and here"),
        (
            &format!(
                "{register} @(posedge clk) if (a) q <= 1;\nalways @(posedge clk) if (b) q <= 0;"
            ),
            "line 5: `q` is driven twice",
        ),
        ("assign y = a ? b : 1'bz;", "line 2: `y` is driven by a tri-state"),
        (
            "wire bus = a ? b : 1'bz;\nassign bus = a ? 1'bz : clk;\nassign y = bus;",
            "`bus` is driven by a tri-state",
        ),
        ("bufif1 (y, a, b);", "`y` is driven by a tri-state"),
        (&format!("{register} @* if (a) q = b;"), "line 4: `q` is a latch"),
        (&format!("{register} @(negedge clk) q <= a;"), "line 4: `q` uses a falling edge"),
        (
            "reg r [0:1];\nalways @(negedge clk) r[a] <= b;\nassign y = r[b];",
            "line 3: `r` uses a falling edge",
        ),
        (
            &format!("wire gated = clk & a;\n{register} @(posedge gated) q <= b;"),
            "line 5: `q` is clocked by `gated`",
        ),
        (
            &format!("reg p; always @(posedge a) p <= b;\n{register} @(posedge clk) q <= p;"),
            "several clocks",
        ),
        (
            "wire back = ~(y & a);\nassign y = ~(back & b);",
            "line 2: there is a combinational loop through `back`",
        ),
        (
            "hard h (a, y);\nendmodule\n(* blackbox *) module hard (input i, output o);",
            "line 2: `y` comes from the black box `hard`",
        ),
    ] {
        let said = with_module(body).refusal(&format!("{PLACE} m.v"));
        assert_says(&said, &["error: m.v, line ", message]);
    }
    assert_says(&with_module("assign y = cary;").refusal("sim d.yaml"), &["`cary`"]);
}

#[test]
fn a_fault_that_reaches_no_output_is_no_fault() {
    let folder = with_module(
        "integer i; reg [1:0] p, q; reg one = 1; wire [1:0] half; reg unused;
         always @(posedge clk) for (i = 0; i < 2; i = i + 1) p[i] <= a;
         always @(posedge clk) for (i = 0; i < 2; i = i + 1) q[i] <= b;
         always @* if (a) unused = b;
         assign half[0] = a;
         wire [1:0] both = half & {b, b};
         assign y = both[0] & one;",
    );
    with_warnings(&folder, &format!("{PLACE} m.v"));
    assert_computes(&folder, "a & b");
}

#[test]
fn doubts_become_warnings() {
    for (body, warning) in [
        ("assign w = a;\nassign y = w;", &["m.v:2: Yosys: ", "w' is implicitly declared"][..]),
        (
            "reg q;\nalways @(posedge clk or posedge a) if (a) q <= 0; else q <= b;\nassign y = q;",
            &["m.v, line 3: `q` is set or reset asynchronously"],
        ),
        (
            "assign y = a;\nendmodule\nmodule other (input a, output y);\nassign y = ~a;",
            &["`m`", "`other`", "--top"],
        ),
    ] {
        assert_says(&with_warnings(&with_module(body), &format!("{PLACE} m.v")).1, warning);
    }
    let folder = with_module("assign y = a;");
    folder.write("empty.v", "// nothing yet\n");
    assert_says(&with_warnings(&folder, &format!("{PLACE} empty.v")).1, &["circuit is empty"]);
    folder.write("inverter.v", INVERTER);
    folder.succeed(&format!("{PLACE} m.v inverter.v --top m"));
    assert_computes(&folder, "a");
    assert_says(&folder.refusal(&format!("{PLACE} inverter.v --top invert")), &["mean `inverter`"]);
}

#[test]
fn what_only_serves_simulation_is_left_out() {
    let folder = with_module(
        "assign y = a ^ b;\nalways @(posedge clk) begin\nif (a) $display(\"a\");\nassert (a != b);\n\
         if (b) $finish;\nif (y) $error(\"y\");\nend",
    );
    with_warnings(&folder, &format!("{PLACE} m.v"));
    assert_computes(&folder, "a ^ b");
}

#[test]
fn a_v_file_may_be_verilog_or_system_verilog() {
    let folder = with_module("wire bit = a, logic;\nmodern s (bit, logic);\nassign y = logic & b;");
    let modern = "module modern (input logic a, output logic y);\nalways_comb y = ~a;\nendmodule\n";
    folder.write("modern.v", modern);
    folder.succeed(&format!("{PLACE} m.v modern.v"));
    assert_computes(&folder, "~a & b");
    folder.edit("modern.v", "~a;", "~;");
    assert_says(&folder.refusal(&format!("{PLACE} m.v modern.v")), &["modern.v:2: ", "fix: "]);
    folder.edit("m.v", "& b", "&");
    assert_says(&folder.refusal(&format!("{PLACE} m.v modern.v")), &["m.v:4: "]);
}

#[test]
fn files_that_a_source_names_are_found_from_its_folder() {
    let folder = Folder::new();
    folder.write(
        "my rtl/m.v",
        "`include \"parts/outer.vh\"\nmodule m (input clk, input a, input b, output y);\n\
         reg low [0:1]; reg high [0:1];\ninitial $readmemh(\"low.hex\", low);\n\
         initial $readmemb(`HIGH, high);\nassign y = b ? high[a] : low[a];\nendmodule\n",
    );
    folder.write("my rtl/parts/outer.vh", "\u{feff}`include \"inner.vh\"\r\n");
    let inner = "\u{feff}`define HIGH \"../data/high.bin\"\n".encode_utf16();
    folder.write("my rtl/parts/inner.vh", Vec::from_iter(inner.flat_map(u16::to_le_bytes)));
    folder.write("my rtl/low.hex", "\u{feff}0\r\n1\r\n");
    folder.write("data/high.bin", "1 0\n");
    folder.meshwright(PLACE).arg("my rtl/m.v").assert().success();
    assert_computes(&folder, "a ^ b");
    folder.edit("my rtl/m.v", "low.hex", "lost.hex");
    let lost = folder.meshwright(PLACE).arg("my rtl/m.v").assert().code(2).to_string();
    assert_says(&lost, &["my rtl/m.v", "lost.hex"]);
}

#[test]
fn files_may_include_each_other_only_with_a_guard() {
    let folder = with_module("`include \"a.vh\"\nassign y = a;");
    folder.write("a.vh", "`include \"b.vh\"\n");
    folder.write("b.vh", "/*\n`include \"b.vh\"\n*/\n`include \"a.vh\"\n");
    let place = format!("{PLACE} m.v");
    assert_says(&folder.refusal(&place), &["b.vh, line 4: `a.vh` is included within itself"]);
    folder.write("a.vh", "`ifndef A\n`define A\n`include \"b.vh\"\n`endif\n");
    folder.succeed(&place);
}

#[test]
fn sources_come_one_by_one_or_in_lists() {
    let folder = with_module("wire n;\ninverter i (a, n);\nassign y = n & b;");
    folder.write("lib/inverter.v", INVERTER);
    folder
        .write("lib/macro.v", format!("`include \"sign.vh\"\n{}", INVERTER.replace('~', "`SIGN ")));
    folder
        .write("lib/headers/sign.vh", "`ifdef FLIP\n`define SIGN ~\n`else\n`define SIGN\n`endif\n");
    folder.write("lib/lib.f", "+incdir+headers // beside the list\r\nmacro.v\r\n-f lib.f\r\n");
    folder.write("all.f", "# all\n+define+FLIP\n-f lib/lib.f /* and\n then */ m.v\n");
    for sources in ["m.v lib/inverter.v", "lib/inverter.v -i m.v", "all.f", "all.f m.v"] {
        folder.succeed(&format!("{PLACE} {sources}"));
        assert_computes(&folder, "~a & b");
    }
    for input in ["all.f", "[m.v, lib/inverter.v]", "\n- m.v\n- lib/inverter.v"] {
        folder.write("d.yaml", format!("fabric: fpga3d\ninput: {input}\nvectors: 20\n"));
        assert_eq!(folder.json("sim d.yaml")["result"]["mismatches"], 0);
    }
    assert_eq!(folder.json("sim d.yaml -P input=m.v,lib/inverter.v")["result"]["mismatches"], 0);
    folder.succeed("sweep d.yaml --vary layers=1,2 -o swept");

    assert_says(&folder.refusal(&format!("{PLACE} m.v")), &["inverter", ".f list"]);
    assert_says(&folder.refusal(&format!("{PLACE} m.v out.blif")), &["`out.blif` is not Verilog"]);
    folder.edit("lib/macro.v", "`SIGN a", "typo");
    assert_says(&folder.refusal(&format!("{PLACE} all.f")), &["lib/macro.v, line 3: "]);
    folder.edit("all.f", "m.v", "n.v");
    assert_says(&folder.refusal(&format!("{PLACE} all.f")), &["all.f, line 4: there is no `n.v`"]);
}
