//! Sizes, sites and delays.

use std::fmt;

use crate::PADS_PER_SITE;

/// Logic blocks stand at 1 to `grid` in x and y, and pads at 0 and `grid + 1`. Layers count from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site {
    pub x: u16,
    pub y: u16,
    pub z: u16,
    /// Which of a site's pads; 0 for a logic block.
    pub subblock: u16,
}

impl Site {
    #[inline]
    pub fn coordinates(self) -> [u16; 4] {
        [self.x, self.y, self.z, self.subblock]
    }
}

impl From<[u16; 4]> for Site {
    #[inline]
    fn from([x, y, z, subblock]: [u16; 4]) -> Self {
        Self { x, y, z, subblock }
    }
}

impl fmt::Display for Site {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "({}, {}) on layer {}", self.x, self.y, self.z)
    }
}

/// The sites from one to another in every coordinate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Region {
    pub low: [u16; 4],
    pub high: [u16; 4],
}

impl Region {
    pub const ANYWHERE: Self = Self { low: [0; 4], high: [u16::MAX; 4] };

    pub fn only(site: Site) -> Self {
        Self { low: site.coordinates(), high: site.coordinates() }
    }

    #[inline]
    pub fn holds(&self, site: Site) -> bool {
        (0..4).all(|axis| (self.low[axis]..=self.high[axis]).contains(&site.coordinates()[axis]))
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            low: std::array::from_fn(|axis| self.low[axis].max(other.low[axis])),
            high: std::array::from_fn(|axis| self.high[axis].min(other.high[axis])),
        }
    }
}

/// In picoseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Delays {
    pub input_pad: f32,
    pub output_pad: f32,
    pub lut: f32,
    /// From a LUT's input, through it, into the flip-flop.
    pub setup: f32,
    pub clock_to_output: f32,
    /// From a track to an input pin.
    pub pin: f32,
    /// One block's length of wire, with the switch that drives it.
    pub wire: f32,
    pub tsv: f32,
}

/// For the switch box of each logic block, with x changing fastest: if it has TSVs, how many boxes
/// before it have.
#[derive(Clone, Debug, PartialEq)]
pub struct TsvMap(pub(crate) Vec<Option<u32>>);

impl TsvMap {
    pub fn new(has_tsvs: &[bool]) -> Self {
        let mut ranks = 0..;
        Self(has_tsvs.iter().map(|&has| if has { ranks.next() } else { None }).collect())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Device {
    pub grid: usize,
    pub layers: usize,
    pub channel_width: usize,
    /// To each neighbouring layer.
    pub tsvs_per_switch_box: usize,
    /// Without a map, the switch box above and right of each logic block has TSVs.
    pub tsv_map: Option<TsvMap>,
    pub delays: Delays,
}

impl Device {
    pub fn logic_capacity(&self) -> usize {
        self.grid * self.grid * self.layers
    }

    pub fn pads_per_layer(&self) -> usize {
        4 * self.grid * PADS_PER_SITE
    }

    /// Whether there is a pad, or else a logic block, at `site`. `None` if there is neither.
    #[inline]
    pub fn is_pad(&self, site: Site) -> Option<bool> {
        let [x, y, z, subblock] = site.coordinates().map(usize::from);
        let rims = [x, y].into_iter().filter(|&at| at == 0 || at == self.grid + 1).count();
        let exists = x.max(y) <= self.grid + 1 && z < self.layers && rims < 2;
        (exists && subblock < [1, PADS_PER_SITE][rims]).then_some(rims == 1)
    }

    /// The sites of one kind within `region`.
    pub fn sites(&self, is_pad: bool, region: Region) -> impl Iterator<Item = Site> {
        let far = self.grid as u16 + 1;
        let all = Region { low: [0; 4], high: [far, far, self.layers as u16 - 1, is_pad.into()] };
        let Region { low, high } = region.and(all);
        let span = move |axis: usize| low[axis]..=high[axis];
        let rows = span(2).flat_map(move |z| span(1).map(move |y| (y, z)));
        let places = rows.flat_map(move |(y, z)| span(0).map(move |x| (x, y, z)));
        let sites = places
            .flat_map(move |(x, y, z)| span(3).map(move |subblock| Site { x, y, z, subblock }));
        sites.filter(move |&site| self.is_pad(site) == Some(is_pad))
    }

    /// A number below [`Device::site_numbers`] that no other site has.
    #[inline]
    pub fn number_of(&self, site: Site) -> usize {
        let [x, y, z, subblock] = site.coordinates().map(usize::from);
        let side = self.grid + 2;
        ((subblock * self.layers + z) * side + y) * side + x
    }

    pub fn site_numbers(&self) -> usize {
        (self.grid + 2).pow(2) * self.layers * PADS_PER_SITE
    }

    /// A pad's place among those of its layer: the bottom side, then the top, the left and the
    /// right, each from the lowest coordinate.
    pub fn pad_number(&self, site: Site) -> usize {
        let x = usize::from(site.x);
        let y = usize::from(site.y);
        let (side, along) = match (x, y) {
            (_, 0) => (0, x),
            _ if y > self.grid => (1, x),
            (0, _) => (2, y),
            _ => (3, y),
        };
        (side * self.grid + along - 1) * PADS_PER_SITE + usize::from(site.subblock)
    }
}
