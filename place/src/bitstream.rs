//! The configuration of a routed circuit, and its file: comments, then one hexadecimal word a line.

use std::collections::HashMap;

use meshwright_constraints::{Device, LUT_INPUTS, Segment, Site, frame};
use meshwright_input::{InputError, TextFile, quoted};

use crate::netlist::{Kind, Netlist};
use crate::placement::file::numbers;
use crate::route::report::pins;
use crate::route::{Resource, Routing};

const TITLE: &str = "// meshwright bitstream";
pub const SIZES: [&str; 4] = ["grid", "layers", "channel_width", "tsvs_per_switch_box"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bitstream {
    /// The device's, in the order of [`SIZES`].
    pub sizes: [usize; 4],
    /// Each pad's block and site.
    pub pads: Vec<(String, Site)>,
    /// The device's signature, and then its frames.
    pub words: Vec<u64>,
}

fn sizes(device: &Device) -> [usize; 4] {
    [device.grid, device.layers, device.channel_width, device.tsvs_per_switch_box]
}

impl Bitstream {
    pub fn new(netlist: &Netlist, device: &Device, sites: &[Site], routing: &Routing) -> Self {
        let mut words = vec![0; 1 + device.frames() * device.frame_words()];
        words[0] = device.signature().into();
        let mut set = |at: [u16; 3], word: usize, bits: u64| {
            words[1 + device.frame_of(at) * device.frame_words() + word] |= bits
        };
        let place = |site: Site| [site.x, site.y, site.z];
        let is_pad = |site| device.is_pad(site) == Some(true);
        for (tree, &source) in routing.iter().zip(sites) {
            for branch in tree {
                match (branch.parent.map(|parent| tree[parent].resource), branch.resource) {
                    (None, Resource::Wire(_, track)) => {
                        let word = if is_pad(source) {
                            frame::pad_words(source.subblock.into())[0]
                        } else {
                            frame::OUTPUT
                        };
                        set(place(source), word, 1 << track);
                    }
                    (Some(Resource::Wire(_, track)), Resource::Pin(site, pin)) => {
                        let word = if is_pad(site) {
                            frame::pad_words(site.subblock.into())[1]
                        } else {
                            frame::INPUTS + usize::from(pin)
                        };
                        set(place(site), word, 1 << track);
                    }
                    (Some(Resource::Wire(from, track)), Resource::Wire(to, _)) => {
                        switch(device, from, to)
                            .for_each(|(corner, word)| set(corner, word, 1 << track));
                    }
                    _ => {}
                }
            }
        }
        let ends = pins(netlist, sites, routing);
        for (block, &site) in sites.iter().enumerate() {
            let Kind::Logic { table, flop } = netlist[block].kind else { continue };
            // The router may bring an input to any pin, so the table is rearranged to suit.
            let mut pin_of = [0; LUT_INPUTS];
            for (connection, driver) in netlist.drivers(block) {
                if let Resource::Pin(_, pin) = routing[driver][ends[connection]].resource {
                    pin_of[netlist.input_of(connection)] = 1 << pin;
                }
            }
            for on_pins in 0..16 {
                let pattern: usize = (0..LUT_INPUTS)
                    .map(|input| usize::from(on_pins & pin_of[input] != 0) << input)
                    .sum();
                set(
                    place(site),
                    frame::TABLE,
                    u64::from(table.unwrap_or(0) >> pattern & 1) << on_pins,
                );
            }
            set(
                place(site),
                frame::FLAGS,
                flop.map_or(0, |high| frame::USES_FLOP | (u64::from(high) * frame::STARTS_HIGH)),
            );
        }
        let pads = netlist.blocks().zip(sites).filter(|pad| pad.0.is_pad());
        Self {
            sizes: sizes(device),
            pads: pads.map(|(pad, &site)| (pad.name.clone(), site)).collect(),
            words,
        }
    }

    pub fn write(&self, device: &Device) -> String {
        let mut text = format!("{TITLE} {}\n", frame::VERSION);
        text.extend(SIZES.iter().zip(self.sizes).map(|(name, size)| format!("// {name} {size}\n")));
        text.extend(self.pads.iter().map(|(name, Site { x, y, z, subblock })| {
            format!("// pad {name} {x} {y} {z} {subblock}\n")
        }));
        text.extend(
            self.words
                .iter()
                .map(|word| format!("{word:0digits$x}\n", digits = device.word_bits() / 4)),
        );
        text
    }

    pub fn read(file: &TextFile) -> Result<Self, InputError> {
        let mut lines =
            (1..).zip(file.text.lines().map(str::trim)).filter(|line| !line.1.is_empty());
        let fix = "use the .bit file that `meshwright gen` or `route` wrote, as it is";
        match lines.next().and_then(|first| first.1.strip_prefix(TITLE)).map(str::trim) {
            Some(version) if version == frame::VERSION.to_string() => {}
            Some(version) => {
                let cause = format!(
                    "it has the format version {}, and this program reads {}",
                    quoted(version),
                    frame::VERSION
                );
                return Err(file.at(1).refuse(cause, "use a newer Meshwright"));
            }
            None => return Err(file.at(1).refuse("this is not a bitstream", fix)),
        }
        let mut read = Self { sizes: [0; 4], pads: vec![], words: vec![] };
        for (number, line) in lines {
            let malformed = || {
                file.at(number)
                    .refuse(format!("{} does not belong in a bitstream", quoted(line)), fix)
            };
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["//", "pad", name, ref site @ ..] => {
                    let site: [u16; 4] =
                        numbers(file, number, site)?.try_into().map_err(|_| malformed())?;
                    read.pads.push((name.to_owned(), site.into()));
                }
                ["//", name, size] if SIZES.contains(&name) => {
                    let index = SIZES.iter().take_while(|other| **other != name).count();
                    read.sizes[index] = size.parse().map_err(|_| malformed())?;
                }
                _ if line.starts_with("//") => {}
                _ => read.words.push(u64::from_str_radix(line, 16).map_err(|_| malformed())?),
            }
        }
        Ok(read)
    }

    /// Checks that it suits `device` and `netlist`. Returns each pad's site, by block.
    pub fn fit(
        &self,
        file: &TextFile,
        netlist: &Netlist,
        device: &Device,
    ) -> Result<Vec<Site>, InputError> {
        let refuse = |cause: String| {
            file.whole().refuse(
                cause,
                "use the device and the circuit that it was made for, or make it anew",
            )
        };
        let needed = 1 + device.frames() * device.frame_words();
        if let Some(((name, made), given)) =
            SIZES.iter().zip(self.sizes).zip(sizes(device)).find(|sizes| sizes.0.1 != sizes.1)
        {
            return Err(refuse(format!(
                "it is for a device with `{name}` {made}, and this one has {given}"
            )));
        } else if self.words.len() != needed
            || self.words.iter().any(|word| word.leading_zeros() < 64 - device.word_bits() as u32)
        {
            let count = self.words.len();
            let bits = device.word_bits();
            return Err(refuse(format!(
                "it has {count} words, and the device takes {needed} of {bits} bits"
            )));
        } else if self.words[0] != device.signature().into() {
            let made = self.words[0];
            let given = device.signature();
            return Err(refuse(format!(
                "it is for another TSV map: its signature is {made:04x}, and the device's {given:04x}"
            )));
        }
        let pads: HashMap<&str, Site> =
            self.pads.iter().map(|(name, site)| (&**name, *site)).collect();
        let site = |block: &crate::netlist::Block| match pads.get(&*block.name) {
            _ if !block.is_pad() => Ok(Site::default()),
            Some(&site) if device.is_pad(site) == Some(true) => Ok(site),
            _ => Err(refuse(format!("it has no pad for {}", quoted(&block.name)))),
        };
        netlist.blocks().map(site).collect()
    }
}

/// The words that have a bit set when `from` drives `to`, each with its switch box.
fn switch(device: &Device, from: Segment, to: Segment) -> impl Iterator<Item = ([u16; 3], usize)> {
    let corner = to.ends()[usize::from(from.ends().contains(&to.ends()[1]))];
    let sides = device.sides(corner);
    let count = device.side_count(corner[0], corner[1]);
    let [source, own] =
        [from, to].map(|segment| sides.iter().take_while(|side| **side != Some(segment)).count());
    let turns = (source + count - own) % count;
    frame::switch_words(count, own)
        .zip(0..)
        .filter(move |plane| turns >> plane.1 & 1 == 1)
        .map(move |plane| (corner, plane.0))
}
