//! Warns of options and keys that have no effect.

use meshwright_constraints::Device;

use super::device::{TSV, TSV_MAP, TSVS};
use crate::design::{Design, Key};
use crate::progress::warn;

pub fn warn_of_option(option: &str, reason: &str) {
    warn(&format!("`{option}` has no effect: {reason}"));
}

/// Warns of each of `keys` that is set.
pub fn warn_of(design: &Design, keys: &[&Key], reason: &str) {
    for warning in design.unused(keys, &format!("here: {reason}")) {
        warn(&warning.to_string());
    }
}

pub fn warn_of_tsvs(design: &Design, device: &Device) {
    if device.layers == 1 {
        warn_of(design, &[&TSVS, &TSV], "a device of one layer has no TSVs");
        warn_of(design, &[&TSV_MAP], "a device of one layer has no TSVs, and takes only its size");
    }
}
