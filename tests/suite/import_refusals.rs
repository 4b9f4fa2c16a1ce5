//! What the engine cannot simulate exactly is refused by signal, file and line.

use crate::support::{Folder, text};

const HEAD: &str = "module top(input clk, input other, input [3:0] a, output reg q, output y);\n";

fn design(body: &str) -> Folder {
    let folder = Folder::with_design("fabric: verilog, input: top.v, top: top, check: none");
    folder.write("top.v", format!("{HEAD}/* Two\nlines */\n{body}\nendmodule\n"));
    folder
}

#[test]
fn what_is_not_exact_is_refused() {
    for (body, cause) in [
        ("always @(posedge other) q <= a[0];", "`q` is clocked by `other`"),
        (
            "wire gated = clk & a[1]; always @(posedge gated) q <= a[0];",
            "`q` is clocked by `gated`",
        ),
        ("always @(negedge clk) q <= a[0];", "`q` changes at a falling edge"),
        ("always @* if (a[1]) q = a[0];", "`q` is a latch"),
        ("assign y = a[1] ? a[0] : y;", "`y` depends on itself"),
        ("assign y = a[1] ? a[0] : 1'bz;", "`y` is driven by a tri-state"),
        (
            "wire bus; bufif1 driver (bus, a[0], a[1]); assign y = !bus;",
            "`bus` is driven by a tri-state",
        ),
        ("assign y = clk & a[0];", "`y` reads the clock as data"),
        ("assign #2 y = a[0];", "`y` has a delay"),
        ("always @(posedge clk) q = #(1) a[0];", "`q` has a delay"),
        ("always @(posedge clk) begin #3 q <= a[0]; end", "`q` has a delay"),
        ("import \"DPI-C\" function int twice(int x); assign y = twice(a);", "`twice` is a DPI"),
        ("assign y = a[0] & a[1]; assign y = a[2] | a[3];", "`y` is driven twice"),
        (
            "always @(posedge clk) q <= a[0]; always @(posedge clk) q <= a[1];",
            "`q` is driven twice",
        ),
        (
            "reg m [0:1<<25]; always @(posedge clk) m[a] <= 1; assign y = m[~a];",
            "`m` has more than",
        ),
        (
            "always @(posedge clk, posedge a[1], posedge a[2]) if (a[1]) q <= 0; else if (a[2]) q <= 1; else q <= a[0];",
            "`q` has both an asynchronous set",
        ),
    ] {
        let message = design(body).refusal("sim d.yaml");
        let is_told = [cause, "top.v, line 4: ", "fix: "].iter().all(|part| message.contains(part));
        assert!(is_told, "{body}\n{message}");
    }
}

#[test]
fn a_fault_in_one_of_many_tiles_is_refused() {
    let tile = "module tile(input clk, input d, output reg q); always @(posedge clk) q <= q ^ d;";
    let folder = design(&format!(
        "wire [39:0] all; assign y = ^all; genvar i; for (i = 0; i < 40; i = i + 1) begin : g
         tile t (i == 7 ? other : clk, a[i % 4], all[i]); end endmodule\n{tile}"
    ));
    let message = folder.refusal("sim d.yaml");
    assert!(message.contains("line 6: `g[7].t.q` is clocked by `other`"), "{message}");
}

#[test]
fn wrong_keys_are_refused() {
    let folder = design("parameter N = 1; always @(posedge other) q <= N; assign y = 0;");
    for (keys, cause) in [
        ("-P clock=othr", "did you mean `other`?"),
        ("-P clock=a", "no input `a` of one bit"),
        ("-P reset=clk", "the reset is the clock"),
        ("-P top=tpo", "there is no module `tpo`"),
        ("-P top=tpo -P parameters.N=2", "there is no module `tpo`"),
        ("-P parameters.M=2", "has no parameter `M`"),
        ("-P parameters.N=0.5", "give a whole number"),
        ("-P parameters.N);x=1", "is not a Verilog name"),
        ("-P include=nowhere", "is not a folder"),
        ("-P input=null", "`input` is missing"),
        ("-P power_up=none", "cannot change your own Verilog"),
    ] {
        let message = folder.refusal(&format!("sim d.yaml {keys}"));
        assert!(message.contains(cause) && message.contains("fix: "), "{keys}\n{message}");
    }
    folder.meshwright("sim d.yaml -P clock=other -P parameters.N=2);x(").assert().success();
    folder.edit("top.v", "input clk, ", "");
    assert!(folder.refusal("sim d.yaml").contains("set `clock: other`"));
}

#[test]
fn what_is_suspect_is_warned_of() {
    let folder = design("wire loose; assign y = loose; always @(posedge clk) q <= other;");
    folder.edit("top.v", "other", "reset");
    let warnings = text(&folder.meshwright("sim d.yaml").assert().success().get_output().stderr);
    assert!(
        warnings.contains("nothing drives `loose`") && warnings.contains("set `reset: reset`"),
        "{warnings}"
    );
}

#[test]
fn a_missing_yosys_gets_its_install_command() {
    let folder = design("");
    let output =
        folder.meshwright("sim d.yaml").env("PATH", "").assert().code(2).get_output().clone();
    assert!(text(&output.stderr).contains("apt install yosys"));
}
