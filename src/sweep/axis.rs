//! `--vary KEY=VALUES`.

use std::collections::HashSet;

use meshwright_input::{InputError, Location, quoted};

use super::plan::MOST_POINTS;

pub struct Axis {
    /// They all take each value together.
    pub keys: Vec<String>,
    pub values: Vec<String>,
    pub location: Location,
}

impl Axis {
    pub fn parse(argument: &str) -> Result<Self, InputError> {
        let location = Location::Argument(format!("--vary {argument}"));
        let usage = "write KEY=A,B,C, KEY=FROM..TO, KEY=FROM..TO:STEP or KEY=FROM..TO:xFACTOR";
        let (keys, list) =
            argument.split_once('=').ok_or_else(|| location.refuse("there is no `=`", usage))?;
        let mut values = Vec::new();
        for item in list.split(',').map(str::trim).filter(|item| !item.is_empty()) {
            // A path may have two dots as well, but no number before them.
            match item.split_once("..").filter(|(from, _)| Decimal::parse(from).is_some()) {
                Some((from, rest)) => values.extend(range(from, rest).ok_or_else(|| {
                    location.refuse(format!("{} is not a rising range", quoted(item)), usage)
                })?),
                None => values.push(item.to_owned()),
            }
            if values.len() > MOST_POINTS {
                let cause = format!("it has more than {MOST_POINTS} values");
                return Err(location.refuse(cause, "take larger steps"));
            }
        }
        let mut seen = HashSet::new();
        values.retain(|value| seen.insert(value.clone()));
        if values.is_empty() {
            return Err(location.refuse("there is no value", usage));
        }
        Ok(Self {
            keys: keys.split('+').map(|key| key.trim().to_owned()).collect(),
            values,
            location,
        })
    }

    pub fn name(&self) -> String {
        self.keys.join("+")
    }
}

/// Steps are added exactly, so that `0.1..0.3:0.1` ends at 0.3.
#[derive(Clone, Copy)]
struct Decimal(u128);

impl Decimal {
    const PLACES: usize = 9;
    const ONE: u128 = 10_u128.pow(Self::PLACES as u32);

    fn parse(text: &str) -> Option<Self> {
        let (units, fraction) = text.trim().split_once('.').unwrap_or((text.trim(), ""));
        let fits = units.len() <= 20 && fraction.len() <= Self::PLACES;
        let digits = format!("{units}{fraction:0<places$}", places = Self::PLACES);
        digits.parse().ok().filter(|_| fits && units.len() + fraction.len() > 0).map(Self)
    }

    fn text(self) -> String {
        let fraction = format!(".{:0places$}", self.0 % Self::ONE, places = Self::PLACES);
        format!("{}{}", self.0 / Self::ONE, fraction.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// Both ends count. It stops just past the most that a sweep may have.
fn range(from: &str, rest: &str) -> Option<Vec<String>> {
    let (to, step) = rest.split_once(':').unwrap_or((rest, "1"));
    let factor = step.trim().strip_prefix(['x', 'X', '*']);
    let [from, to, step] = [from, to, factor.unwrap_or(step)].map(Decimal::parse);
    let from = from?.0;
    let to = to?.0;
    let step = step?.0;
    let next = |value: &u128| match factor {
        Some(_) => value.checked_mul(step).map(|product| product / Decimal::ONE),
        None => Some(value + step),
    };
    let values = std::iter::successors(Some(from), next).take_while(|&value| value <= to);
    let is_rising = from <= to && next(&from).is_none_or(|second| second > from);
    is_rising.then(|| values.take(MOST_POINTS + 1).map(|value| Decimal(value).text()).collect())
}

#[cfg(test)]
mod tests {
    use meshwright_input::testing::{config, mutated};
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn lists_and_ranges_give_their_values() {
        let values =
            |list: &str| Axis::parse(&format!("k={list}")).map(|axis| axis.values.join(" "));
        assert_eq!(values("b, a,b,../x").unwrap(), "b a ../x");
        assert_eq!(values("8..10,0.1..0.3:0.1,20..100:x2").unwrap(), "8 9 10 0.1 0.2 0.3 20 40 80");
        for bad in ["", "3..1", "1..2:0", "0..9:x2", "1..9:x1", "1..z", "1..9999999"] {
            assert!(values(bad).is_err(), "{bad}");
        }
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_damaged_axis_is_read_or_refused(bytes in mutated("a+b=1..9:2,0.5..40:x1.5,c".into())) {
            if let Ok(axis) = Axis::parse(&String::from_utf8_lossy(&bytes)) {
                prop_assert!((1..=MOST_POINTS).contains(&axis.values.len()));
            }
        }
    }
}
