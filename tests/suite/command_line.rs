//! Commands, reports, exit statuses and output folders.

use crate::support::{Folder, numbers, text};

#[test]
fn a_starter_design_runs_and_reports_every_fixed_field() {
    let folder = Folder::new();
    folder.write("d.yaml", folder.succeed("new rasob"));
    let report = folder.json("run d.yaml --seed 9");
    assert_eq!((&report["fabric"], &report["engine"]), (&"rasob".into(), &"native".into()));
    assert!(report["seed"] == 9 && report["passed"] == true && report["cycles"].is_u64());
    assert!(report["build_seconds"].is_f64() && report["run_seconds"].is_f64());
    assert_eq!(
        folder.list("out/rasob"),
        [
            "Bender.yml",
            "datasheet.md",
            "files.f",
            "rasob.core",
            "rasob.gtkw",
            "rasob.vcd",
            "rtl",
            "tb"
        ]
    );
    assert!(folder.refusal("new rasbo").contains("did you mean `rasob`?"));
}

#[test]
fn the_seed_alone_decides_the_result() {
    let folder = Folder::with_design("fabric: rasob, seed: 5");
    let run =
        |options: &str| numbers(&folder.json(&format!("sim d.yaml {options}"))["result"]["sorted"]);
    assert_eq!(run("--threads 1"), run("--seed 5 --threads 2 --simd portable"));
    assert_ne!(run(""), run("--seed 6"));
}

#[test]
fn paths_are_relative_to_where_they_are_written() {
    let folder = Folder::new();
    folder.write("a folder/d.yaml", "fabric: rasob\ninput: k.txt\n");
    folder.write("a folder/k.txt", "2 1");
    folder.write("k.txt", "4 3");
    for (extra, sorted) in [("", "[1,2]"), ("-P input=k.txt", "[3,4]")] {
        let output =
            folder.meshwright(&format!("sim --json {extra}")).arg("a folder/d.yaml").unwrap();
        assert!(text(&output.stdout).contains(sorted));
    }
}

#[test]
fn a_missing_simulator_is_named_and_leaves_earlier_results_whole() {
    let folder = Folder::with_design("fabric: rasob");
    folder.succeed("run d.yaml -o out");
    let before =
        (folder.read("out/rtl/rasob.v"), folder.read("out/rasob.vcd"), folder.list("out/rtl"));
    for (engine, advice) in
        [("verilator", "apt install verilator"), ("icarus", "apt install iverilog")]
    {
        let mut command =
            folder.meshwright(&format!("run d.yaml -o out -P rows=2 --engine {engine}"));
        assert!(
            text(&command.env("PATH", "").assert().code(2).get_output().stderr).contains(advice)
        );
    }
    assert!(
        before
            == (
                folder.read("out/rtl/rasob.v"),
                folder.read("out/rasob.vcd"),
                folder.list("out/rtl")
            )
    );
}

#[test]
fn a_second_export_removes_only_its_own_outdated_modules() {
    let folder = Folder::with_design("fabric: rasob");
    folder.succeed("gen d.yaml -o out -P algorithm=rotatesort");
    folder.write("out/rtl/mine.v", "module mine; endmodule\n");
    folder.write("out/files.f", folder.read("out/files.f") + "rtl/mine.v\n");
    folder.succeed("gen d.yaml -o out");
    let files = folder.list("out/rtl");
    assert!(files.contains(&"mine.v".into()) && !files.contains(&"rasob__rotation.v".into()));
    assert!(folder.refusal("gen d.yaml -o d.yaml").contains("cannot write d.yaml"));
}

#[test]
fn a_picture_of_a_fabric_that_has_none_gets_a_warning() {
    let folder = Folder::with_design("fabric: rasob");
    let done = folder.meshwright("sim d.yaml --picture p.svg").assert().success();
    assert!(text(&done.get_output().stderr).contains("--picture has no effect"));
    assert_eq!(folder.list(""), ["d.yaml"]);
}

#[test]
fn the_benchmark_replays_one_stimulus_on_each_engine() {
    let folder = Folder::with_design("fabric: rasob, rows: 2, columns: 2, key_bits: 4");
    let report = folder.json("bench d.yaml --engines native,icarus,verilator");
    let engines = report["engines"].as_array().unwrap();
    assert!(engines.len() == 3 && engines.iter().all(|engine| engine["agrees"] == true));
    assert!(engines.iter().all(|engine| engine["run_seconds"].as_f64().unwrap() > 0.0));
    assert_eq!(report["cycles"].as_u64().unwrap(), folder.json("sim d.yaml")["cycles"]);
}
