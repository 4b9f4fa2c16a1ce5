//! BLIF as Yosys and others write it, and the files of later versions of VPR.

use crate::circuits::{assert_says, with_circuit, with_warnings};

const PLACE: &str = "place -i c.blif -p c.p --effort low";
const GATE: &str = ".model gate\n.inputs p q\n.outputs both\n.names p q both\n11 1\n.end\n";

fn packed(blif: &str) -> String {
    let folder = with_circuit(blif);
    folder.succeed(&format!("{PLACE} --write-blif out.blif"));
    folder.read("out.blif")
}

/// Yosys proves that each cell, as it is packed, does what Yosys's own model of it does.
#[test]
fn the_flip_flops_of_yosys_do_what_it_says() {
    let cells = [
        ("DFF_P", ""),
        ("DFFE_PN", "E=e"),
        ("SDFF_PN1", "R=r"),
        ("SDFFE_PP0P", "E=e R=r"),
        ("SDFFE_PN1N", "E=e R=r"),
        ("SDFFCE_PP1P", "E=e R=r"),
        ("DFF_PN1", "R=r"),
        ("DFFE_PP0N", "E=e R=r"),
        ("DFFSR_PNP", "S=s R=r"),
        ("DFFSRE_PPNP", "S=s R=r E=e"),
        ("ALDFF_PP", "L=r AD=s"),
        ("ALDFFE_PNP", "L=r AD=s E=e"),
    ];
    let mut blif = ".model source\n.inputs clk d e r s\n".to_owned();
    for (index, (cell, ports)) in cells.iter().enumerate() {
        blif += &format!(".outputs q{index}\n.subckt $_{cell}_ C=clk D=d Q=q{index} {ports}\n");
    }
    let folder = with_circuit(&(blif + ".end\n"));
    let (_, warning) = with_warnings(&folder, &format!("{PLACE} --write-blif out.blif"));
    assert_says(&warning, &["line 16: `q6` is set or reset asynchronously"]);
    folder.shell(
        "yosys -q -p 'read_blif c.blif; read_blif out.blif; async2sync; dffunmap; \
         miter -equiv -flatten -make_assert source top both; \
         sat -verify -prove-asserts -set-init-zero -seq 4 both'",
    );
}

#[test]
fn what_the_device_lacks_is_refused_by_name() {
    for (part, cause) in [
        (".subckt $_DFFE_NP_ C=c D=d E=d Q=y", "`y` uses a falling edge"),
        (".latch d y fe c", "`y` uses a falling edge"),
        (".subckt $_DLATCH_P_ E=c D=d Q=y", "`y` is a latch"),
        (".subckt $_TBUF_ A=d E=c Y=y", "`y` is driven by a tri-state"),
        (".subckt $_DFFE_PP_ C=c D=d Q=y", "this flip-flop's port `E` is not connected"),
        (
            ".subckt sum a=d s=y\n.model sum\n.inputs a\n.outputs s\n.blackbox",
            "`sum` is a black box",
        ),
    ] {
        let folder = with_circuit(&format!(".inputs c d\n.outputs y\n{part}\n"));
        assert_says(&folder.refusal(PLACE), &[&format!("c.blif, line 3: {cause}")]);
    }
}

#[test]
fn a_cube_may_go_on_in_the_next_line() {
    let clean = ".inputs a b c d\n.outputs y\n.names a b c d y\n1101 1\n";
    assert_eq!(packed(&clean.replace("1101", "11\\\n01")), packed(clean));
    with_circuit(&clean.replace("1101", "11 01")).refusal(PLACE);
}

#[test]
fn splitting_a_wide_lut_is_reported() {
    let folder = with_circuit(".inputs a b c d e\n.outputs y\n.names a b c d e y\n11111 1\n");
    let (report, warning) = with_warnings(&folder, PLACE);
    assert_eq!(report["logic_blocks"], 2);
    assert_says(&warning, &["c.blif, line 3", "were split, 1 into 2", "if -K 4"]);
}

#[test]
fn a_heading_gives_the_order_of_the_layer_and_the_subblock() {
    for (heading, site) in [
        ("#block name  x  y  subblk  layer", "q\t0\t1\t0\t1\t"),
        ("# name, x, y, subblock, layer", "q\t0\t1\t0\t1\t"),
        ("#block name  x  y  z  subblk", "q\t0\t1\t1\t0\t"),
    ] {
        let folder = with_circuit(GATE);
        folder.write("fixed.place", format!("{heading}\nq 0 1 1 0\n"));
        folder.succeed(&format!("{PLACE} -c 2 --fixed fixed.place"));
        assert_says(&folder.read("c.p"), &[site]);
    }
}

#[test]
fn files_of_a_later_vpr_are_called_that() {
    let folder = with_circuit(GATE);
    folder.succeed(PLACE);
    for (text, command, cause) in [
        (
            "<?xml version=\"1.0\"?>\n<block name=\"a\">\n</block>\n",
            "place -p o.p -i",
            "XML netlist",
        ),
        (
            "<!-- a -->\n<architecture>\n</architecture>\n",
            "place -i c.blif -p o.p --device",
            "VTR architecture",
        ),
        (
            "Netlist_File: a.net Netlist_ID: SHA256:00\n",
            "route -i c.blif -o o.r -p",
            "later VPR's placement",
        ),
        (
            "Placement_File: a.place Placement_ID: SHA256:00\n",
            "route -i c.blif -p c.p --analyse",
            "later VPR's routing",
        ),
    ] {
        folder.write("later", text);
        assert_says(&folder.refusal(&format!("{command} later")), &["later, line 1", cause]);
    }
}
