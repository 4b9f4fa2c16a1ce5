//! Warns of keys that have no effect.

use meshwright_constraints::Device;

use super::device::{TSV, TSV_MAP, TSVS};
use crate::Context;
use crate::design::{Design, Key};

/// Warns of each of `keys` that is set.
pub fn warn_of(context: &Context, design: &Design, keys: &[&Key], reason: &str) {
    context.warn_all(design.unused(keys, &format!("here: {reason}")));
}

pub fn warn_of_tsvs(context: &Context, design: &Design, device: &Device) {
    if device.layers == 1 {
        warn_of(context, design, &[&TSVS, &TSV], "a device of one layer has no TSVs");
        warn_of(
            context,
            design,
            &[&TSV_MAP],
            "a device of one layer has no TSVs, and takes only its size",
        );
    }
}
