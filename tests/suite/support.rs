//! A scratch folder in which to run the command and the tools that read its output.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Output, Stdio};
use std::time::{Duration, Instant};

use assert_cmd::Command;
use meshwright::{Circuit, EngineKind, Part, Trace};
use serde_json::Value;
use tempfile::TempDir;

pub struct Folder {
    _root: TempDir,
    here: PathBuf,
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// A file of the project.
pub fn own_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// The limit only turns a hang into a failure.
pub fn wait_until(mut has_happened: impl FnMut() -> bool) {
    let started = Instant::now();
    while !has_happened() {
        assert!(started.elapsed() < Duration::from_secs(180), "it never happened");
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn numbers(list: &Value) -> Vec<u64> {
    list.as_array().unwrap().iter().map(|number| number.as_u64().unwrap()).collect()
}

impl Folder {
    pub fn new() -> Self {
        let root = TempDir::new().unwrap();
        Self { here: root.path().to_owned(), _root: root }
    }

    pub fn enter(self, name: &str) -> Self {
        Self { here: self.path(name), ..self }
    }

    /// A folder that holds `d.yaml`, with one line for each of the comma-separated `entries`.
    pub fn with_design(entries: &str) -> Self {
        let folder = Self::new();
        folder.write("d.yaml", entries.replace(", ", "\n") + "\n");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.here.join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces `from`, which must be there, with `to`.
    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let before = self.read(name);
        assert!(before.contains(from), "{name} lacks `{from}`:\n{before}");
        self.write(name, before.replace(from, to));
    }

    /// The names in a folder, sorted.
    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(name)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn meshwright(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_meshwright"));
        command.current_dir(&self.here).args(arguments.split_whitespace());
        command.env("MESHWRIGHT_CACHE", "");
        command
    }

    /// Runs a command that must succeed, and returns what it printed.
    pub fn succeed(&self, arguments: &str) -> String {
        text(&self.meshwright(arguments).assert().success().stderr("").get_output().stdout)
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.succeed(&format!("{arguments} --json"))).unwrap()
    }

    /// Runs a command that must be refused, and returns the message.
    pub fn refusal(&self, arguments: &str) -> String {
        text(&self.meshwright(arguments).assert().code(2).stdout("").get_output().stderr)
    }

    /// Starts the command, for a test that will stop it.
    pub fn start(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_meshwright"));
        command.current_dir(&self.here).args(arguments.split_whitespace()).stdout(Stdio::null());
        command
    }

    /// Runs a shell script that must succeed, with `meshwright` on its path, and returns its output.
    pub fn shell(&self, script: &str) -> String {
        let own = Path::new(env!("CARGO_BIN_EXE_meshwright")).parent().unwrap().display();
        let done = self
            .tool("bash", &["-euo", "pipefail", "-c", &format!("PATH=\"{own}:$PATH\"\n{script}")]);
        assert!(done.status.success(), "{script}\n{}{}", text(&done.stdout), text(&done.stderr));
        text(&done.stdout)
    }

    fn tool(&self, program: &str, arguments: &[&str]) -> Output {
        let outcome = Command::new(program).args(arguments).current_dir(&self.here).output();
        outcome.unwrap_or_else(|cause| {
            panic!("cannot run {program}; scripts/test installs it: {cause}")
        })
    }

    /// Runs the emitted testbench as its users do. Returns whether it succeeded, and its output.
    pub fn testbench(&self) -> (bool, String) {
        let built = self.tool("iverilog", &["-g2012", "-o", "tb.vvp", "-f", "files.f", "tb/tb.v"]);
        assert!(built.status.success() && built.stderr.is_empty(), "{}", text(&built.stderr));
        let run = self.tool("vvp", &["tb.vvp"]);
        (run.status.success(), text(&run.stdout))
    }

    /// The Verilog here lints without a warning or a waiver, synthesises without a latch, and
    /// passes its testbench.
    pub fn assert_good_verilog(&self) {
        self.assert_good_variant(true);
    }

    /// The same. Gates take Yosys much longer than words, and latches show in both, so only a
    /// fabric's main variant goes on to them.
    pub fn assert_good_variant(&self, is_main: bool) {
        assert!(self.read("files.f").lines().all(|file| !self.read(file).contains("lint_off")));
        self.assert_tools_accept(if is_main { "" } else { "-run :fine" });
    }

    /// The same, but it may waive combinational loops.
    pub fn assert_good_circular_verilog(&self) {
        self.assert_tools_accept("");
    }

    fn assert_tools_accept(&self, steps: &str) {
        let lint = self.tool("verilator", &["--lint-only", "-Wall", "-f", "files.f"]);
        assert!(lint.status.success() && lint.stderr.is_empty(), "{}", text(&lint.stderr));
        let arguments =
            ["--lint-only", "--timing", "--top-module", "tb", "-f", "files.f", "tb/tb.v"];
        let lint = self.tool("verilator", &arguments);
        assert!(lint.status.success() && lint.stderr.is_empty(), "{}", text(&lint.stderr));
        let list = self.read("files.f");
        let sources: String = list.lines().map(|file| self.read(file)).collect();
        assert_eq!(
            sources.matches("lint_off").count(),
            sources.matches("lint_on UNOPTFLAT").count()
        );
        let files = list.replace('\n', " ");
        let script = format!(
            "read_verilog {files}; synth -auto-top {steps}; check -assert; select -assert-none t:*LATCH* t:*latch*"
        );
        let synthesis = self.tool("yosys", &["-q", "-p", &script]);
        assert!(synthesis.status.success(), "{}", text(&synthesis.stderr));
        assert_eq!(self.testbench(), (true, "PASS\n".to_owned()));
    }

    /// Every engine passes `d.yaml`, with the same value on every signal in every cycle.
    pub fn assert_engines_agree(&self, engines: &[EngineKind]) {
        let run = |engine: &str| {
            let report =
                self.json(&format!("sim d.yaml --engine {engine} --trace t.vcd --trace-signals *"));
            assert!(report["result"].is_object(), "{report}");
            (report["result"].clone(), self.read("t.vcd"))
        };
        let native = run("native");
        assert!(
            run("native --simd portable --threads 2 --always-split") == native,
            "two threads differ"
        );
        for &engine in engines.iter().filter(|engine| **engine != EngineKind::Native) {
            assert!(run(engine.name()) == native, "{engine} differs from the native engine");
        }
    }
}

/// The engines that start at once.
pub const QUICK_ENGINES: &[EngineKind] =
    &[EngineKind::RustHdl, EngineKind::Native, EngineKind::Plain, EngineKind::Icarus];

/// `part` meets `model`, every signal in it agrees with rust-hdl's own simulation on the native
/// engine and in Icarus, and its Verilog is good. Returns the folder of that Verilog.
pub fn prove(part: &Part, cycles: usize, model: impl FnMut(&mut meshwright::Cycle)) -> Folder {
    let (folder, circuit) = (Folder::new(), Circuit::new(part).unwrap());
    let test = circuit.test(cycles, 1, model).unwrap();
    let mut witness = None;
    for &engine in QUICK_ENGINES {
        let trace = Trace::new(folder.path("t.vcd")).signals("*");
        circuit
            .check(&test, engine, Some(trace))
            .unwrap_or_else(|error| panic!("{engine}: {error}"));
        let waves = folder.read("t.vcd");
        assert!(*witness.get_or_insert(waves.clone()) == waves, "{engine} differs from rust-hdl");
    }
    circuit.check(&test, EngineKind::Native, None).unwrap();
    circuit.export(folder.path(""), Some(&test)).unwrap();
    folder.assert_good_circular_verilog();
    folder
}
