//! The switch box, with its configuration memory.

use meshwright_constraints::{MOST_TRACKS, frame};
use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;

use super::configuration::{ConfigBus, ConfigMemory};
use super::switches::SwitchSide;

/// A box's sides in the order of its configuration words, and the names of their instances.
const SIDES: [(Heading, &str); 6] = [
    (Heading::West, "west"),
    (Heading::South, "south"),
    (Heading::East, "east"),
    (Heading::North, "north"),
    (Heading::Down, "below"),
    (Heading::Up, "above"),
];

/// The tracks on each side of a switch box. Bit *t* of a mask stands for track *t*.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SwitchBoxOptions {
    channel_width: usize,
    tsvs: Option<[u64; 2]>,
}

impl SwitchBoxOptions {
    /// A flat box, with 1 to 64 tracks on each of four sides.
    pub fn new(channel_width: usize) -> Self {
        Self { channel_width, tsvs: None }
    }

    /// A 3-D box, in which these masks of tracks also have vias to the layers `below` and `above`.
    #[must_use]
    pub fn with_tsvs(self, below: u64, above: u64) -> Self {
        Self { tsvs: Some([below, above]), ..self }
    }

    /// The box's configuration words, each as its `config.word` and its `config.data`.
    ///
    /// Each of `switches` joins a mask of tracks from one side to another, as in
    /// `(Heading::West, Heading::Up, 0b11)`. It is an error if either side lacks one of those
    /// tracks, if the two sides are the same, or if a track gets two drivers.
    pub fn config_words(
        &self,
        switches: &[(Heading, Heading, u64)],
    ) -> Result<Vec<(u64, u64)>, MeshError> {
        let refusal = |mistake: String| MeshError::new("switch_box", &mistake);
        let tracks = self.tracks(MOST_TRACKS).map_err(refusal)?;
        let count = tracks.len();
        let mut words = vec![0; frame::switch_words(count, count - 1).end];
        let mut driven = vec![0; count];
        for &(from, to, mask) in switches {
            let side_of = |heading: Heading| {
                (0..count)
                    .find(|&side| SIDES[side].0 == heading && mask & !tracks[side] == 0)
                    .ok_or_else(|| refusal(format!("side {heading:?} lacks tracks of {mask:#b}")))
            };
            let source = side_of(from)?;
            let side = side_of(to)?;
            if source == side {
                return Err(refusal(format!("side {to:?} cannot drive itself")));
            }
            if driven[side] & mask != 0 {
                return Err(refusal(format!(
                    "a track of {mask:#b} on side {to:?} has two drivers"
                )));
            }
            driven[side] |= mask;
            let turns = (source + count - side) % count;
            for (bit, word) in frame::switch_words(count, side).enumerate() {
                words[word] |= mask * (turns as u64 >> bit & 1);
            }
        }
        Ok((0..).zip(words).skip(frame::SITE_WORDS).collect())
    }

    /// The mask of each side, if the channel fits a word of `word_bits`.
    fn tracks(&self, word_bits: usize) -> Result<Vec<u64>, String> {
        let width = self.channel_width;
        let most = word_bits.min(MOST_TRACKS);
        if !(1..=most).contains(&width) {
            return Err(format!("its channels have {width} tracks; give them 1 to {most}"));
        }
        let all = u64::MAX >> (64 - width);
        let tracks = Vec::from_iter([all; 4].into_iter().chain(self.tsvs.into_iter().flatten()));
        match tracks.iter().find(|mask| *mask & !all != 0) {
            Some(mask) => Err(format!("the TSVs {mask:#b} lie outside its {width} tracks")),
            None => Ok(tracks),
        }
    }
}

