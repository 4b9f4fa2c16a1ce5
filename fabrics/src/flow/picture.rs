//! Draws the layers side by side: blocks, and with a routing its wires and the critical path.

use std::collections::BTreeMap;

use meshwright_constraints::{Axis, Device, Segment, Site};
use meshwright_place::netlist::{Kind, Netlist};
use meshwright_place::route::report::Report;
use meshwright_place::route::{Resource, Routing};

use crate::drawing::{Anchor, Canvas, FAINT, INK, Point, heat};

const MARGIN: f64 = 30.0;
const CRITICAL: &str = "#0040ff";
/// Below this many pixels for a block, single tracks would not show.
const LEAST_PITCH_FOR_TRACKS: f64 = 14.0;

pub struct Floorplan<'a> {
    device: &'a Device,
    canvas: Canvas,
    pitch: f64,
    /// Layers in a row of the picture.
    across: usize,
    legend: f64,
}

impl<'a> Floorplan<'a> {
    pub fn new(netlist: &Netlist, device: &'a Device, sites: &[Site]) -> Self {
        let pitch = (640.0 / (device.grid + 2) as f64).clamp(3.0, 60.0).floor();
        let across = device.layers.min(2);
        let panel = pitch * (device.grid + 2) as f64 + MARGIN;
        let legend = panel * device.layers.div_ceil(across) as f64 + 20.0;
        let canvas = Canvas::new((panel * across as f64 + MARGIN).max(620.0), legend + 44.0);
        let mut plan = Self { device, canvas, pitch, across, legend };
        for z in 0..device.layers as u16 {
            let (left, top) = plan.point(0.5, device.grid as f64 + 0.5, z);
            let side = pitch * device.grid as f64;
            plan.canvas.rectangle((left, top), (side, side), "none", FAINT);
            plan.canvas.text(
                (left - pitch, top - pitch - 12.0),
                &format!("Layer {z}"),
                Anchor::Start,
                INK,
            );
        }
        for (block, site) in netlist.blocks().zip(sites) {
            let (x, y) = plan.point(site.x.into(), site.y.into(), site.z);
            let side = pitch * if block.is_pad() { 0.25 } else { 0.5 };
            let shift = f64::from(site.subblock) * pitch / 4.0;
            let fill = match block.kind {
                Kind::Logic { flop: None, .. } => "#9fb8c8",
                Kind::Logic { .. } => "#3d6580",
                _ => "#2e9e5b",
            };
            plan.canvas.rectangle(
                (x - pitch / 4.0 + shift, y - pitch / 4.0 + shift),
                (side, side),
                fill,
                "none",
            );
        }
        plan.canvas.text(
            (MARGIN, legend),
            "Green: pads. Light: LUTs. Dark: LUTs with their flip-flops.",
            Anchor::Start,
            INK,
        );
        plan
    }

    fn point(&self, x: f64, y: f64, z: u16) -> Point {
        let side = (self.device.grid + 2) as f64;
        let z = usize::from(z);
        let [left, top] = [z % self.across, z / self.across]
            .map(|panels| MARGIN + panels as f64 * (self.pitch * side + MARGIN));
        (left + self.pitch * (x + 0.5), top + self.pitch * (side - y - 0.5))
    }

    /// A line along a track, or a dot for a TSV. `offset` is from the middle of the channel.
    fn stroke(&mut self, segment: Segment, offset: f64, colour: &str, width: f64) {
        let ends = segment.ends().map(|[x, y, z]| {
            self.point(f64::from(x) + 0.5 + offset, f64::from(y) + 0.5 + offset, z)
        });
        match segment.axis {
            Axis::Z => ends.iter().for_each(|&(x, y)| {
                self.canvas.rectangle((x - 1.5, y - 1.5), (3.0, 3.0), colour, "none")
            }),
            _ => self.canvas.line(&ends, colour, width),
        }
    }

    /// Colours each channel by how much it holds, of at most `most`.
    pub fn shade(
        &mut self,
        loads: impl Iterator<Item = (Segment, usize)>,
        most: usize,
        unit: &str,
    ) {
        for (segment, load) in loads {
            self.stroke(segment, 0.0, &heat(load as f64 / most as f64), 0.4 * self.pitch);
        }
        self.canvas.heat_scale((MARGIN, self.legend + 22.0), &format!("{most} {unit}"));
    }

    pub fn add_routing(&mut self, routing: &Routing, report: &Report) {
        let width = self.device.channel_width;
        let wire = |resource| match resource {
            Resource::Wire(segment, track) => {
                Some((segment, 0.4 * ((f64::from(track) + 0.5) / width as f64 - 0.5)))
            }
            Resource::Pin(..) => None,
        };
        let wires = || routing.iter().flatten().filter_map(|branch| wire(branch.resource));
        let mut loads = BTreeMap::new();
        wires()
            .filter(|wire| wire.0.axis != Axis::Z)
            .for_each(|(segment, _)| *loads.entry(segment).or_default() += 1);
        self.shade(loads.into_iter(), width, "tracks used. Dots: TSVs. Blue: the critical path.");
        let shows_tracks = self.pitch >= LEAST_PITCH_FOR_TRACKS;
        for (segment, offset) in wires().filter(|wire| shows_tracks || wire.0.axis == Axis::Z) {
            self.stroke(segment, offset, INK, self.pitch / 80.0);
        }
        for (net, pin) in report.path.iter().filter_map(|stop| stop.by) {
            let way = std::iter::successors(Some(routing[net][pin]), |branch| {
                Some(routing[net][branch.parent?])
            });
            way.filter_map(|branch| wire(branch.resource))
                .for_each(|(segment, offset)| self.stroke(segment, offset, CRITICAL, 2.5));
        }
    }

    pub fn finish(self) -> String {
        self.canvas.finish()
    }
}
