//! Wires one layer, whose ports are its pads, its TSVs and the configuration bus.

use std::collections::{BTreeMap, HashMap};

use meshwright_constraints::{Axis, Device, LUT_INPUTS, Region, Segment, Site};

use super::chip::PADS_PER_PORT;
use super::pads::Pad;
use super::switches::Channel;
use super::tiles::{self, SIDES};
use meshwright_hdl::{Instance, Mesh, MeshError, Part, Pin};
use meshwright_hdl_common::reduce::Kit;

/// The parts that all layers share.
pub struct Parts {
    logic: Part,
    pads: Part,
    /// By the tracks of their TSVs.
    boxes: HashMap<Option<[u64; 2]>, Part>,
}

impl Parts {
    pub fn new<const K: usize>(device: &Device) -> Result<Self, MeshError> {
        Ok(Self {
            logic: tiles::logic_tile::<K>(device)?,
            pads: tiles::pad_tile::<K>(device)?,
            boxes: HashMap::new(),
        })
    }

    fn switch_box<const K: usize>(
        &mut self,
        device: &Device,
        tsvs: Option<[u64; 2]>,
    ) -> Result<Part, MeshError> {
        if !self.boxes.contains_key(&tsvs) {
            let name = tsvs
                .map_or("switch_box".to_owned(), |_| format!("switch_box_3d_{}", self.boxes.len()));
            self.boxes.insert(tsvs, tiles::switch_box::<K>(&name, device, tsvs)?);
        }
        Ok(self.boxes[&tsvs].clone())
    }
}

/// The ports of the TSVs on one side of a switch box: what comes in, and what goes out.
pub fn tsv_ports(x: u16, y: u16, side: &str) -> [String; 2] {
    ["from", "to"].map(|way| format!("tsv_x{x}_y{y}_{way}_{side}"))
}

struct Layer<'a> {
    device: &'a Device,
    z: u16,
    mesh: Mesh,
    channels: BTreeMap<Segment, Instance>,
}

pub fn build<const K: usize>(
    device: &Device,
    z: u16,
    parts: &mut Parts,
) -> Result<Part, MeshError> {
    let mut mesh = Mesh::new(&format!("layer{z}"));
    mesh.describe(
        "One layer. A TSV port has a bit for each track, and only those with a TSV are used.",
    );
    mesh.allow_loops();
    tiles::config_bus(K).into_iter().for_each(|(port, bits)| _ = mesh.share(port, bits));
    for port in ["from_site_0", "from_site_1"]
        .map(str::to_owned)
        .into_iter()
        .chain(SIDES.map(|side| format!("from_{side}")))
    {
        mesh.offer(Pin::constant(0), &port);
    }
    let (part, mut channels) = (Part::cell(Channel::<K>::default), BTreeMap::new());
    for (axis, name) in [(Axis::X, "chanx"), (Axis::Y, "chany")] {
        let all = device.corners().filter(|at| at[2] == z).map(|at| Segment { axis, at });
        for segment in all.filter(|&segment| device.tracks(segment) != 0) {
            channels.insert(
                segment,
                mesh.add(&format!("{name}_x{}_y{}", segment.at[0], segment.at[1]), &part),
            );
        }
    }
    let mut layer = Layer { device, z, mesh, channels };
    layer.add_boxes::<K>(parts)?;
    let own = Region { low: [0, 0, z, 0], high: [u16::MAX, u16::MAX, z, 0] };
    device
        .sites(false, own)
        .for_each(|site| _ = layer.add_site(("logic", &parts.logic), site, LUT_INPUTS));
    layer.add_pads(&parts.pads, own);
    layer.mesh.finish()
}

impl Layer<'_> {
    fn add_tile(&mut self, (name, part): (&str, &Part), x: u16, y: u16) -> Instance {
        let frame = Pin::constant(self.device.frame_of([x, y, self.z]) as u64);
        self.mesh.add_wired(&format!("{name}_x{x}_y{y}"), part, [("own_frame", frame)])
    }

    fn add_boxes<const K: usize>(&mut self, parts: &mut Parts) -> Result<(), MeshError> {
        let (device, z) = (self.device, self.z);
        for corner @ [x, y, _] in device.corners().filter(|corner| corner[2] == z) {
            let sides = device.sides(corner);
            let tsvs = [4, 5].map(|side| sides[side].map_or(0, |segment| device.tracks(segment)));
            let part = parts.switch_box::<K>(device, device.has_tsvs(x, y).then_some(tsvs))?;
            let own = self.add_tile(("box", &part), x, y);
            for (segment, side) in
                sides.into_iter().zip(SIDES).filter_map(|side| Some((side.0?, side.1)))
            {
                let (from, to) =
                    (own.port(&format!("from_{side}")), own.port(&format!("to_{side}")));
                if let Some(channel) = self.channels.get(&segment) {
                    let end = usize::from(segment.ends()[1] == corner);
                    self.mesh.connect(channel.port("tracks"), from);
                    self.mesh.connect(to, channel.port(&format!("from_box_{end}")));
                } else {
                    let [inward, outward] = tsv_ports(x, y, side);
                    let inward = self.mesh.input(&inward, K as u32);
                    self.mesh.connect(inward, from);
                    self.mesh.output(&outward, to);
                }
            }
        }
        Ok(())
    }

    fn add_site(&mut self, kind: (&str, &Part), site: Site, pins: usize) -> Instance {
        let tile = self.add_tile(kind, site.x, site.y);
        for pin in 0..pins {
            let tracks = self.channels[&self.device.channel(site, pin)].port("tracks");
            self.mesh.connect(tracks, tile.port(&format!("channel_{pin}")));
        }
        let driven = self.device.channel(site, 0);
        let side = usize::from(driven.at == [site.x, site.y, site.z]);
        self.mesh
            .connect(tile.port("drive"), self.channels[&driven].port(&format!("from_site_{side}")));
        tile
    }

    fn add_pads(&mut self, part: &Part, own: Region) {
        let (device, cell) = (self.device, Part::cell(Pad::default));
        let inputs =
            self.mesh.inputs("pads_in", device.pads_per_layer().div_ceil(PADS_PER_PORT), 64);
        let mut outputs = vec![vec![]; inputs.len()];
        for site in device.sites(true, own) {
            let tile = self.add_site(("pads", part), site, 1);
            for subblock in 0..meshwright_constraints::PADS_PER_SITE as u16 {
                let number = device.pad_number(Site { subblock, ..site });
                let pins = [
                    ("own_bit", Pin::constant(1 << (number % PADS_PER_PORT))),
                    ("pads_in", inputs[number / PADS_PER_PORT].clone()),
                    ("outward", tile.port(&format!("outward_{subblock}"))),
                ];
                let pad = self.mesh.add_wired(&format!("pad_{number}"), &cell, pins);
                self.mesh.connect(pad.port("inward"), tile.port(&format!("inward_{subblock}")));
                outputs[number / PADS_PER_PORT].push(pad.port("pads_out"));
            }
        }
        let mut kit = Kit::default();
        for (port, bits) in outputs.into_iter().enumerate() {
            let merged = kit.merge::<64>(&mut self.mesh, &format!("gather_{port}"), bits);
            self.mesh.output(&format!("pads_out_{port}"), merged);
        }
    }
}
