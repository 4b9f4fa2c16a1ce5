//! The routing graph. A track never leaves its number, so the edges are stored once for all tracks.

use meshwright_constraints::{Axis, Device, Segment, Site};

/// One segment.
#[derive(Clone, Copy)]
pub struct Link {
    pub tracks: u64,
    /// In half blocks, and layers.
    pub centre: [i16; 3],
    /// In wires' delays.
    pub delay: f32,
    count: u8,
    neighbours: [u32; 10],
}

impl Link {
    pub fn neighbours(&self) -> &[u32] {
        &self.neighbours[..self.count.into()]
    }
}

pub struct Graph<'a> {
    pub device: &'a Device,
    pub links: Vec<Link>,
}

pub fn centre_of(site: Site) -> [i16; 3] {
    [2 * site.x as i16, 2 * site.y as i16, 2 * site.z as i16]
}

impl<'a> Graph<'a> {
    pub fn new(device: &'a Device) -> Self {
        let mut graph = Self { device, links: vec![] };
        let link = |number: usize| {
            let segment = graph.segment(number);
            let [x, y, z] = segment.at.map(|at| 2 * at as i16);
            let tracks = device.tracks(segment);
            let (centre, delay) = match segment.axis {
                Axis::X => ([x, y + 1, z], 1.0),
                Axis::Y => ([x + 1, y, z], 1.0),
                Axis::Z => ([x + 1, y + 1, z + 1], device.delays.tsv / device.delays.wire),
            };
            let mut link = Link { tracks, centre, delay, count: 0, neighbours: [0; 10] };
            let ends = (tracks != 0).then(|| segment.ends()).into_iter().flatten();
            for other in
                ends.flat_map(|end| device.sides(end)).flatten().filter(|&other| other != segment)
            {
                link.neighbours[usize::from(link.count)] = graph.number(other) as u32;
                link.count += 1;
            }
            link
        };
        graph.links =
            (0..graph.axes() * (device.grid + 1).pow(2) * device.layers).map(link).collect();
        graph
    }

    fn axes(&self) -> usize {
        if self.device.layers > 1 { 3 } else { 2 }
    }

    pub fn number(&self, Segment { axis, at }: Segment) -> usize {
        let [x, y, z] = at.map(usize::from);
        let side = self.device.grid + 1;
        ((z * side + y) * side + x) * self.axes() + axis as usize
    }

    pub fn segment(&self, number: usize) -> Segment {
        let place = number / self.axes();
        let side = self.device.grid + 1;
        let at = [place % side, place / side % side, place / side / side].map(|at| at as u16);
        Segment { axis: [Axis::X, Axis::Y, Axis::Z][number % self.axes()], at }
    }
}
