//! What describes an FPGA.

use meshwright_constraints::{Device, TsvMap};
use meshwright_hdl::Part;
use meshwright_hdl_fpga3d as hardware;

use super::INPUT;
use crate::flow::device::{CHANNEL_WIDTH, GRID, LAYERS, MOST_SITES, TSV_MAP, TSVS, default_delays};
use crate::{ConfigError, Error};

/// Logic blocks in a fabric that is built, and not only placed and routed.
const MOST_BUILT: usize = 20_000;

/// An FPGA of one or more layers, joined by through-silicon vias (TSVs).
///
/// Start from `Config::default()`, which is 8 x 8 with 8 tracks. Each field is the design key of
/// the same name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// Logic blocks along a side, up to 1,000.
    pub grid: usize,
    /// Layers in the stack, up to 16.
    pub layers: usize,
    /// Tracks in a channel, up to 64.
    pub channel_width: usize,
    /// TSVs from a 3-D switch box to each next layer, up to 64.
    pub tsvs_per_switch_box: usize,
    /// For each logic block of a layer, with x changing fastest, whether its switch box has TSVs.
    /// By default all have.
    pub tsv_map: Option<Vec<bool>>,
}

impl Default for Config {
    fn default() -> Self {
        Self { grid: 8, layers: 1, channel_width: 8, tsvs_per_switch_box: 6, tsv_map: None }
    }
}

impl Config {
    /// Says why this describes no device, if it does not.
    pub fn check(&self) -> Result<(), ConfigError> {
        self.device().map(drop)
    }

    /// The hardware, as a module called `name`, for a device of up to 20,000 logic blocks.
    /// `docs/fpga3d.md` gives its ports.
    pub fn build(&self, name: &str) -> Result<Part, Error> {
        let device = self.device()?;
        check_buildable(&device)?;
        Ok(hardware::build(name, &device)?)
    }

    pub(crate) fn device(&self) -> Result<Device, ConfigError> {
        let Self { grid, layers, channel_width, tsvs_per_switch_box, .. } = *self;
        GRID.check_count(grid)?;
        LAYERS.check_count(layers)?;
        CHANNEL_WIDTH.check_count(channel_width)?;
        TSVS.check_count(tsvs_per_switch_box)?;
        if grid * grid * layers > MOST_SITES {
            let cause = format!(
                "{grid} x {grid} x {layers} is past the limit of {MOST_SITES} logic blocks"
            );
            return Err(ConfigError::new(&[GRID.name, LAYERS.name], cause, "use a smaller device"));
        }
        if self.tsv_map.as_ref().is_some_and(|map| map.len() != grid * grid || !map.contains(&true))
        {
            let fix = format!("give {grid} x {grid} values, of which at least one is true");
            return Err(ConfigError::new(&[TSV_MAP.name], "`tsv_map` does not suit the grid", fix));
        }
        let tsv_map = self.tsv_map.as_deref().map(TsvMap::new);
        Ok(Device {
            grid,
            layers,
            channel_width,
            tsvs_per_switch_box,
            tsv_map,
            delays: default_delays(),
        })
    }
}

pub(super) fn check_buildable(device: &Device) -> Result<(), ConfigError> {
    match device.logic_capacity() {
        ..=MOST_BUILT => Ok(()),
        blocks => Err(ConfigError::new(
            &[GRID.name, INPUT.name],
            format!("it has {blocks} logic blocks, and RTL is built for at most {MOST_BUILT}"),
            "use `meshwright place` and `route`, which go further",
        )),
    }
}
