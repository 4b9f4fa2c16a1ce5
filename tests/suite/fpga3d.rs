//! Circuits on the generated FPGA.

use meshwright::EngineKind;
use meshwright_constraints::frame;

use crate::circuits::{random_blif, with_circuit, with_warnings};
use crate::support::{Folder, numbers, text};

const AWKWARD: &str = "\
.model top   # every construct that tools write
.inputs tick a[0] \\
    a[1] unused
.outputs a[0] one zero $y:1 late sum
.names one
1
.names zero
.conn a[1] other
.names a[0] other $y:1
00 0
.cname or
.names tick clock
1 1
.latch late early re clock 1
.latch mixed late 2
.names early a[0] a[0] mixed
1-1 1
00- 1
.subckt half x=a[0] y=late s=sum
.exdc
.names a[0] sum
1 1
.end
.model half
.inputs x y
.outputs s c
.names x y s
10 1
01 1
.names x y c
11 1
";

#[test]
fn circuits_run_on_any_stack_and_tsv_map() {
    for (seed, options) in [
        (1, "-P layers=1"),
        (2, "-P layers=2 -P channel_width=17 -P tsvs_per_switch_box=2"),
        (3, "-P layers=5 -P channel_width=40"),
        (4, "-P layers=2 -P tsv_map=sparse.txt"),
    ] {
        for blif in [AWKWARD.to_owned(), random_blif(14, 11, seed), random_blif(70, 4, seed)] {
            let folder = with_circuit(&blif);
            let row = |y: usize| {
                (0..12)
                    .map(|x| if x % 3 == 1 && y % 3 == 1 { "1 " } else { "0 " })
                    .collect::<String>()
            };
            folder.write("sparse.txt", (0..12).map(row).collect::<Vec<_>>().join("\n"));
            let (report, warnings) =
                with_warnings(&folder, &format!("sim d.yaml -P vectors=200 {options}"));
            assert!(warnings.lines().all(|line| line.contains("were split")), "{warnings}");
            let result = &report["result"];
            assert_eq!((&result["vectors"], &result["mismatches"]), (&200.into(), &0.into()));
        }
    }
}

#[test]
fn a_sorter_sorts_on_the_fpga() {
    let folder = Folder::with_design("fabric: fpga3d, layers: 2, input: sorter.yaml");
    folder
        .write("sorter.yaml", "fabric: rasob\nrows: 1\ncolumns: 3\nkey_bits: 3\ninput: keys.txt\n");
    folder.write("keys.txt", "6 1 4");
    assert_eq!(numbers(&folder.json("run d.yaml -o old")["result"]["hosted"]["sorted"]), [1, 4, 6]);

    // The placement of another mapping of it keeps its pads.
    folder.edit("old/fpga3d.p", "$abc$", "$other$");
    let moved = folder.meshwright("run d.yaml -o new -P placement=old/fpga3d.p --seed 2");
    let warning = crate::support::text(&{ moved }.assert().success().get_output().stderr);
    assert!(warning.contains("only the grid and the pads are kept"), "{warning}");
    let pads = |name: &str| {
        let is_kept = |line: &&str| {
            ["Array", "s_axis_tdata[", "out:"].iter().any(|start| line.starts_with(start))
        };
        Vec::from_iter(folder.read(name).lines().filter(is_kept).map(str::to_owned))
    };
    assert!(pads("old/fpga3d.p").len() > 6);
    assert_eq!(pads("old/fpga3d.p"), pads("new/fpga3d.p"));
}

/// The lines of a bitstream's heading, and its words.
fn bitstream(folder: &Folder) -> (String, Vec<u64>) {
    let stored = folder.read("fpga3d.bit");
    let (heading, words): (Vec<&str>, Vec<&str>) =
        stored.lines().partition(|line| line.starts_with("//"));
    (heading.join("\n"), words.iter().map(|word| u64::from_str_radix(word, 16).unwrap()).collect())
}

