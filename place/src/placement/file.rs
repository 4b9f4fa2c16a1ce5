//! VPR's placement format, with a layer after x and y if there are several.

use std::collections::HashMap;

use meshwright_constraints::{Device, PADS_PER_SITE, Site};
use meshwright_input::{InputError, TextFile, quoted, whole_number};

use super::Placement;
use crate::netlist::Netlist;
use crate::statements::{Statement, statements};

/// One block's line.
pub struct Row {
    pub block: usize,
    pub numbers: Vec<u16>,
    pub line: usize,
}

pub struct Listing {
    /// The grid and the layers, if a heading gives them.
    pub size: Option<[usize; 2]>,
    pub rows: Vec<Row>,
}

pub fn size_line(device: &Device) -> String {
    let layers = if device.layers > 1 { format!(" x {}", device.layers) } else { String::new() };
    format!("Array size: {0} x {0}{layers} logic blocks", device.grid)
}

/// The grid and the layers in the words of such a line.
pub fn read_size(words: &[&str]) -> Option<[usize; 2]> {
    let numbers: Vec<usize> = words.iter().filter_map(|word| word.parse().ok()).collect();
    match numbers[..] {
        [x, y] if x == y => Some([x, 1]),
        [x, y, layers] if x == y => Some([x, layers]),
        _ => None,
    }
}

/// `files` names the netlist and the architecture.
pub fn write(netlist: &Netlist, device: &Device, sites: &[Site], files: [&str; 2]) -> String {
    let [source, architecture] =
        files.map(|name| name.replace(|one: char| one.is_whitespace() || one == '#', "_"));
    let layer = |text: String| if device.layers > 1 { format!("{text}\t") } else { String::new() };
    let mut text = format!(
        "Netlist file: {source}   Architecture file: {architecture}\n{}\n\n",
        size_line(device)
    );
    text += &format!("#block name\tx\ty\t{}subblk\tblock number\n", layer("z".to_owned()));
    for (number, (block, Site { x, y, z, subblock })) in netlist.blocks().zip(sites).enumerate() {
        text +=
            &format!("{}\t{x}\t{y}\t{}{subblock}\t#{number}\n", block.name, layer(z.to_string()));
    }
    text
}

/// VPR requires a lone pad to be its site's first. Those that `may_move` become that.
pub fn close_up(sites: &mut [Site], may_move: impl Fn(usize, Site) -> bool) {
    let taken: std::collections::HashSet<Site> = sites.iter().copied().collect();
    for (block, site) in sites.iter_mut().enumerate() {
        let first = Site { subblock: 0, ..*site };
        if !taken.contains(&first) && may_move(block, first) {
            *site = first;
        }
    }
}

/// Whether a comment heads the columns `x y subblock layer`, as later versions of VPR order them.
fn has_layer_last(file: &TextFile) -> bool {
    file.text.lines().filter_map(|line| line.trim_start().strip_prefix('#')).any(|comment| {
        let comment = comment.to_lowercase();
        let words = comment.split(|letter: char| !letter.is_alphanumeric());
        let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
        let columns = words.windows(2).position(|pair| pair == ["x", "y"]);
        let columns = columns.map_or(&[][..], |start| &words[start + 2..]);
        columns.first().is_some_and(|third| third.starts_with("sub"))
            && columns.iter().take(3).any(|word| matches!(*word, "layer" | "z" | "die"))
    })
}

pub fn list(file: &TextFile, netlist: &Netlist) -> Result<Listing, InputError> {
    list_some(file, netlist, false)
}

/// Only the pads, if it has them all. Its logic may be that of another mapping of the circuit.
pub fn list_pads(file: &TextFile, netlist: &Netlist) -> Option<Listing> {
    let pads = netlist.blocks().filter(|block| block.is_pad()).count();
    list_some(file, netlist, true).ok().filter(|listing| listing.rows.len() == pads)
}

