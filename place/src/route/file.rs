//! VPR's routing format. With several layers a place is `(x,y,z)`, and a TSV is a `CHANZ`.

use std::collections::HashMap;
use std::fmt::{self, Write};

use meshwright_constraints::{Axis, Device, MOST_TRACKS, Segment, Site};
use meshwright_input::{InputError, TextFile, quoted};
use nom::bytes::complete::take_till;
use nom::character::complete::{alpha1, char, space0, u8 as byte, u16 as coordinate};
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::check::first_fault;
use super::{Branch, Resource, Routing};
use crate::netlist::Netlist;
use crate::placement::file::{read_size, size_line};

const CHANNELS: [(&str, Axis); 3] = [("CHANX", Axis::X), ("CHANY", Axis::Y), ("CHANZ", Axis::Z)];

pub fn name_of(Segment { axis, at: [x, y, z] }: Segment) -> String {
    format!("{} ({x},{y},{z})", CHANNELS[axis as usize].0)
}

impl fmt::Display for Resource {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Wire(segment, track) => {
                write!(formatter, "track {track} of {}", name_of(*segment))
            }
            Self::Pin(site, pin) => write!(formatter, "input {pin} of the block at {site}"),
        }
    }
}

struct Writer<'a> {
    device: &'a Device,
    text: String,
}

impl Writer<'_> {
    fn line(&mut self, kind: &str, [x, y, z]: [u16; 3], label: &str, number: u16) {
        let layer = if self.device.layers > 1 { format!(",{z}") } else { String::new() };
        _ = writeln!(self.text, "{kind:>6} ({x},{y}{layer})  {label}: {number}");
    }

    fn terminal(&mut self, kind: &str, site: Site, label: &str, number: u16) {
        let (label, number) = if self.device.is_pad(site) == Some(true) {
            ("Pad", site.subblock)
        } else {
            (label, number)
        };
        self.line(kind, [site.x, site.y, site.z], label, number);
    }

    /// After each sink, the list goes on from the place where the next path leaves the tree.
    fn tree(&mut self, source: Site, tree: &[Branch]) {
        self.terminal("SOURCE", source, "Class", 1);
        for (index, branch) in tree.iter().enumerate() {
            match branch.parent {
                None => self.terminal("OPIN", source, "Pin", 4),
                Some(parent) if parent + 1 != index => self.resource(tree[parent].resource),
                _ => {}
            }
            self.resource(branch.resource);
        }
    }

    fn resource(&mut self, resource: Resource) {
        match resource {
            Resource::Wire(Segment { axis, at }, track) => {
                self.line(CHANNELS[axis as usize].0, at, "Track", track.into())
            }
            Resource::Pin(site, pin) => {
                self.terminal("IPIN", site, "Pin", pin.into());
                self.terminal("SINK", site, "Class", 0);
            }
        }
    }
}

pub fn write(netlist: &Netlist, device: &Device, sites: &[Site], routing: &Routing) -> String {
    let mut writer = Writer { device, text: format!("{}.\n\nRouting:\n", size_line(device)) };
    let nets = (0..netlist.len())
        .filter(|&block| netlist[block].drives_a_net() || netlist[block].is_global);
    for (number, net) in nets.enumerate() {
        let name = &netlist[net].net;
        let Site { x, y, .. } = sites[net];
        if netlist[net].is_global {
            let source =
                format!("Block {} (#{net}) at ({x}, {y}), Pin class -1.", netlist[net].name);
            writer.text +=
                &format!("\nNet {number} ({name}): global net connecting:\n\n{source}\n\n");
        } else {
            writer.text += &format!("\nNet {number} ({name})\n\n");
            writer.tree(sites[net], &routing[net]);
            writer.text.push('\n');
        }
    }
    writer.text
}

