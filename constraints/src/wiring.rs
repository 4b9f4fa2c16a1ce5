//! Channels, switch boxes and TSVs. A switch box joins track `t` only to track `t`.

use crate::{Device, Site};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Axis {
    X,
    Y,
    Z,
}

/// A switch box, above and right of the site with the same x, y and z.
pub type Corner = [u16; 3];

/// The tracks between two switch boxes. Those along x lie above the site with their coordinates,
/// those along y right of it, and TSVs rise from the switch box with theirs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Segment {
    pub axis: Axis,
    pub at: [u16; 3],
}

impl Segment {
    pub fn ends(self) -> [Corner; 2] {
        let [x, y, z] = self.at;
        match self.axis {
            Axis::X => [[x - 1, y, z], self.at],
            Axis::Y => [[x, y - 1, z], self.at],
            Axis::Z => [self.at, [x, y, z + 1]],
        }
    }
}

impl Device {
    pub fn corners(&self) -> impl Iterator<Item = Corner> + use<> {
        let far = self.grid as u16;
        let layers = self.layers as u16;
        (0..layers)
            .flat_map(move |z| (0..=far).flat_map(move |y| (0..=far).map(move |x| [x, y, z])))
    }

    /// If the switch boxes at x and y have TSVs, a number that differs by one from their neighbours'.
    fn turn(&self, x: usize, y: usize) -> Option<usize> {
        match &self.tsv_map {
            _ if self.layers == 1 || x == 0 || y == 0 => None,
            Some(map) => map.0[(y - 1) * self.grid + x - 1].map(|rank| rank as usize),
            None => Some(x + y),
        }
    }

    pub fn has_tsvs(&self, x: u16, y: u16) -> bool {
        self.turn(x.into(), y.into()).is_some()
    }

    /// A bit for each track that `segment` has, or 0 if there is no such segment. The TSVs of
    /// neighbouring boxes serve different tracks, in turn, so that every track can change layers.
    pub fn tracks(&self, Segment { axis, at }: Segment) -> u64 {
        let [x, y, z] = at.map(usize::from);
        let width = self.channel_width;
        match axis {
            _ if x.max(y) > self.grid || z >= self.layers => 0,
            Axis::X if x > 0 => u64::MAX >> (64 - width),
            Axis::Y if y > 0 => u64::MAX >> (64 - width),
            Axis::Z if z + 1 < self.layers => self.turn(x, y).map_or(0, |turn| {
                let count = self.tsvs_per_switch_box;
                let first = turn % width.div_ceil(self.tsvs_per_switch_box);
                (first * count..(first + 1) * count)
                    .fold(0, |tracks, track| tracks | 1 << (track % width))
            }),
            _ => 0,
        }
    }

    /// What meets at a switch box, from the west, south, east, north, below and above.
    pub fn sides(&self, [x, y, z]: Corner) -> [Option<Segment>; 6] {
        let all = [
            (Axis::X, [x, y, z]),
            (Axis::Y, [x, y, z]),
            (Axis::X, [x + 1, y, z]),
            (Axis::Y, [x, y + 1, z]),
            (Axis::Z, [x, y, z.wrapping_sub(1)]),
            (Axis::Z, [x, y, z]),
        ];
        all.map(|(axis, at)| Some(Segment { axis, at }).filter(|&side| self.tracks(side) != 0))
    }

    /// The channel of one of a site's pins. A logic block's inputs 0 to 3 are at the bottom, left,
    /// top and right, and its output shares the channel of the first. A pad has one channel.
    pub fn channel(&self, site: Site, pin: usize) -> Segment {
        let Site { x, y, z, .. } = site;
        let far = self.grid as u16 + 1;
        let facing = [y == far, x == far, y == 0, x == 0].iter().position(|&is_rim| is_rim);
        match facing.unwrap_or(pin) {
            0 => Segment { axis: Axis::X, at: [x, y - 1, z] },
            1 => Segment { axis: Axis::Y, at: [x - 1, y, z] },
            2 => Segment { axis: Axis::X, at: [x, y, z] },
            _ => Segment { axis: Axis::Y, at: [x, y, z] },
        }
    }
}
