//! Every command takes this crate's fabric.

use std::fs;
use std::process::Command;

use meshwright::fabrics::{Value, json};
use tempfile::TempDir;

const HEAT: &str = env!("CARGO_BIN_EXE_heat");

/// A folder that holds the starter design, as `d.yaml`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("d.yaml", &folder.run(&[HEAT], "new heat"));
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn run(&self, program: &[&str], arguments: &str) -> String {
        let mut command = Command::new(program[0]);
        command.args(&program[1..]).args(arguments.split_whitespace());
        let done = command.current_dir(&self.0).output().unwrap();
        assert!(done.status.success(), "{arguments}: {done:?}");
        String::from_utf8(done.stdout).unwrap()
    }

    fn json(&self, arguments: &str) -> Value {
        self.run(&[HEAT], &format!("{arguments} --json")).parse().unwrap()
    }
}

#[test]
fn it_is_described_simulated_exported_and_timed() {
    let folder = Folder::new();
    assert!(folder.read("d.yaml").contains("heat run THIS_FILE"));
    assert!(folder.run(&[HEAT], "new --help").contains("verilog, heat"));
    assert!(folder.run(&[HEAT], "schema").contains("What heats it."));
    // One cell has the heater on one of its four sides.
    assert_eq!(folder.json("sim d.yaml -P rows=1 -P columns=1")["result"]["probe"], 255 / 4);
    assert_eq!(folder.json("run d.yaml -P heater=random --engine rust-hdl")["passed"], true);
    assert_eq!(folder.json("bench d.yaml --engines native,plain --runs 2")["passed"], true);
    folder.json("gen d.yaml -P heater=random -o .");
    folder.run(&["iverilog"], "-g2012 -o tb.vvp -f files.f tb/tb.v");
    assert_eq!(folder.run(&["vvp"], "tb.vvp"), "PASS\n");
}

#[test]
fn it_takes_a_style_of_reset_and_power_up() {
    let folder = Folder::new();
    let style = "-P reset_style=async-low -P power_up=none";
    let styled = folder.json(&format!("run d.yaml -o . --engine icarus {style}"));
    assert_eq!(styled["result"], folder.json("sim d.yaml")["result"]);
    assert!(folder.read("rtl/heat__patch.v").contains("negedge rst_n"));
}

#[test]
fn it_is_swept_and_the_sweep_resumes_with_its_warnings() {
    let folder = Folder::new();
    let sweep = |columns| {
        folder.json(&format!("sweep d.yaml -P rows=1 -P cycles=4 --vary columns={columns} -o s"))
    };
    assert_eq!(sweep("2,3")["ran"], 2);
    let resumed = sweep("1..3");
    assert_eq!(resumed["ran"], 1);
    let warning = "at 1 of 3 points, in `-P cycles=4`: no heat can reach the probe in time\n  fix: raise `cycles`";
    assert_eq!(resumed["warnings"], json!([warning]));
    let table = folder.read("s/results.csv");
    assert!(table.contains("\n1,1,true,4,63,\n2,1,true,4,15,\n3,1,true,4,0,"), "{table}");
    assert!(folder.read("s/probe.svg").contains("<svg"));
}

#[test]
fn it_is_swept_on_slurm() {
    let folder = Folder::new();
    let cluster = concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/with-slurm");
    folder.run(&[cluster, HEAT], "sweep d.yaml --vary columns=1,2 --slurm -o cluster");
    folder.json("sweep d.yaml --vary columns=1,2 -o local");
    assert_eq!(folder.read("cluster/results.csv"), folder.read("local/results.csv"));
}

#[test]
fn it_is_proved_once_for_a_plate_of_any_size() {
    let report = Folder::new().json("prove d.yaml -P rows=16 -P columns=16 -P cycles=100");
    let [invariant, cover] = [0, 1].map(|number| &report["properties"][number]);
    assert_eq!(invariant["name"], "patch: gets no hotter than its neighbours");
    assert_eq!(invariant["detail"], "in `patch`");
    assert_eq!([&invariant["status"], &cover["status"]], ["proved", "proved"]);
}

#[test]
fn it_is_synthesised() {
    assert_eq!(Folder::new().json("synth d.yaml")["flip_flops"], 3 * 3 * 8);
}

#[test]
fn it_runs_on_the_fpga_which_passes_on_its_warnings() {
    let folder = Folder::new();
    folder.write("host.yaml", "fabric: fpga3d\ninput: d.yaml\n");
    folder.write("d.yaml", "fabric: heat\nrows: 1\ncolumns: 2\nheater: random\n");
    let alone = folder.json("sim d.yaml");
    assert_ne!(alone["result"]["probe"], 0);
    assert_eq!(folder.json("sim host.yaml")["result"]["hosted"], alone["result"]);

    folder.write("d.yaml", "fabric: heat\nrows: 1\ncolumns: 1\ncycles: 2\n");
    let warnings = folder.json("sim host.yaml")["warnings"].to_string();
    assert!(warnings.contains("d.yaml, line 4: no heat can reach"), "{warnings}");
}
