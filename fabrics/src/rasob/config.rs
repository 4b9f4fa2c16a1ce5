//! What describes a sorter.

use meshwright_hdl::Part;
use meshwright_hdl_rasob as hardware;
use meshwright_input::InputError;

use super::{ALGORITHM, COLUMNS, KEY_BITS, KEYS_PER_PE, MOST_KEYS, MOST_ROW_KEYS, PROCEDURE, ROWS};
use crate::design::Design;
use crate::{ConfigError, Error, choice};

choice! {
    /// How a row or a column is sorted.
    #[non_exhaustive]
    pub enum Procedure {
        /// In one bus cycle for each key bit.
        Merged = "merged",
        /// As published, in five bus cycles for each key bit.
        Paper = "paper",
    }
}

choice! {
    /// How row and column sorts combine to sort the array.
    #[non_exhaustive]
    pub enum Algorithm {
        /// Whichever fits and takes the fewest bus cycles.
        Auto = "auto",
        /// Needs a square number of keys in a row, and a multiple of its root as `rows`.
        Rotatesort = "rotatesort",
        /// Fits any shape.
        Shearsort = "shearsort",
    }
}

/// A sorter on an array with slotted optical buses.
///
/// Start from `Config::default()`, which is the starter design's. Each field is the design key of
/// the same name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// Rows of processors, up to 1,024. One row is the linear array.
    pub rows: usize,
    /// Columns of processors, up to 4,096.
    pub columns: usize,
    /// Bits in an unsigned key, up to 64.
    pub key_bits: usize,
    /// Keys that each processor holds, up to 256.
    pub keys_per_pe: usize,
    /// How a line is sorted.
    pub procedure: Procedure,
    /// How the array is sorted.
    pub algorithm: Algorithm,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            rows: 4,
            columns: 4,
            key_bits: 16,
            keys_per_pe: 1,
            procedure: Procedure::Merged,
            algorithm: Algorithm::Auto,
        }
    }
}

impl Config {
    /// Says why this describes no hardware, if it does not.
    pub fn check(&self) -> Result<(), ConfigError> {
        self.hardware().map(drop)
    }

    /// The hardware, as a module called `name`. `docs/rasob.md` gives its ports.
    pub fn build(&self, name: &str) -> Result<Part, Error> {
        Ok(hardware::build(name, &self.hardware()?)?)
    }

    pub(super) fn of_design(design: &Design) -> Result<Self, InputError> {
        Ok(Self {
            rows: design.count(&ROWS),
            columns: design.count(&COLUMNS),
            key_bits: design.count(&KEY_BITS),
            keys_per_pe: design.count(&KEYS_PER_PE),
            procedure: design.choice(&PROCEDURE)?,
            algorithm: design.choice(&ALGORITHM)?,
        })
    }

    pub(super) fn hardware(&self) -> Result<hardware::Config, ConfigError> {
        ROWS.check_count(self.rows)?;
        COLUMNS.check_count(self.columns)?;
        KEY_BITS.check_count(self.key_bits)?;
        KEYS_PER_PE.check_count(self.keys_per_pe)?;
        let shearing = hardware::Config {
            rows: self.rows,
            columns: self.columns,
            keys_per_pe: self.keys_per_pe,
            key_bits: self.key_bits as u32,
            procedure: match self.procedure {
                Procedure::Merged => hardware::Procedure::Merged,
                Procedure::Paper => hardware::Procedure::Paper,
            },
            algorithm: hardware::Algorithm::Shearsort,
        };
        let width = shearing.row_keys();
        for (what, keys, most) in
            [("a row", width, MOST_ROW_KEYS), ("the array", shearing.capacity(), MOST_KEYS)]
        {
            if keys > most {
                return Err(ConfigError::new(
                    &[COLUMNS.name, KEYS_PER_PE.name, ROWS.name],
                    format!("{what} would hold {keys} keys, and the limit is {most}"),
                    "lower `rows`, `columns` or `keys_per_pe`",
                ));
            }
        }

        let side = width.isqrt();
        let can_rotate = side * side == width && self.rows.is_multiple_of(side);
        let rotating = hardware::Config { algorithm: hardware::Algorithm::Rotatesort, ..shearing };
        match self.algorithm {
            Algorithm::Rotatesort if !can_rotate => Err(ConfigError::new(
                &[ALGORITHM.name],
                format!("Rotatesort cannot sort {} rows of {width} keys", self.rows),
                "make a row hold a square number of keys and `rows` a multiple of its root, or use `algorithm: auto`",
            )),
            Algorithm::Rotatesort => Ok(rotating),
            Algorithm::Auto if can_rotate && rotating.steps() < shearing.steps() => Ok(rotating),
            Algorithm::Auto | Algorithm::Shearsort => Ok(shearing),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Catalogue;

    #[test]
    fn the_default_is_that_of_the_design_keys() {
        let design = Catalogue::default().assume(&super::super::Rasob, None, vec![]).unwrap();
        assert_eq!(Config::of_design(&design).unwrap(), Config::default());
    }
}