#[test]
fn one_flipped_bit_is_caught() {
    let folder = with_circuit(".inputs a b c d\n.outputs y\n.names a b c d y\n1-0- 1\n-1-1 1\n");
    folder.succeed("gen d.yaml -o . -P grid=2");
    let (heading, words) = bitstream(&folder);
    let passes = |words: &[u64]| {
        folder.write(
            "x.bit",
            words.iter().fold(heading.clone(), |text, word| format!("{text}\n{word:x}")),
        );
        let status = folder.meshwright("sim d.yaml -P bitstream=x.bit").output().unwrap().status;
        status.code().filter(|code| *code < 2).unwrap() == 0
    };
    assert!(passes(&words));
    let used: Vec<usize> = (1..words.len()).filter(|&index| words[index] != 0).collect();
    assert!(used.iter().any(|index| (index - 1) % 15 >= frame::SITE_WORDS));
    for index in used {
        let mut flipped = words.clone();
        flipped[index] &= flipped[index] - 1;
        assert!(!passes(&flipped), "word {index}");
    }
}

#[test]
fn a_bitstream_of_version_1_still_loads() {
    let folder = with_circuit(AWKWARD);
    folder.write("old.bit", include_str!("stored/awkward-1.bit"));
    folder.write("old.p", include_str!("stored/awkward-1.p"));
    folder.write("old.r", include_str!("stored/awkward-1.r"));
    assert_eq!(folder.json("sim d.yaml -P bitstream=old.bit")["result"]["mismatches"], 0);
    folder.succeed("route -i c.blif -p old.p --analyse old.r -w 3 --bitstream new.bit");
    assert_eq!(folder.read("new.bit"), folder.read("old.bit"));
}

#[test]
fn the_hardware_rejects_a_bitstream_with_another_signature() {
    let folder = with_circuit(AWKWARD);
    folder.succeed("gen d.yaml -o .");
    let signature = bitstream(&folder).1[0];
    folder.edit(
        "rtl/fpga3d__loader.v",
        "s_axis_tdata != SIGNATURE",
        &format!("s_axis_tdata != 16'd{}", signature ^ 1),
    );
    assert!(folder.testbench().1.contains("configured is 0"));
}

#[test]
fn the_engines_agree_and_the_verilog_is_good() {
    let folder = with_circuit(
        ".inputs a\n.outputs q\n.latch d q 1\n.names a q d\n10 1\n01 1\n.names a unused\n",
    );
    folder.write(
        "d.yaml",
        "fabric: fpga3d\ninput: c.blif\ngrid: 1\nlayers: 3\nchannel_width: 3\nvectors: 20\n",
    );
    folder.assert_engines_agree(EngineKind::ALL);
    folder.write("c.blif", AWKWARD);
    folder.succeed("gen d.yaml -o . -P grid=2");
    folder.assert_good_circular_verilog();
    assert!(!folder.read("rtl/fpga3d__loader.v").contains("lint_off"));
}

#[test]
fn files_for_another_device_or_circuit() {
    let folder = with_circuit(AWKWARD);
    folder.succeed("gen d.yaml -o . -P grid=2 -P layers=2 -P channel_width=4");
    folder.write("map.txt", "1 0\n0 1\n");
    folder.write("other.blif", ".inputs b\n");
    folder.write("short.bit", folder.read("fpga3d.bit").strip_suffix("0000\n").unwrap());
    folder.write("newer.bit", folder.read("fpga3d.bit").replace("bitstream 1", "bitstream 2"));
    let cases = [
        "bitstream=fpga3d.bit -P channel_width=5",
        "bitstream=fpga3d.bit -P tsv_map=map.txt",
        "bitstream=fpga3d.bit -P input=other.blif",
        "bitstream=short.bit",
        "bitstream=newer.bit",
        "placement=fpga3d.p -P input=other.blif",
        "grid=1",
        "grid=200",
        "input=d.yaml",
    ];
    insta::assert_snapshot!(
        cases.map(|keys| folder.refusal(&format!("sim d.yaml -P {keys}"))).concat()
    );
    folder.write("broken.v", "module m(; endmodule\n");
    let said = text(
        &folder.meshwright("sim d.yaml -P input=broken.v").assert().code(2).get_output().stderr,
    );
    assert!(said.contains("broken.v:1"), "{said}");
}
