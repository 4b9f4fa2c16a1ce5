//! Recognises the files that any release of Meshwright wrote.
//!
//! Many are in another tool's format and bear no name, so they are known by their exact layout.
//! Stored files have these layouts for good: when a writer changes, add its new one beside the old.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use crate::copies::is_copy;
use crate::export::RTL_FOLDER;
use crate::package::BENDER;
use crate::verilog::BANNER;

/// Enough for the longest opening, which is a sweep's line of headings.
const OPENING_BYTES: usize = 16 << 10;
/// Where an FST's header names the program that wrote it.
const FST_WRITER_OFFSET: usize = 74;

/// A kind of file that Meshwright writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Verilog, a manifest or a data sheet.
    Bannered,
    /// An export's copy of a file of the user's, as it was written.
    Copied,
    FileList,
    Vectors,
    Waveform,
    GtkwaveView,
    Picture,
    Placement,
    Routing,
    Bitstream,
    Blif,
    VprNetlist,
    Pins,
    Clock,
    /// nextpnr's result.
    Routed,
    NextpnrLog,
    SweepTable,
    /// A table of `compare`.
    Comparison,
    /// What a sweep keeps in `points/` and `slurm/`.
    SweepState,
}

impl Format {
    /// Whether no person or other tool would write the same. If one might, a file in this format
    /// is replaced only by another in it.
    pub fn is_distinctive(self) -> bool {
        use Format::*;
        !matches!(self, FileList | Blif | VprNetlist | Pins | Clock | Routed | NextpnrLog)
    }

    /// The format of the file at `path`, if Meshwright wrote it.
    pub fn of_own_file(path: &Path) -> io::Result<Option<Self>> {
        if is_sweep_point(path) {
            return Ok(Some(Self::SweepState));
        }
        match Self::by_opening(&opening(path)?) {
            Some(format) if format.is_borne_out(path)? => Ok(Some(format)),
            _ => Ok(is_copy(path).then_some(Self::Copied)),
        }
    }

    /// The format that a file starts like.
    pub fn by_opening(contents: &[u8]) -> Option<Self> {
        let is_fst = contents.first() == Some(&0)
            && contents.get(FST_WRITER_OFFSET..).is_some_and(|at| at.starts_with(b"Meshwright\0"));
        let text = String::from_utf8_lossy(&contents[..contents.len().min(OPENING_BYTES)]);
        let line = |index: usize| text.lines().nth(index).unwrap_or_default();
        let starts = |patterns: &[&str]| {
            patterns.iter().enumerate().all(|(index, pattern)| fits(line(index), pattern))
        };
        let banner = BANNER.trim_start_matches("// ");
        let is_banner = |line: &str| line.trim_matches(|mark| "/#<!-> ".contains(mark)) == banner;
        let svg =
            "<svg font-family=\"sans-serif\" font-size=\"12\" height=\"*\" viewBox=\"0 0 *\" *>";
        let paper =
            "<rect fill=\"white\" height=\"*\" stroke=\"none\" width=\"*\" x=\"0\" y=\"0\"/>";
        let view = ["[dumpfile] *", "[savefile] *", "[timestart] *", "[size] 1500 950"];
        Some(match () {
            _ if is_banner(line(usize::from(line(0) == "CAPI=2:"))) => Self::Bannered,
            _ if is_fst => Self::Waveform,
            _ if text.split_whitespace().take(3).eq(["$version", "Meshwright", "$end"]) => {
                Self::Waveform
            }
            _ if starts(&view) => Self::GtkwaveView,
            _ if starts(&[svg, paper]) => Self::Picture,
            _ if starts(&["// meshwright bitstream *"]) => Self::Bitstream,
            _ if starts(&["//*"]) => Self::Vectors,
            _ if is_module_path(line(0)) => Self::FileList,
            _ if starts(&["Netlist file: *   Architecture file: *", "Array size: *", ""]) => {
                Self::Placement
            }
            _ if starts(&["Array size: * logic blocks.", "", "Routing:"]) => Self::Routing,
            _ if starts(&[".model top", ".inputs*"]) => Self::Blif,
            _ if starts(&[".global *"]) || starts(&["", ".* *", "pinlist: *"]) => Self::VprNetlist,
            _ if starts(&["set_io clk *"]) || starts(&["LOCATE COMP \"clk\" *"]) => Self::Pins,
            _ if starts(&["create_clock -name clk -period * [get_ports clk]"]) => Self::Clock,
            _ if starts(&[".comment from next-pnr"]) || starts(&[".device LFE5*"]) => Self::Routed,
            _ if is_sweep_heading(line(0)) => Self::SweepTable,
            _ if starts(&["design,rate,accepted,mean_latency"])
                || starts(&["design,saturation_rate,throughput,luts"]) =>
            {
                Self::Comparison
            }
            _ if text == "{}\n"
                || starts(&["results.csv", "summary.csv"])
                || starts(&["#!/bin/sh", "exec \"$1\" sweep-task *"])
                || starts(&["{\"home\":*,\"store\":{\"folder\":*"]) =>
            {
                Self::SweepState
            }
            _ if text.lines().any(|line| line.starts_with("Info: ")) => Self::NextpnrLog,
            _ => return None,
        })
    }

