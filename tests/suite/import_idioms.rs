//! Ways of writing that published designs have, and that one version of Yosys or another trips on.

use crate::support::Folder;

fn design(body: &str) -> Folder {
    let folder = Folder::with_design("fabric: verilog, input: top.v, cycles: 100, check: icarus");
    let head = "module top (input clk, input [3:0] a, output reg [3:0] x, output reg [3:0] y);";
    folder.write("top.v", format!("{head}\n{body}\nendmodule\n"));
    folder
}

fn assert_exact(folder: &Folder) {
    let report = folder.succeed("sim d.yaml");
    assert!(
        report.contains("icarus on the original source in the first 100 of 100 cycles ("),
        "{report}"
    );
}

#[test]
fn a_full_case_may_give_a_constant_in_some_cases() {
    assert_exact(&design(
        "always @* y = a;
         always @* (* full_case *) case ({a[0] & a[1], a[0] ^ a[1]})
             0: x = a;
             1: x = {2'b10, a[3:2]};
             2: x = {3'b100, a[3]};
         endcase",
    ));
}

#[test]
fn a_loop_under_a_condition_may_share_its_counter_with_combinational_logic() {
    let folder = design(
        "reg [31:0] i;
         always @* for (i = 0; i < 4; i = i + 1) x[i] = a[3 - i];
         always @(posedge clk)
             if (a[0]) y <= 0;
             else if (a[1]) for (i = 0; i < 4; i = i + 1) y[i] <= a[i] ^ y[3 - i];",
    );
    assert_exact(&folder);
    folder.edit("top.v", "y <= 0", "i = a");
    assert!(folder.refusal("sim d.yaml").contains("`i` is driven twice"));
}

#[test]
fn a_message_at_the_start_may_have_any_format() {
    assert_exact(&design(
        "initial $display (\"%08x-%b of %m\", 7 % 4, 2);
         always @* x = a % 3;
         always @* y = \"%\" ^ a;",
    ));
}

#[test]
fn state_in_unnamed_generate_blocks_starts_at_zero_in_icarus_too() {
    let folder = design(
        "genvar i;
         generate if (1) begin if (0) begin end else if (1) begin
             reg [3:0] sum, seen [0:1];
             always @(posedge clk) begin sum <= sum + seen[a[0]]; seen[a[1]] <= a; x <= sum; end
         end end
         for (i = 0; i < 4; i = i + 1) begin
             reg parity;
             always @(posedge clk) begin parity <= parity ^ a[i]; y[i] <= parity; end
         end endgenerate",
    );
    assert_exact(&folder);
}
