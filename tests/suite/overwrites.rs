//! No command or library call replaces an input, or a file that Meshwright did not write.

use std::fs;

use meshwright::bus::Bus;
use meshwright::{Circuit, EngineKind, Trace};

use crate::release_files::stored;
use crate::support::{Folder, text};

const FOREIGN: &str = "Meshwright did not write";
const PLACE: &str = "place -i counter.blif -c 2";
const ROUTE: &str = "route -i counter.blif -p counter.p";

/// Every name, link and byte.
fn everything(folder: &Folder) -> String {
    folder.shell("find . | sort; find . -type l | sort; find . -type f | sort | xargs cksum")
}

/// With no tool on the path, so a refusal that came after Yosys would be another.
fn assert_refused(folder: &Folder, arguments: &str, file: &str, cause: &str) {
    let before = everything(folder);
    let done = folder.meshwright(arguments).env("PATH", "").assert().code(2).stdout("");
    let message = text(&done.get_output().stderr);
    let parts = [&format!("cannot write {file}: "), cause, "\n  fix: "];
    assert!(parts.iter().all(|part| message.contains(part)), "{arguments}\n{message}");
    assert_eq!(everything(folder), before, "{arguments}");
}

/// Puts a user's text in each of `files` in turn, and sees the command refuse.
fn assert_kept(folder: &Folder, arguments: &str, files: &str) {
    for file in files.split_whitespace() {
        folder.write(file, "// Written by hand, and kept nowhere else.\n");
        assert_refused(folder, arguments, file, FOREIGN);
        fs::remove_file(folder.path(file)).unwrap();
    }
}

fn with_inputs() -> Folder {
    let folder = stored("outputs");
    folder.write("f.yaml", "fabric: fpga3d\ninput: counter.blif\nvectors: 5\n");
    folder.write("noc.yaml", "fabric: noc\nrows: 2\ncolumns: 2\nmeasure_cycles: 100000000\n");
    folder
}

#[test]
fn a_users_file_is_kept_in_the_place_of_every_output() {
    let folder = with_inputs();
    let export = "o/rtl/rasob.v o/rtl/rasob__tile.v o/tb/tb.v o/tb/s_axis.hex o/files.f \
                  o/rasob.core o/Bender.yml o/datasheet.md";
    assert_kept(&folder, "gen d.yaml -o o", export);
    assert_kept(&folder, "run d.yaml -o o", "o/rtl/rasob__tile.v o/rasob.vcd o/rasob.gtkw");
    assert_kept(&folder, "run f.yaml -o o", "o/fpga3d.bit o/fpga3d.p o/fpga3d.r o/fpga3d.svg");
    assert_kept(
        &folder,
        &format!("{PLACE} -p p --write-net n --write-blif b --picture s"),
        "p n b s",
    );
    assert_kept(&folder, &format!("{ROUTE} -o r --bitstream b --picture s"), "r b s");
    let board =
        "o/rasob.pcf o/rasob.sdc o/rasob.asc o/rasob__scan.v o/nextpnr.log o/nextpnr-failed.log";
    assert_kept(&folder, "synth d.yaml --board ice40-hx8k -o o", board);
    assert_kept(&folder, "synth d.yaml --board ulx3s-85f -o o", "o/rasob.lpf o/rasob.config");
    let sweep = "o/results.csv o/summary.csv o/cycles.svg o/bus_cycles.svg o/points/empty.yaml \
                 o/points/published.txt";
    assert_kept(&folder, "sweep d.yaml -o o", sweep);
    assert_kept(&folder, "sweep d.yaml -o o --slurm", "o/slurm/task.sh o/slurm/orders.json");
}

#[test]
fn the_refusal_comes_before_the_long_work() {
    let folder = with_inputs();
    assert_kept(&folder, "sim noc.yaml --trace t.fst --picture s.svg", "t.fst t.gtkw s.svg");
    assert_kept(&folder, "run noc.yaml -o o", "o/files.f o/noc.svg");
    assert_kept(&folder, "sweep noc.yaml -o o", "o/results.csv");
    assert_kept(&folder, "gen f.yaml -P input=d.yaml -o o", "o/tb/tb.v o/fpga3d.bit");
}

