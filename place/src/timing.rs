//! Static timing analysis. Times are in picoseconds, and the clock reaches every block at once.

use meshwright_constraints::{Delays, Device, Site};

use crate::netlist::{Kind, Netlist};

pub struct Timing {
    pub critical_path: f32,
    /// When each block's output is ready.
    pub arrivals: Vec<f32>,
    /// For each connection, from 1 on the critical path down to 0.
    pub criticalities: Vec<f32>,
    /// The connection that ends the critical path.
    last: Option<usize>,
}

/// What a path that ends at a block of this kind still has to go through.
pub fn ending(kind: Kind, delays: &Delays) -> Option<f32> {
    match kind {
        Kind::Output => Some(delays.output_pad),
        Kind::Logic { flop: Some(_), .. } => Some(delays.setup),
        _ => None,
    }
}

/// `wiring` has each connection's delay.
pub fn analyse(netlist: &Netlist, delays: &Delays, wiring: &[f32]) -> Timing {
    let launch = |kind| if kind == Kind::Input { delays.input_pad } else { delays.clock_to_output };
    let mut arrivals: Vec<f32> = netlist.blocks().map(|block| launch(block.kind)).collect();
    let luts = || netlist.order.iter().copied().filter(|&block| netlist[block].is_combinational());
    for block in luts() {
        let inputs = netlist
            .drivers(block)
            .map(|(connection, driver)| arrivals[driver] + wiring[connection]);
        arrivals[block] = inputs.reduce(f32::max).map_or(0.0, |latest| latest + delays.lut);
    }
    // From each block's inputs to the end of the longest path through it.
    let mut tails: Vec<f32> =
        netlist.blocks().map(|block| ending(block.kind, delays).unwrap_or(f32::MIN)).collect();
    for block in luts().rev() {
        let onward =
            netlist.sinks(block).map(|(connection, sink)| wiring[connection] + tails[sink]);
        tails[block] = onward.fold(f32::MIN, f32::max) + delays.lut;
    }
    let through =
        |((driver, sink), delay): ((usize, usize), &f32)| arrivals[driver] + delay + tails[sink];
    let lengths: Vec<f32> = netlist.connections().zip(wiring).map(through).collect();
    let ends =
        netlist.connections().enumerate().filter(|(_, ends)| !netlist[ends.1].is_combinational());
    let last = ends.map(|end| end.0).max_by(|&a, &b| lengths[a].total_cmp(&lengths[b]));
    let critical_path = last.map_or(0.0, |last| lengths[last]);
    let criticalities =
        lengths.iter().map(|length| (length / critical_path.max(1.0)).clamp(0.0, 1.0)).collect();
    Timing { critical_path, arrivals, criticalities, last }
}

impl Timing {
    /// The connections of the critical path, from its start.
    pub fn path(&self, netlist: &Netlist, wiring: &[f32]) -> Vec<usize> {
        let before = |&connection: &usize| {
            let driver = netlist.graph.raw_edges()[connection].source().index();
            let inputs = netlist.drivers(driver).filter(|_| netlist[driver].is_combinational());
            let time =
                |(connection, driver): (usize, usize)| self.arrivals[driver] + wiring[connection];
            inputs.max_by(|&a, &b| time(a).total_cmp(&time(b))).map(|latest| latest.0)
        };
        let mut path: Vec<usize> = std::iter::successors(self.last, before).collect();
        path.reverse();
        path
    }
}

/// Delays before routing, as if every connection had the channels to itself.
pub struct Estimator<'a> {
    device: &'a Device,
    /// For each place on a layer, the nearest switch box with TSVs.
    nearest: Vec<[u16; 2]>,
}

impl<'a> Estimator<'a> {
    pub fn new(device: &'a Device) -> Self {
        let side = device.grid + 2;
        let place = |at: usize| [(at % side) as u16, (at / side) as u16];
        let has_tsvs =
            |[x, y]: [u16; 2]| usize::from(x.max(y)) <= device.grid && device.has_tsvs(x, y);
        let mut nearest: Vec<Option<[u16; 2]>> =
            (0..side * side).map(|at| Some(place(at)).filter(|&at| has_tsvs(at))).collect();
        let mut frontier: std::collections::VecDeque<usize> =
            (0..side * side).filter(|&at| nearest[at].is_some()).collect();
        while let Some(at) = frontier.pop_front() {
            let sideways =
                [at.wrapping_sub(1), at + 1].into_iter().filter(|next| next / side == at / side);
            for next in sideways.chain([at.wrapping_sub(side), at + side]) {
                if nearest.get(next) == Some(&None) {
                    nearest[next] = nearest[at];
                    frontier.push_back(next);
                }
            }
        }
        Self { device, nearest: nearest.into_iter().map(Option::unwrap_or_default).collect() }
    }

    fn tsv_near(&self, [x, y]: [u16; 2]) -> [u16; 2] {
        self.nearest[usize::from(y) * (self.device.grid + 2) + usize::from(x)]
    }

    /// The wires and the TSVs on the shortest way.
    pub fn hops(&self, from: Site, to: Site) -> [u16; 2] {
        let gap = |a: [u16; 2], b: [u16; 2]| a[0].abs_diff(b[0]) + a[1].abs_diff(b[1]);
        let start = [from.x, from.y];
        let end = [to.x, to.y];
        if from.z == to.z {
            // An output is at the bottom of its block, where the block below has an input.
            return [(gap(start, end) + u16::from(to.y >= from.y)).max(1), 0];
        }
        let middle = [start[0].midpoint(end[0]), start[1].midpoint(end[1])];
        let by_way_of = [start, middle, end]
            .map(|near| self.tsv_near(near))
            .map(|tsv| gap(start, tsv) + gap(tsv, end));
        [(by_way_of.into_iter().min().unwrap_or_default() + 1).max(2), from.z.abs_diff(to.z)]
    }

    /// How far a logic block is, on average, from a switch box with TSVs.
    pub fn mean_detour(&self) -> f32 {
        let places = (1..=self.device.grid as u16)
            .flat_map(|y| (1..=self.device.grid as u16).map(move |x| [x, y]));
        let detour = |at: [u16; 2]| {
            f32::from(self.tsv_near(at)[0].abs_diff(at[0]) + self.tsv_near(at)[1].abs_diff(at[1]))
        };
        if self.device.layers == 1 {
            0.0
        } else {
            places.map(detour).sum::<f32>() / self.device.grid.pow(2) as f32
        }
    }

    pub fn wiring(&self, netlist: &Netlist, sites: &[Site]) -> Vec<f32> {
        let Delays { pin, wire, tsv, .. } = self.device.delays;
        let delay = |(driver, sink): (usize, usize)| {
            let [wires, tsvs] = self.hops(sites[driver], sites[sink]).map(f32::from);
            pin + wires * wire + tsvs * tsv
        };
        netlist.connections().map(delay).collect()
    }

    pub fn analyse(&self, netlist: &Netlist, sites: &[Site]) -> Timing {
        analyse(netlist, &self.device.delays, &self.wiring(netlist, sites))
    }
}
