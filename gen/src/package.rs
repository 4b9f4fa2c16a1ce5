//! The manifests by which FuseSoC and Bender find the generated Verilog.

use crate::verilog::BANNER;

/// The Bender manifest of an export.
pub const BENDER: &str = "Bender.yml";

/// The banner as a comment of YAML.
pub fn banner() -> String {
    BANNER.replace("//", "#")
}

fn listed(files: &[&str], indent: usize) -> String {
    files.iter().map(|file| format!("{:indent$}- {file}\n", "")).collect()
}

/// The paths within an export. Only those of `named` need escaping.
#[derive(Clone, Copy)]
pub struct Contents<'a> {
    pub rtl: &'a [&'a str],
    /// What the user's sources include or load.
    pub named: &'a [&'a str],
    pub testbench: &'a [&'a str],
}

pub fn fusesoc_core(top: &str, Contents { rtl, named, testbench }: Contents) -> String {
    let mut filesets = "  rtl:\n    file_type: verilogSource\n    files:\n".to_owned();
    for file in rtl {
        let kind = if file.ends_with(".sv") { ": {file_type: systemVerilogSource}" } else { "" };
        filesets += &format!("      - {file}{kind}\n");
    }
    for file in named.iter().map(|file| file.replace('\'', "''")) {
        filesets += &format!("      - '{file}': {{file_type: user, copyto: '{file}'}}\n");
    }
    let mut targets = format!(
        "  default:
    filesets: [rtl]
    toplevel: \"{top}\"
  lint:
    flow: lint
    flow_options: {{tool: verilator, verilator_options: [-Wall]}}
    filesets: [rtl]
    toplevel: \"{top}\"
"
    );
    if !testbench.is_empty() {
        let entry = |file: &&str| match file.ends_with(".v") {
            true => format!("      - {file}: {{file_type: verilogSource}}\n"),
            false => format!("      - {file}: {{file_type: user, copyto: {file}}}\n"),
        };
        filesets +=
            &format!("  tb:\n    files:\n{}", String::from_iter(testbench.iter().map(entry)));
        targets += "  sim:
    flow: sim
    flow_options: {tool: icarus, iverilog_options: [-g2012]}
    filesets: [rtl, tb]
    toplevel: tb
";
    }
    format!(
        "CAPI=2:\n{}\nname: \"meshwright:generated:{top}:0\"\n\nfilesets:\n{filesets}\ntargets:\n{targets}",
        banner()
    )
}

/// The testbench is under a target of the design's own, since every design calls its module `tb`.
pub fn bender_manifest(top: &str, Contents { rtl, named, testbench }: Contents) -> String {
    let includes = if named.is_empty() { "" } else { "export_include_dirs: [\".\"]\n\n" };
    let mut text = format!(
        "{}\npackage:\n  name: \"{top}\"\n\n{includes}sources:\n{}",
        banner(),
        listed(rtl, 2)
    );
    let sources: Vec<&str> =
        testbench.iter().copied().filter(|file| file.ends_with(".v")).collect();
    if !sources.is_empty() {
        text += &format!("  - target: {top}_test\n    files:\n{}", listed(&sources, 6));
    }
    text
}
