//! Places and routes a design on a board's FPGA.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use meshwright_constraints::{Board, Family};
use meshwright_gen::StagedFile;
use meshwright_gen::netlist::{Module, Netlist};
use meshwright_gen::verilog::{Style, TopPort};

use super::scan;
use crate::progress::spinner;
use meshwright_fabrics::Error;
use meshwright_fabrics::tools;

/// One kind of the FPGA's parts, as nextpnr names it.
pub struct Resource {
    pub name: String,
    pub used: u64,
    pub available: u64,
}

pub struct Layout {
    /// The design's, apart from its clock.
    pub port_bits: usize,
    /// It was built inside a wrapper, since there are too few pins or it is only a part.
    pub is_scanned: bool,
    pub resources: Vec<Resource>,
    /// `None` if it does not fit or does not route.
    pub fastest_mhz: Option<f64>,
    /// nextpnr's complaint in that case.
    pub problem: String,
    /// Each has a label, a name and a text.
    pub files: Vec<(&'static str, String, String)>,
}

fn port_bits(top: &Module, style: Style) -> Vec<String> {
    let ports = TopPort::all(top);
    let bits = ports.iter().flat_map(|port| (0..port.width).map(move |bit| (port, bit)));
    bits.map(|(port, bit)| {
        if port.width == 1 {
            style.port(&port.name).to_owned()
        } else {
            format!("{}[{bit}]", port.name)
        }
    })
    .collect()
}

/// The native program if there is one, or else that from PyPI.
pub fn find_nextpnr(family: Family, chosen: Option<&Path>) -> Result<Command, Error> {
    let name = format!("nextpnr-{}", family.name());
    let here = Path::new(".");
    let candidates = chosen
        .map_or(vec![name.clone().into(), format!("yowasp-{name}").into()], |path| {
            vec![super::located(path)]
        });
    let starts = |program: &&std::path::PathBuf| {
        tools::attempt(Command::new(program).arg("--version"), here, "").is_ok()
    };
    candidates.iter().find(starts).map(Command::new).ok_or_else(|| {
        let program = candidates[0].display();
        Error::Tool(format!("`{program}` was not found; install it with `apt install {name}` or `pip install yowasp-{name}`"))
    })
}

/// The files that a layout may leave in `folder`.
pub fn paths(netlist: &Netlist, board: &Board, folder: &Path) -> Vec<PathBuf> {
    let endings = match board.family {
        Family::Ice40 => ["__scan.v", ".pcf", ".sdc", ".asc"],
        Family::Ecp5 => ["__scan.v", ".lpf", ".sdc", ".config"],
    };
    let names = endings.map(|ending| format!("{}{ending}", netlist.top().name));
    let logs = ["nextpnr.log", "nextpnr-failed.log"].map(String::from);
    names.iter().chain(&logs).map(|name| folder.join(name)).collect()
}

/// `folder` holds the exported Verilog.
pub fn build(
    netlist: &Netlist,
    board: &Board,
    mut nextpnr: Command,
    seed: u64,
    folder: &Path,
) -> Result<Layout, Error> {
    let design = &netlist.top().name;
    let bits = port_bits(netlist.top(), netlist.style);
    let scan_bits = scan::PORTS.map(String::from);
    let direct = board.assign(&bits).filter(|_| netlist.top().clock.as_deref() == Some("clk"));
    let mut top = design.clone();
    let mut files = Vec::new();
    let is_scanned = direct.is_none();
    let pins = direct.or_else(|| board.assign(&scan_bits)).ok_or_else(|| {
        Error::Tool(format!(
            "the board lists {} free pins, and a design needs at least {}",
            board.pins.len(),
            scan_bits.len()
        ))
    })?;
    if is_scanned {
        let (name, text) = scan::wrapper(netlist.top(), netlist.style);
        files.push(("Wrapper", format!("{name}.v"), text));
        top = name;
    }
    let sources: Vec<String> = files.iter().map(|file| file.1.clone()).collect();
    let (kind, pin_file) = board.pin_file(&pins);
    files.extend([
        ("Pins", format!("{design}.{kind}"), pin_file),
        ("Clock", format!("{design}.sdc"), board.sdc()),
    ]);
    for (_, name, text) in &files {
        StagedFile::holding(&folder.join(name), text.as_bytes())?.commit()?;
    }

    let waiting = spinner("Synthesising for the board with Yosys".to_owned());
    super::yosys(
        netlist,
        folder,
        &sources,
        // Older versions of nextpnr stop at the cells in which a newer Yosys notes the hierarchy.
        &format!(
            "synth_{} -top {top}; delete t:$scopeinfo; write_json flat.json",
            board.family.name()
        ),
    )?;
    waiting.set_message("Placing and routing with nextpnr");
    let (option, routed) = match board.family {
        Family::Ice40 => ("--asc", format!("{design}.asc")),
        Family::Ecp5 => ("--textcfg", format!("{design}.config")),
    };
    nextpnr.args([
        &format!("--{}", board.device),
        "--package",
        &board.package,
        "--json",
        "flat.json",
        option,
        &routed,
    ]);
    nextpnr.args([
        format!("--{kind}"),
        format!("{design}.{kind}"),
        "--freq".into(),
        board.clock_mhz.to_string(),
    ]);
    nextpnr.args(["--timing-allow-fail", "--seed", &(seed % (1 << 31)).to_string()]);
    nextpnr.args(
        board
            .speed
            .iter()
            .filter(|_| board.family == Family::Ecp5)
            .flat_map(|speed| ["--speed", speed]),
    );
    nextpnr
        .args(netlist.modules.iter().any(|module| module.allows_loops).then_some("--ignore-loops"));
    let (is_routed, log) = tools::attempt(&mut nextpnr, folder, "")?;

    let resources: Vec<Resource> =
        log.lines().filter_map(resource).filter(|one| one.used > 0).collect();
    let fastest_mhz = log.lines().rev().find_map(clock_rate).filter(|_| is_routed);
    // Before it has counted the parts, a failure is in the board file or in the tool.
    if resources.is_empty() || is_routed && fastest_mhz.is_none() {
        return Err(tools::failed(&nextpnr, &log));
    }
    let problem =
        log.lines().find_map(|line| line.strip_prefix("ERROR: ")).unwrap_or_default().to_owned();
    files.extend(
        fs::read_to_string(folder.join(&routed))
            .ok()
            .filter(|_| is_routed)
            .map(|text| ("Routed", routed, text)),
    );
    files.push(("Log", "nextpnr.log".to_owned(), log));
    Ok(Layout { port_bits: bits.len(), is_scanned, resources, fastest_mhz, problem, files })
}

/// Reads `Info:   ICESTORM_LC:   912/ 7680    11%`.
fn resource(line: &str) -> Option<Resource> {
    let (name, counts) = line.strip_prefix("Info:")?.strip_suffix('%')?.split_once(':')?;
    let (used, rest) = counts.split_once('/')?;
    let available = rest.split_whitespace().next()?.parse().ok()?;
    Some(Resource { name: name.trim().to_owned(), used: used.trim().parse().ok()?, available })
}

/// Reads `Max frequency for clock 'clk': 61.27 MHz (PASS at 12.00 MHz)`.
fn clock_rate(line: &str) -> Option<f64> {
    line.split_once("Max frequency for clock")?
        .1
        .rsplit_once("': ")?
        .1
        .split(' ')
        .next()?
        .parse()
        .ok()
}