#[test]
fn a_users_file_in_the_same_format_is_kept() {
    let folder = with_inputs();
    let vpr_placement = folder.read("counter.p").replacen("number\n", "number\n#----\t--\n", 1);
    let few_blocks = folder.read("counter.p").replace("\t#1\n", "\n");
    let vpr_routing = folder.read("counter.r").replace("Class: 0\n", "Class: 0  \n");
    let blif = ".model top\n.inputs a b\n.outputs y\n.names a b y\n1- 1\n-1 1\n.end\n";
    let packed = folder.read("packed.blif");
    let net = format!("{}# My note.\n", folder.read("packed.net"));
    let sim = "sim d.yaml --trace o/mine.vcd";
    let synth = "synth d.yaml --board ice40-hx8k -o o";
    for (arguments, file, contents) in [
        (&*format!("{PLACE} -p o/p"), "o/p", &*vpr_placement),
        (&format!("{PLACE} -p o/p"), "o/p", &few_blocks),
        (&format!("{PLACE} -p o/p"), "o/p", &packed),
        (&format!("{PLACE} -p p --write-blif o/b"), "o/b", blif),
        (&format!("{PLACE} -p p --write-net o/n"), "o/n", &net),
        (&format!("{PLACE} -p p --picture o/s"), "o/s", "<svg width=\"9\">\n<rect/>\n</svg>\n"),
        (&format!("{ROUTE} -o o/r"), "o/r", &vpr_routing),
        (sim, "o/mine.vcd", "$version\n\tIcarus Verilog\n$end\n"),
        (sim, "o/mine.gtkw", "[*]\n[*] GTKWave Analyzer\n[*]\n[dumpfile] \"mine.vcd\"\n"),
        ("gen d.yaml -o o", "o/files.f", "rtl/rasob.v\n"),
        ("gen d.yaml -o export", "export/files.f", "rtl/rasob.v\n"),
        ("gen d.yaml -o o", "o/tb/s_axis.hex", "// My keys.\n3 0\n1 1\n"),
        ("gen d.yaml -o o", "o/tb/tb.v", "// Tests what is Generated by Meshwright.\n"),
        ("sweep d.yaml -o o", "o/results.csv", "seed,passed,remark\n1,true,fine\n"),
        (synth, "o/rasob.pcf", "set_io clk J3\nset_io rst R1\n"),
        (synth, "o/rasob.sdc", "create_clock -name clk -period 10.000 [get_ports clk]\n"),
        (synth, "o/nextpnr.log", "Info: Program finished normally.\n"),
    ] {
        folder.write(file, contents);
        assert_refused(&folder, arguments, file, FOREIGN);
        fs::remove_file(folder.path(file)).unwrap();
    }
}

#[test]
fn an_input_is_kept_by_every_path_to_it() {
    let folder = with_inputs();
    folder
        .shell("ln -s counter.p soft; ln counter.p hard; ln -s . here; ln -s new/../counter.p far");
    let absolute = folder.path("counter.p").display().to_string();
    for path in
        ["counter.p", "./counter.p", "soft", "hard", "here/soft", "new/../hard", "far", &absolute]
    {
        assert_refused(&folder, &format!("{ROUTE} -o {path}"), path, "it is the input counter.p");
    }
    for (arguments, file) in [
        ("place -i counter.blif -p counter.blif", "counter.blif"),
        ("place -i packed.blif -p p --write-blif packed.blif", "packed.blif"),
        ("sim d.yaml --trace d.yaml", "d.yaml"),
        (&format!("{PLACE} --fixed soft -p counter.p"), "counter.p"),
        (&format!("{ROUTE} --analyse counter.r -o counter.r"), "counter.r"),
        ("sim f.yaml -P bitstream=counter.bit --picture counter.bit", "counter.bit"),
        ("gen f.yaml -P name=counter -P placement=counter.p -o .", "./counter.p"),
        ("sweep d.yaml -P input=sweep/results.csv -o sweep", "sweep/results.csv"),
    ] {
        assert_refused(&folder, arguments, file, "it is the input");
    }
}

#[test]
fn two_outputs_cannot_share_a_file() {
    let folder = with_inputs();
    folder.shell("ln -s new.r dangling; ln counter.r hard");
    for (arguments, file) in [
        (&*format!("{PLACE} -p a/x --picture a/x"), "a/x"),
        (&format!("{ROUTE} -o new.r --bitstream dangling"), "dangling"),
        (&format!("{ROUTE} -o counter.r --picture hard"), "hard"),
        ("sim d.yaml --trace t.gtkw", "t.gtkw"),
        ("sim noc.yaml --trace t.vcd --picture ./t.gtkw", "./t.gtkw"),
        ("run d.yaml -o o --trace o/files.f", "o/files.f"),
        ("run d.yaml -o export --trace export/tb/s_axis.hex", "export/tb/s_axis.hex"),
    ] {
        assert_refused(&folder, arguments, file, "it is also the output");
    }
}