/// A line such as `CHANX (5,0)  Track: 4`: its kind, its place and its number.
fn step(line: &str) -> IResult<&str, (&str, Vec<u16>, u8)> {
    let place = delimited(
        char('('),
        separated_list1(char(','), delimited(space0, coordinate, space0)),
        char(')'),
    );
    let number = preceded((take_till(|letter| letter == ':'), char(':'), space0), byte);
    (alpha1, preceded(space0, place), number).parse(line)
}

/// A legal routing of this placement, and the tracks that it needs. If `device` has no channel
/// width, it is taken to be that.
pub fn read(
    file: &TextFile,
    netlist: &Netlist,
    device: &Device,
    sites: &[Site],
) -> Result<(usize, Routing), InputError> {
    crate::later_vpr::refuse_its_files(file)?;
    let mismatched = "check that it was made for this netlist, placement and device";
    let nets: HashMap<&str, usize> = netlist.nets().map(|net| (&*netlist[net].net, net)).collect();
    let mut routing = vec![Vec::<Branch>::new(); netlist.len()];
    let mut lines = vec![1; netlist.len()];
    let mut net = None;
    let mut places = HashMap::<Resource, usize>::new();
    let mut last = None;
    let mut width = 1;
    for (number, line) in (1..).zip(file.text.lines().map(str::trim)) {
        let refuse = |cause: String| file.at(number).refuse(cause, mismatched);
        let words: Vec<&str> = line.split_whitespace().collect();
        match &*words.first().unwrap_or(&"#").to_uppercase() {
            "ARRAY" if read_size(&words) != Some([device.grid, device.layers]) => {
                return Err(refuse(format!(
                    "the placement has another size: {}",
                    size_line(device)
                )));
            }
            "NET" if line.ends_with(':') => net = None,
            "NET" => {
                let name = words
                    .get(2)
                    .and_then(|word| word.strip_prefix('(')?.strip_suffix(')'))
                    .unwrap_or_default();
                let &found = nets
                    .get(name)
                    .ok_or_else(|| refuse(format!("the netlist has no net {}", quoted(name))))?;
                net = Some(found);
                places = HashMap::new();
                last = None;
                lines[found] = number;
            }
            first
                if first.starts_with('#')
                    || ["ARRAY", "ROUTING:", "BLOCK", "SOURCE", "SINK"].contains(&first) => {}
            "OPIN" => last = None,
            _ => {
                let (resource, net) = resource(line, device)
                    .zip(net)
                    .ok_or_else(|| refuse(format!("{} is not a step of a route", quoted(line))))?;
                if let Resource::Wire(_, track) = resource {
                    width = width.max(usize::from(track) + 1);
                }
                last = Some(*places.entry(resource).or_insert_with(|| {
                    routing[net].push(Branch { resource, parent: last });
                    routing[net].len() - 1
                }));
            }
        }
    }
    let width =
        if device.channel_width == 0 { width.min(MOST_TRACKS) } else { device.channel_width };
    match first_fault(netlist, &Device { channel_width: width, ..device.clone() }, sites, &routing)
    {
        Some((net, fault)) => Err(file
            .at(lines[net])
            .refuse(format!("the net {} {fault}", quoted(&netlist[net].net)), mismatched)),
        None => Ok((width, routing)),
    }
}

fn resource(line: &str, device: &Device) -> Option<Resource> {
    let ("", (kind, place, number)) = step(line.split('#').next()?.trim_end()).ok()? else {
        return None;
    };
    let at = match place[..] {
        [x, y] => [x, y, 0],
        [x, y, z] => [x, y, z],
        _ => return None,
    };
    if let Some(&(_, axis)) = CHANNELS.iter().find(|channel| channel.0.eq_ignore_ascii_case(kind)) {
        return Some(Resource::Wire(Segment { axis, at }, number));
    }
    let site = Site { x: at[0], y: at[1], z: at[2], subblock: 0 };
    let pin = if device.is_pad(site)? {
        Resource::Pin(Site { subblock: number.into(), ..site }, 0)
    } else {
        Resource::Pin(site, number)
    };
    kind.eq_ignore_ascii_case("IPIN").then_some(pin)
}
