//! The keys that describe a device, in a device file or an `fpga3d` design.

use meshwright_constraints::{Delays, Device, MOST_GRID, MOST_LAYERS, MOST_TRACKS, TsvMap};
use meshwright_input::{InputError, Location};
use meshwright_place::netlist::Netlist;
use meshwright_place::placement::rules::tsv_map;

use crate::design::{Design, Key, Kind};

/// Logic blocks in a whole device.
pub(crate) const MOST_SITES: usize = 1_100_000;
const TRACK_COUNT: Kind = Kind::Whole(1, MOST_TRACKS as u64);

pub const GRID: Key = Key::optional(
    "grid",
    Kind::Whole(1, MOST_GRID as u64),
    "8",
    "Logic blocks along a side; by default the fewest that hold the circuit.",
);
pub const LAYERS: Key =
    Key::new("layers", Kind::Whole(1, MOST_LAYERS as u64), "1", "Layers in the stack.");
pub const CHANNEL_WIDTH: Key = Key::optional(
    "channel_width",
    TRACK_COUNT,
    "8",
    "Tracks in a channel; by default the fewest that route.",
);
pub const TSVS: Key = Key::new(
    "tsvs_per_switch_box",
    TRACK_COUNT,
    "6",
    "TSVs from a 3-D switch box to each next layer.",
);
pub const TSV_MAP: Key = Key::optional(
    "tsv_map",
    Kind::File,
    "tsvs.txt",
    "Grid x grid values, 1 where there are TSVs; by default everywhere.",
);

const fn delay(name: &'static str, default: &'static str, doc: &'static str) -> Key {
    Key::new(name, Kind::Whole(1, 1_000_000), default, doc)
}

pub const INPUT_PAD: Key =
    delay("input_pad_ps", "478", "The delay of an input pad, in picoseconds.");
pub const OUTPUT_PAD: Key = delay("output_pad_ps", "295", "That of an output pad.");
pub const LUT: Key = delay("lut_ps", "546", "Through a LUT.");
pub const SETUP: Key = delay("setup_ps", "845", "From a LUT's input into its flip-flop.");
pub const CLOCK_TO_OUTPUT: Key =
    delay("clock_to_output_ps", "478", "From the clock to a flip-flop's output.");
pub const PIN: Key = delay("pin_ps", "1500", "From a track to an input pin.");
pub const WIRE: Key = delay("wire_ps", "590", "One wire, with its switch.");
pub const TSV: Key = delay("tsv_ps", "505", "One TSV, with its switch.");
pub const DELAYS: [Key; 8] = [INPUT_PAD, OUTPUT_PAD, LUT, SETUP, CLOCK_TO_OUTPUT, PIN, WIRE, TSV];

/// From a value for each of [`DELAYS`].
fn delays(picoseconds: [u64; 8]) -> Delays {
    let [input_pad, output_pad, lut, setup, clock_to_output, pin, wire, tsv] =
        picoseconds.map(|delay| delay as f32);
    Delays { input_pad, output_pad, lut, setup, clock_to_output, pin, wire, tsv }
}

pub(crate) fn default_delays() -> Delays {
    delays(DELAYS.map(|key| key.default_whole()))
}

/// The smallest grid that holds `netlist` in this many layers.
pub(crate) fn least_grid(netlist: &Netlist, layers: usize) -> usize {
    let [logic, pads] = netlist.counts();
    (1..)
        .find(|&grid| logic <= grid * grid * layers && pads <= 8 * grid * layers)
        .unwrap_or_default()
}

/// The sizes that a stored file was made for: the grid, and perhaps the layers, the channel width
/// and the TSVs. The design may repeat them but not differ.
pub type Stored<'a> = (&'a [usize], Location);

/// The device for `netlist`. Its channel width is 0 if nothing gives one.
pub fn choose(
    design: &Design,
    netlist: &Netlist,
    stored: Option<Stored>,
) -> Result<Device, InputError> {
    let mut sizes = [
        design.count_or(&GRID, 0),
        design.count(&LAYERS),
        design.count_or(&CHANNEL_WIDTH, 0),
        design.count(&TSVS),
    ];
    if let Some((made_for, location)) = stored {
        for ((key, size), &made) in
            [GRID, LAYERS, CHANNEL_WIDTH, TSVS].iter().zip(&mut sizes).zip(made_for)
        {
            key.check(&made.to_string(), &location)?;
            if design.is_set(key) && *size != made {
                let cause = format!(
                    "it was made for `{}` {made}, not {size} ({})",
                    key.name,
                    design.blame(&[key])
                );
                return Err(
                    location.refuse(cause, "use the device that it was made for, or make it anew")
                );
            }
            *size = made;
        }
    }
    let [mut grid, layers, channel_width, tsvs_per_switch_box] = sizes;
    let [logic, pads] = netlist.counts();
    let mut map = None;
    let least = least_grid(netlist, layers);
    if let Some(file) = design.file(&TSV_MAP, 16 << 20)? {
        let (side, values) = tsv_map(&file)?;
        if side != grid && grid > 0 {
            let cause = format!("the map is {side} x {side}, and the grid {grid} x {grid}");
            return Err(file.whole().refuse(cause, "give a value for each logic block of a layer"));
        }
        grid = side;
        map = Some(TsvMap::new(&values));
    }
    let grid = if grid == 0 { least } else { grid };
    let at = design.blame(&[&GRID, &TSV_MAP, &LAYERS]);
    let delays = delays(DELAYS.map(|key| design.whole(&key)));
    let device = Device { grid, layers, channel_width, tsvs_per_switch_box, tsv_map: map, delays };
    if grid < least {
        let room = format!("{} and {}", device.logic_capacity(), device.pads_per_layer() * layers);
        let cause = format!(
            "the circuit has {logic} logic blocks and {pads} pads, and {grid} x {grid} x {layers} holds {room}"
        );
        return Err(at.refuse(cause, format!("use a grid of {least} or more")));
    } else if grid > MOST_GRID || device.logic_capacity() > MOST_SITES {
        let cause = format!(
            "{grid} x {grid} x {layers} is past the limits of {MOST_GRID} a side and {MOST_SITES} logic blocks"
        );
        return Err(at.refuse(cause, "use a smaller device or circuit"));
    }
    Ok(device)
}