    /// Whether the rest of a file that opens in this format, and the files beside it, agree.
    fn is_borne_out(self, path: &Path) -> io::Result<bool> {
        let text = || fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        let has = |extension: &str, format| opens_as(&path.with_extension(extension), format);
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(".".as_ref());
        Ok(match self {
            Self::FileList => is_file_list(&text()?, folder),
            Self::Vectors => is_vectors(&text()?),
            Self::Placement => is_placement(&text()?),
            Self::Routing => is_routing(&text()?),
            Self::Blif => is_blif(&text()?),
            Self::VprNetlist => all_fit(text()?.lines(), VPR_NETLIST_LINES),
            // `synth` writes all of these together.
            Self::Pins => all_fit(text()?.lines(), PIN_LINES) && has("sdc", Self::Clock),
            Self::Clock => {
                text()?.lines().count() == 1 && (has("pcf", Self::Pins) || has("lpf", Self::Pins))
            }
            Self::Routed => has("sdc", Self::Clock),
            Self::NextpnrLog if path.ends_with("nextpnr-failed.log") => true,
            Self::NextpnrLog => {
                let mut files = fs::read_dir(folder)?.flatten().map(|entry| entry.path());
                path.ends_with("nextpnr.log")
                    && files.any(|file| has_extension(&file, "sdc") && opens_as(&file, Self::Clock))
            }
            Self::SweepState => is_within(path, "points") || is_within(path, "slurm"),
            Self::Bannered
            | Self::Copied
            | Self::Waveform
            | Self::GtkwaveView
            | Self::Picture
            | Self::Bitstream
            | Self::Comparison
            | Self::SweepTable => true,
        })
    }
}

const VPR_NETLIST_LINES: &[&str] =
    &["", ".global *", ".input *", ".output *", ".clb *", "pinlist: *", "subblock: *"];
const PIN_LINES: &[&str] = &[
    "set_io * *",
    "set_frequency clk *",
    "LOCATE COMP \"*\" SITE \"*\";",
    "IOBUF PORT \"*\" IO_TYPE=LVCMOS33;",
    "FREQUENCY PORT \"clk\" * MHZ;",
];

fn opening(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(OPENING_BYTES as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn opens_as(path: &Path, format: Format) -> bool {
    path.is_file() && opening(path).is_ok_and(|bytes| Format::by_opening(&bytes) == Some(format))
}

/// Whether `line` is `pattern`, with any text for each `*`.
fn fits(line: &str, pattern: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return line == pattern };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = line.strip_prefix(start).and_then(|line| line.strip_suffix(end));
    let after = |line, piece| Some(str::split_once(line, piece)?.1);
    inner.and_then(|inner| middle.split('*').try_fold(inner, after)).is_some()
}

/// Whether each line fits one of `patterns`, with no comment or stray space.
fn all_fit<'a>(mut lines: impl Iterator<Item = &'a str>, patterns: &[&str]) -> bool {
    lines.all(|line| {
        let is_plain = !line.ends_with(' ') && !line.contains(" # ") && !line.contains('\t');
        is_plain && patterns.iter().any(|pattern| fits(line, pattern))
    })
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own == extension)
}

