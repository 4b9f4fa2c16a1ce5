//! Reads a board file, which is written like a design file.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use meshwright_constraints::{BOARDS, Board, Family};
use meshwright_input::{InputError, Location, TextFile, closest, quoted, real_number};

use crate::progress::warn;
use meshwright_fabrics::design::{self, canonical, yaml};

const KEYS: [&str; 8] =
    ["family", "device", "package", "speed", "clock_pin", "clock_mhz", "reset_pin", "pins"];

/// `name` is a file, or one of the boards that come with Meshwright.
pub fn read(name: &Path) -> Result<Board, InputError> {
    let typed = canonical(&name.to_string_lossy(), "-");
    // A family's name stands for its board.
    let is_named = |(own, text): &&(&str, &str)| {
        *own == typed || text.contains(&format!("\nfamily: {typed}\n"))
    };
    match BOARDS.iter().find(is_named) {
        Some((own, text)) => parse(&TextFile { path: own.into(), text: (*text).to_owned() }),
        None if name.is_file() || typed.contains(['.', '/']) => parse(&design::read(name)?),
        None => {
            let known = Vec::from_iter(BOARDS.iter().map(|board| board.0));
            let fix = format!("{}, or a board file", closest(&typed, &known));
            Err(Location::Argument(format!("--board {typed}"))
                .refuse("there is no such board", fix))
        }
    }
}

fn parse(file: &TextFile) -> Result<Board, InputError> {
    let mut given = HashMap::new();
    for (index, (key, text)) in yaml::entries(file)?.into_iter().enumerate() {
        let place = yaml::locate(file, index);
        let name = canonical(&key, "_");
        if !KEYS.contains(&&*name) {
            return Err(
                place.refuse(format!("a board has no key {}", quoted(&key)), closest(&key, &KEYS))
            );
        }
        if given.insert(name, (text, place.clone())).is_some() {
            return Err(place.refuse(
                format!("the key {} is a duplicate", quoted(&key)),
                "keep only one of them",
            ));
        }
    }
    let required = |key: &str| {
        let fix = format!("a board needs all but `speed` and `reset_pin` of {}", KEYS.join(", "));
        given
            .get(key)
            .ok_or_else(|| file.whole().refuse(format!("the key `{key}` is missing"), fix))
    };
    let choose = |key: &str, choices: Vec<&str>| {
        let (text, place) = required(key)?;
        let found = choices.iter().position(|one| one.eq_ignore_ascii_case(text));
        found.ok_or_else(|| {
            place.refuse(format!("there is no {key} {}", quoted(text)), closest(text, &choices))
        })
    };
    let family = Family::ALL[choose("family", Family::ALL.map(Family::name).into())?];
    let (device, luts) =
        family.devices()[choose("device", family.devices().iter().map(|one| one.0).collect())?];
    let (rate, place) = required("clock_mhz")?;
    let clock_mhz =
        real_number(rate).filter(|number| (0.001..=2000.0).contains(number) && !rate.contains('%'));
    let clock_mhz = clock_mhz.ok_or_else(|| {
        place.refuse(format!("`clock_mhz` is {}", quoted(rate)), "give a number from 0.001 to 2000")
    })?;

    // These go into constraint files and onto a command line, so they hold only letters and digits.
    let mut pins_used = HashSet::new();
    let mut words = |key: &str| {
        let (text, place) = required(key)?;
        let words: Vec<String> = text
            .split([' ', '\n', ',', ';'])
            .filter(|word| !word.is_empty())
            .map(str::to_uppercase)
            .collect();
        if words.len() != 1 && key != "pins"
            || !words.iter().all(|word| word.chars().all(|one| one.is_ascii_alphanumeric()))
        {
            return Err(place.refuse(
                format!("`{key}` is {}", quoted(text)),
                "use only letters and digits, as in J3",
            ));
        }
        match words.iter().find(|word| key.contains("pin") && !pins_used.insert((*word).clone())) {
            Some(pin) => {
                Err(place.refuse(format!("pin {pin} is listed twice"), "give each pin one use"))
            }
            None => Ok(words),
        }
    };
    let package = words("package")?.concat();
    let clock_pin = words("clock_pin")?.concat();
    let [speed, reset_pin] = ["speed", "reset_pin"]
        .map(|key| given.contains_key(key).then(|| words(key).map(|one| one.concat())).transpose());
    if let Some((_, place)) = given.get("speed").filter(|_| family != Family::Ecp5) {
        warn(&format!("{place}: `speed` has no effect: only an ECP5 has a grade"));
    }
    let package = if family == Family::Ice40 { package.to_lowercase() } else { package };
    Ok(Board {
        family,
        device,
        luts,
        package,
        speed: speed?,
        clock_pin,
        clock_mhz,
        reset_pin: reset_pin?,
        pins: words("pins")?,
    })
}

#[cfg(test)]
mod tests {
    use meshwright_input::testing::{config, file, mutated};
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_damaged_board_is_read_or_refused_with_a_fix(bytes in mutated(BOARDS[1].1.to_owned())) {
            match file(&bytes).and_then(|file| parse(&file)) {
                Ok(board) => prop_assert!(board.pins.concat().chars().all(char::is_alphanumeric)),
                Err(error) => prop_assert!(error.to_string().starts_with("sample")),
            }
        }
    }
}
