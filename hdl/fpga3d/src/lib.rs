//! The 3-D FPGA of Danassis's thesis, built from the device in `meshwright-constraints`.
//!
//! A channel is one word of `K` bits, with a bit for each track. A wire is the OR of all that can
//! drive it, each of which gives 0 unless it is selected, so there are no tri-states. Nothing is
//! selected until the whole bitstream is in.

mod chip;
mod configuration;
mod layer;
mod logic;
mod pads;
mod switch_box;
mod switches;
mod tiles;

pub use chip::{PADS_PER_PORT, build};
pub use configuration::ConfigBus;
pub use logic::LookupBlock;
pub use switch_box::{SwitchBox, SwitchBoxOptions};