fn is_within(path: &Path, folder: &str) -> bool {
    path.parent().is_some_and(|parent| parent.ends_with(folder))
}

fn is_hexadecimal(word: &str) -> bool {
    word.bytes().all(|digit| matches!(digit, b'0'..=b'9' | b'a'..=b'f'))
}

/// A point is known by the digest that names it, since a power cut may have damaged its text.
fn is_sweep_point(path: &Path) -> bool {
    let stem = path.file_stem().and_then(OsStr::to_str).unwrap_or_default();
    is_within(path, "points")
        && has_extension(path, "json")
        && stem.len() == 32
        && is_hexadecimal(stem)
}

fn is_sweep_heading(line: &str) -> bool {
    let line = format!(",{line}");
    let patterns = [
        "*,seed,passed,error",
        "*,seed,passed,cycles*,error",
        "*,seeds_passed",
        "*,seeds_passed,cycles_mean,*_ci95",
    ];
    patterns.iter().any(|pattern| fits(&line, pattern))
}

fn is_module_path(line: &str) -> bool {
    let is_listed = |rest: &str| fits(rest, "/*.v") || fits(rest, "/source/*");
    line.strip_prefix(RTL_FOLDER).is_some_and(|rest| is_listed(rest) && !rest.contains(' '))
}

/// It lists only modules, and starts with those of the manifest beside it. Without a manifest, each
/// must be a generated one or a copy.
fn is_file_list(text: &str, folder: &Path) -> bool {
    let listed: Vec<&str> = text.lines().collect();
    let manifest = Some(folder.join(BENDER)).filter(|path| opens_as(path, Format::Bannered));
    let is_generated = match manifest.and_then(|path| fs::read_to_string(path).ok()) {
        Some(manifest) => {
            let sources = manifest.lines().filter_map(|line| line.strip_prefix("  - "));
            listed.starts_with(&Vec::from_iter(sources.filter(|source| is_module_path(source))))
        }
        None => {
            let mut paths = listed.iter().map(|name| folder.join(name));
            paths.all(|path| opens_as(&path, Format::Bannered) || is_copy(&path))
        }
    };
    is_generated && listed.iter().all(|line| is_module_path(line))
}

fn is_vectors(text: &str) -> bool {
    let lines: Vec<&str> = text.lines().collect();
    let [_, rows @ .., "// end", "0"] = &lines[..] else { return false };
    rows.iter().all(|row| row.split(' ').all(is_hexadecimal))
}

/// VPR's own has a line of dashes under the headings. One that was cut down skips block numbers.
fn is_placement(text: &str) -> bool {
    let mut lines = text.lines().skip(3);
    lines.next().is_some_and(|line| fits(line, "#block name\tx\ty\t*subblk\tblock number"))
        && lines.enumerate().all(|(number, line)| line.ends_with(&format!("\t#{number}")))
}

/// VPR's own ends each line of a path with spaces.
fn is_routing(text: &str) -> bool {
    let patterns = ["", "Net * (*", "Block * Pin class -1.", "* (*)  *: *"];
    all_fit(text.lines().skip(3), &patterns)
}

/// Every row of a table is one whole minterm, and they count upwards with the first input lowest.
fn is_blif(text: &str) -> bool {
    let lines: Vec<&str> = text.lines().collect();
    let [_, _, outputs, body @ .., ".end"] = &lines[..] else { return false };
    let mut previous = None;
    let mut is_written = |line: &&str| match line.split_once(' ') {
        Some((".names" | ".latch", _)) => {
            previous = None;
            true
        }
        Some((row, "0" | "1")) if row.bytes().all(|bit| matches!(bit, b'0' | b'1')) => {
            let minterm = Some(row.chars().rev().collect::<String>());
            let is_next = minterm > previous;
            previous = minterm;
            is_next
        }
        _ => false,
    };
    outputs.starts_with(".outputs") && body.iter().all(&mut is_written)
}