/// A programmable crossing of routing channels, flat or with through-silicon vias (TSVs) to the
/// layers below and above. It is from section 2.3.2 of Danassis, "A Novel 3-D FPGA Placement
/// Algorithm based on Ant Colony Optimization". A channel is a word of `K` bits, one for each track.
/// Each track that leaves is 0, or a copy of the same track of one other side.
///
/// | Port | Way | Meaning |
/// |---|---|---|
/// | `from_west`, `from_south`, `from_east`, `from_north` | in | The tracks that arrive |
/// | `to_west`, `to_south`, `to_east`, `to_north` | out | The tracks that leave |
/// | `from_below`, `from_above` | in | The same for a 3-D box |
/// | `to_below`, `to_above` | out | The same, if that side has any TSV |
/// | `config` | in | Writes the [words](SwitchBoxOptions::config_words) that set the switches |
/// | `own_frame` | in | The `config.frame` to which this box answers |
/// | `configured` | in | While it is low, every switch is off |
///
/// Latency: none. Two boxes that drive each other make a loop, so call `Mesh::allow_loops`.
#[derive(MeshPorts)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the table describes them")]
pub struct SwitchBox<const K: usize> {
    /// While it is low, every switch is off.
    pub configured: Signal<In, Bit>,
    /// Writes one word of the switches' settings.
    pub config: ConfigBus<In, K>,
    /// The frame to which this box answers.
    pub own_frame: Signal<In, Bits<32>>,
    /// The tracks that arrive, one bit for each.
    pub from_west: Signal<In, Bits<K>>,
    pub from_south: Signal<In, Bits<K>>,
    pub from_east: Signal<In, Bits<K>>,
    pub from_north: Signal<In, Bits<K>>,
    pub from_below: Option<Signal<In, Bits<K>>>,
    pub from_above: Option<Signal<In, Bits<K>>>,
    /// The tracks that leave.
    pub to_west: Signal<Out, Bits<K>>,
    pub to_south: Signal<Out, Bits<K>>,
    pub to_east: Signal<Out, Bits<K>>,
    pub to_north: Signal<Out, Bits<K>>,
    pub to_below: Option<Signal<Out, Bits<K>>>,
    pub to_above: Option<Signal<Out, Bits<K>>>,
}

/// The handles of a box's inputs and of its outputs, each in the order of its sides. A macro, so
/// that it serves both inside and outside the box.
macro_rules! sides {
    ($pins:expr) => {{
        let pins = &$pins;
        let from = [pins.from_west, pins.from_south, pins.from_east, pins.from_north].map(Some);
        let to = [pins.to_west, pins.to_south, pins.to_east, pins.to_north].map(Some);
        (
            [&from[..], &[pins.from_below, pins.from_above]].concat(),
            [&to[..], &[pins.to_below, pins.to_above]].concat(),
        )
    }};
}
pub(crate) use sides;

impl<const K: usize> SwitchBox<K> {
    /// The box, or a message if its tracks do not fit `K` bits.
    pub fn new(options: &SwitchBoxOptions) -> Result<Component<Self>, MeshError> {
        Self::named("switch_box", options)
    }

    pub(crate) fn named(
        name: &str,
        options: &SwitchBoxOptions,
    ) -> Result<Component<Self>, MeshError> {
        let tracks = options.tracks(K).map_err(|mistake| MeshError::new(name, &mistake))?;
        let count = tracks.len();
        let planes = frame::switch_words(count, 0).len();
        let (mut mesh, own) = Mesh::with_ports(name, Self::ports(options.tsvs));
        mesh.describe(
            "A switch box. Each track can go on in every other direction, as the same track.",
        );
        let used_bits = tracks.iter().flat_map(|&mask| vec![mask; planes]).collect();
        let memory = ConfigMemory::<K>::place(&mut mesh, name, frame::SITE_WORDS, used_bits);
        connect!(mesh, own => memory; configured, config, own_frame);

        let make = move || SwitchSide::<K>::new(count - 1, planes);
        let cell = Component::named_cell(&format!("switch_side{count}"), make);
        let (from, to) = sides!(own);
        for (side, output) in to.into_iter().enumerate() {
            let Some(output) = output else { continue };
            let switches = mesh.place(SIDES[side].1, &cell);
            let words = frame::switch_words(count, side);
            mesh.connect_each(
                words.map(|word| memory.word[word - frame::SITE_WORDS]),
                switches.plane,
            );
            let sources = (1..count).filter_map(|turns| from[(side + turns) % count]);
            mesh.connect_each(sources, switches.source);
            mesh.connect(switches.drive, output);
        }
        mesh.finish()
    }

    fn ports(tsvs: Option<[u64; 2]>) -> Self {
        let [to_below, to_above] =
            tsvs.unwrap_or_default().map(|mask| (mask != 0).then(Signal::default));
        Self {
            configured: Signal::default(),
            config: ConfigBus::default(),
            own_frame: Signal::default(),
            from_west: Signal::default(),
            from_south: Signal::default(),
            from_east: Signal::default(),
            from_north: Signal::default(),
            from_below: tsvs.map(|_| Signal::default()),
            from_above: tsvs.map(|_| Signal::default()),
            to_west: Signal::default(),
            to_south: Signal::default(),
            to_east: Signal::default(),
            to_north: Signal::default(),
            to_below,
            to_above,
        }
    }
}