fn list_some(file: &TextFile, netlist: &Netlist, only_pads: bool) -> Result<Listing, InputError> {
    crate::later_vpr::refuse_its_files(file)?;
    let has_layer_last = has_layer_last(file);
    let blocks: HashMap<&str, usize> =
        netlist.blocks().map(|block| &*block.name).zip(0..).collect();
    let mut listing = Listing { size: None, rows: vec![] };
    let mut lines = HashMap::new();
    for Statement { line, words, .. } in statements(file) {
        let refuse = |cause: String, fix: &str| file.at(line).refuse(cause, fix);
        match &*words[..words.len().min(2)].join(" ").to_lowercase() {
            "netlist file:" => continue,
            "array size:" => {
                let fix = "write `Array size: N x N logic blocks`, or `N x N x LAYERS`";
                listing.size = Some(
                    read_size(&words)
                        .ok_or_else(|| refuse("this is not a square array".to_owned(), fix))?,
                );
                continue;
            }
            _ => {}
        }
        if only_pads && !blocks.get(words[0]).is_some_and(|&block| netlist[block].is_pad()) {
            continue;
        }
        let &block = blocks.get(words[0]).ok_or_else(|| {
            refuse(
                format!("the netlist has no block {}", quoted(words[0])),
                "check that this file was made for this netlist",
            )
        })?;
        if let Some(first) = lines.insert(block, line) {
            return Err(refuse(
                format!("the block {} is also on line {first}", quoted(words[0])),
                "keep one line",
            ));
        }
        let mut numbers = numbers(file, line, &words[1..])?;
        if has_layer_last && numbers.len() == 4 {
            numbers.swap(2, 3);
        }
        listing.rows.push(Row { block, numbers, line });
    }
    Ok(listing)
}

pub fn numbers(file: &TextFile, line: usize, words: &[&str]) -> Result<Vec<u16>, InputError> {
    let number = |word: &&str| {
        whole_number(word).and_then(|number| number.try_into().ok()).ok_or_else(|| {
            file.at(line).refuse(
                format!("{} is not a coordinate", quoted(word)),
                "give a whole number from 0",
            )
        })
    };
    words.iter().map(number).collect()
}

impl Listing {
    /// Each row's site, which must suit its block and be no other's.
    pub fn sites(
        &self,
        file: &TextFile,
        netlist: &Netlist,
        device: &Device,
    ) -> Result<Vec<Site>, InputError> {
        let mut occupants = HashMap::<Site, &Row>::new();
        let mut sites = Vec::new();
        for row in &self.rows {
            let block = &netlist[row.block];
            let at = file.at(row.line);
            let site = match row.numbers[..] {
                [x, y, subblock] if device.layers == 1 => Site { x, y, z: 0, subblock },
                [x, y, z, subblock] => Site { x, y, z, subblock },
                _ => {
                    return Err(at.refuse(
                        "this is not a site",
                        "write `name x y z subblock`; with one layer z may be left out",
                    ));
                }
            };
            if device.is_pad(site) != Some(block.is_pad()) {
                let grid = device.grid;
                let top = device.layers - 1;
                let last = PADS_PER_SITE - 1;
                let fix = match block.is_pad() {
                    true => format!(
                        "put a pad on a side, at 0 or {}, with a subblock up to {last}",
                        grid + 1
                    ),
                    false => format!("put a logic block at 1 to {grid}, with subblock 0"),
                };
                return Err(at.refuse(
                    format!("{} cannot stand at {site}", quoted(&block.name)),
                    format!("{fix}, on a layer up to {top}"),
                ));
            } else if let Some(first) = occupants.insert(site, row) {
                let [own, other] = [block, &netlist[first.block]].map(|block| quoted(&block.name));
                return Err(at.refuse(
                    format!("{own} is at {site}, and so is {other} of line {}", first.line),
                    "move one",
                ));
            }
            sites.push(site);
        }
        Ok(sites)
    }

    /// The same, when every block must be listed.
    pub fn placement(
        &self,
        file: &TextFile,
        netlist: &Netlist,
        device: &Device,
    ) -> Result<Placement, InputError> {
        let mut placed = vec![None; netlist.len()];
        for (row, site) in self.rows.iter().zip(self.sites(file, netlist, device)?) {
            placed[row.block] = Some(site);
        }
        let site = |(site, block): (Option<Site>, &crate::netlist::Block)| {
            site.ok_or_else(|| {
                let listed = self.rows.len();
                let all = netlist.len();
                let name = quoted(&block.name);
                let cause =
                    format!("it places {listed} of the netlist's {all} blocks, and not {name}");
                file.whole().refuse(cause, "check that it is whole, and was made for this netlist")
            })
        };
        placed.into_iter().zip(netlist.blocks()).map(site).collect()
    }
}