#[test]
fn what_the_release_wrote_is_replaced_and_so_is_what_replaces_it() {
    let folder = with_inputs();
    let outputs = "export/files.f export/tb/s_axis.hex export/tb/tb.v export/rtl/rasob.v \
                   export/Bender.yml export/rasob.core export/datasheet.md export/rasob.vcd \
                   export/rasob.gtkw trace.fst trace.gtkw counter.p counter.r counter.bit counter.svg \
                   packed.net packed.blif sweep/results.csv sweep/summary.csv sweep/cycles.svg";
    for (rows, inputs, gate) in [(2, "a b", "11 1"), (1, "a b c", "000 0")] {
        let before = folder.shell(&format!("cksum {outputs}"));
        let sizes = format!("-P rows={rows} -P key_bits={}", rows + 3);
        folder
            .write("c.blif", format!(".inputs {inputs}\n.outputs y\n.names {inputs} y\n{gate}\n"));
        for arguments in [
            &*format!("run d.yaml {sizes} -o export"),
            &format!("sim d.yaml {sizes} --trace trace.fst"),
            &format!("sweep d.yaml {sizes} -o sweep"),
            "place -i c.blif -p counter.p --write-net packed.net --write-blif packed.blif",
            "route -i c.blif -p counter.p -o counter.r --bitstream counter.bit --picture counter.svg",
        ] {
            folder.succeed(arguments);
        }
        let after = folder.shell(&format!("cksum {outputs}"));
        let kept = Vec::from_iter(before.lines().filter(|line| after.contains(line)));
        // The modules are the same in every size, and so their lists are.
        let lists = ["files.f", "Bender.yml", "rasob.core"];
        assert!(kept.iter().all(|line| lists.iter().any(|list| line.ends_with(list))), "{kept:?}");
    }
    folder.succeed("gen d.yaml -P name=other -o export");
    assert!(folder.read("export/files.f").ends_with("rtl/other.v\n"));
}

#[test]
fn what_the_release_wrote_for_a_board_is_replaced() {
    let folder = with_inputs();
    folder.succeed("synth d.yaml --board ice40-hx8k -P key_bits=9 -o board");
    assert!(folder.read("board/rasob.asc").contains(".logic_tile"));
    assert!(folder.read("board/rasob.pcf").contains("s_axis_tdata[8]"));
    // It gets as far as looking for its tools, so it would replace these too.
    assert!(
        folder
            .refusal("synth d.yaml --board ice40-hx8k --nextpnr none -o board")
            .contains("not found")
    );
}

#[test]
fn every_fabrics_outputs_are_known_as_its_own() {
    let folder = with_inputs();
    for design in [
        "noc.yaml -P measure_cycles=50 -P warmup_cycles=0",
        "f.yaml",
        "empty.yaml -P fabric=aco -P size=4 -P ants=8",
        "empty.yaml -P fabric=hopfield -P ports=4 -P trials=2",
    ] {
        folder.write("empty.yaml", "{}\n");
        for seed in [1, 2] {
            folder.meshwright(&format!("run {design} --seed {seed} -o o")).assert().success();
        }
    }
}

#[test]
fn an_empty_file_is_replaced_and_a_link_is_written_through() {
    let folder = with_inputs();
    folder.shell(": >empty; ln -s made/later.svg link");
    folder.meshwright(&format!("{PLACE} -p empty --picture link")).assert().success();
    assert!(folder.read("empty").starts_with("Netlist file:"));
    assert!(folder.path("link").is_symlink() && folder.read("made/later.svg").starts_with("<svg"));
}

#[test]
fn a_sweep_neither_removes_nor_empties_a_users_file() {
    let folder = with_inputs();
    let files = ["sweep/bus_cycles.svg", "sweep/logo.svg", "sweep/points/lock"];
    files.iter().for_each(|file| folder.write(file, "mine"));
    let done = folder.meshwright("sweep f.yaml -o sweep").assert().success();
    assert!(crate::support::text(&done.get_output().stderr).contains("LUTs of more than 4 inputs"));
    assert_eq!(files.map(|file| folder.read(file)), ["mine"; 3]);
}

#[test]
fn the_library_keeps_a_users_file_even_one_that_appears_during_a_run() {
    let folder = Folder::new();
    let circuit = Circuit::new(&Bus::Word.count(2).unwrap()).unwrap();
    folder.write("files.f", "mine");
    let error = circuit.export(folder.path(""), None).unwrap_err();
    assert!(error.to_string().contains(FOREIGN));
    assert_eq!(folder.list(""), ["files.f"]);

    let start = || circuit.simulate(EngineKind::Native, Some(Trace::new(folder.path("t.vcd"))));
    let simulation = start().unwrap();
    folder.write("t.vcd", "mine");
    assert!(simulation.finish().unwrap_err().to_string().contains(FOREIGN));
    assert!(start().is_err());
    assert_eq!(folder.list(""), ["files.f", "t.vcd"]);
    assert_eq!(folder.read("t.vcd"), "mine");
}
