//! `gen`, `run`, `synth` and `prove` on the user's own Verilog.

use crate::support::Folder;

const TOP: &str = "`include \"step.vh\"\r
module top #(parameter TABLE = \"../data/table.hex\") (input clk, input rst_n, input [1:0] at,\r
                                                     output logic [7:0] total);\r
    reg [7:0] words [0:3];\r
    initial $readmemh(TABLE, words);\r
    always_ff @(posedge clk or negedge rst_n)\r
        if (!rst_n) total <= 0; else total <= total + words[at] + `STEP;\r
endmodule\r
";

fn design() -> Folder {
    let folder = Folder::with_design(
        "fabric: verilog, input: hdl/top.sv, include: headers, reset: rst_n, cycles: 40, check: none",
    );
    folder.write("hdl/top.sv", TOP);
    folder.write("headers/step.vh", "`define STEP 3\n");
    folder.write("data/table.hex", "1\n2\n30\n4\n");
    folder
}

fn testbench(folder: &Folder) -> String {
    folder.shell("cd out; iverilog -g2012 -o tb.vvp -f files.f tb/tb.v && vvp tb.vvp || true")
}

#[test]
fn an_export_holds_all_that_its_testbench_needs() {
    let folder = design();
    assert!(folder.succeed("gen d.yaml -o out").contains("3 of your files"));
    let source = folder.read("hdl/top.sv");
    folder.shell("rm -r hdl headers data; cd out; sha256sum -c copies.sha256");
    assert_eq!(folder.read("out/rtl/source/top.sv"), source.replace("\"../", "\"parent/"));
    assert_eq!(testbench(&folder), "PASS\n");
    let simulated =
        folder.shell("XDG_CACHE_HOME=$PWD/cache fusesoc --cores-root out run --target sim meshwright:generated:verilog");
    assert!(simulated.contains("PASS"), "{simulated}");
    let bender = folder.read("out/Bender.yml");
    assert!(bender.contains("export_include_dirs") && bender.contains("  - rtl/source/top.sv\n"));
    let sheet = folder.read("out/datasheet.md");
    assert!(
        sheet.contains("reset: rst_n, active low") && !sheet.contains("synchronous"),
        "{sheet}"
    );
    folder.edit("out/parent/data/table.hex", "30", "31");
    assert!(testbench(&folder).starts_with("FAIL"));
}

#[test]
fn a_later_export_replaces_and_removes_only_unchanged_copies() {
    let folder = design();
    folder.succeed("run d.yaml -o out");
    folder.succeed("run d.yaml -o out");
    folder.edit("hdl/top.sv", "total + words", "total - words");
    folder.edit("headers/step.vh", "3", "4");
    folder.succeed("run d.yaml -o out");
    assert_eq!(folder.read("out/step.vh"), "`define STEP 4\n");
    assert_eq!(testbench(&folder), "PASS\n");

    folder.edit("out/step.vh", "4", "5");
    let refusal = folder.refusal("gen d.yaml -o out");
    assert!(refusal.contains("step.vh") && refusal.contains("did not write"), "{refusal}");
    folder.write("out/rtl/source/mine.v", "// Mine.\n");
    folder.write("other.yaml", "fabric: rasob\nrows: 1\ncolumns: 2\n");
    folder.succeed("gen other.yaml -o out");
    assert_eq!(folder.read("out/step.vh"), "`define STEP 5\n");
    assert_eq!(folder.list("out/rtl/source"), ["mine.v"]);
    assert!(
        folder.list("out/parent/data").is_empty() && !folder.path("out/copies.sha256").exists()
    );
}

#[test]
fn a_file_that_the_user_put_there_never_becomes_a_copy() {
    let folder = design();
    folder.write("out/step.vh", folder.read("headers/step.vh"));
    folder.succeed("gen d.yaml -o out");
    folder.edit("headers/step.vh", "3", "4");
    assert!(folder.refusal("gen d.yaml -o out").contains("did not write"));
    assert_eq!(folder.read("out/step.vh"), "`define STEP 3\n");

    // A copy that has become an input is not outdated.
    folder.write("out/step.vh", "");
    folder.succeed("gen d.yaml -o out");
    folder.edit("hdl/top.sv", "../data/table.hex", "../out/parent/data/table.hex");
    folder.succeed("gen d.yaml -o out");
    assert!(folder.path("out/parent/data/table.hex").exists());
}

#[test]
fn what_no_export_could_hold_is_refused() {
    let folder = design();
    folder.edit("hdl/top.sv", "\"../data/table.hex\"", "{\"../data\", \"/table.hex\"}");
    assert!(folder.refusal("gen d.yaml -o out").contains("puts together the name"));
    let folder = design();
    folder.edit("hdl/top.sv", "endmodule", "endmodule\nmodule tb; endmodule");
    assert!(folder.refusal("gen d.yaml -P top=top -o out").contains("a module `tb`"));
    assert!(!folder.path("out").exists());
}

#[test]
fn the_testbench_passes_over_an_x_but_not_over_a_run_of_nothing_else() {
    let run = |outputs: &str| {
        let folder = Folder::with_design("fabric: verilog, input: top.v, cycles: 20");
        let ports = "input rst, input [3:0] a, output [3:0] y";
        folder.write("top.v", format!("module top({ports}); assign y = {outputs}; endmodule"));
        folder.succeed("gen d.yaml -o out");
        testbench(&folder)
    };
    assert_eq!(run("rst ? 4'bx : a"), "8 of 20 values had an X.\nPASS\n");
    assert!(run("a ^ 4'bx").contains("every value had an X"));
}

#[test]
fn synth_maps_the_source_and_prove_says_what_it_can_do() {
    let folder = design();
    let report = folder.json("synth d.yaml");
    assert_eq!(report["modules"]["top"]["flip_flops"], 8, "{report}");
    assert!(folder.refusal("synth d.yaml --module top").contains("-P top="));
    let proof = folder.meshwright("prove d.yaml").assert().code(1).get_output().stdout.clone();
    assert!(crate::support::text(&proof).contains("no output is an AXI4-Stream"));
}
