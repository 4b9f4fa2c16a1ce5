//! The fabrics that a program knows.

use meshwright_input::{InputError, Location, closest, quoted};

use crate::design::{FABRIC, NAME, canonical};
use crate::fabric::all_keys;
use crate::{Fabric, aco, fpga3d, hopfield, imported, noc, rasob};

const OWN: [&dyn Fabric; 6] =
    [&rasob::Rasob, &hopfield::Hopfield, &noc::Noc, &aco::Aco, &fpga3d::Fpga3d, &imported::Verilog];

pub struct Catalogue {
    /// The command's name, for messages.
    pub program: &'static str,
    fabrics: Vec<&'static dyn Fabric>,
}

impl Default for Catalogue {
    fn default() -> Self {
        Self { program: "meshwright", fabrics: OWN.to_vec() }
    }
}

impl Catalogue {
    /// Meshwright's fabrics and `others`, unless one of those is defined wrongly.
    pub fn new(program: &'static str, others: &[&'static dyn Fabric]) -> Result<Self, InputError> {
        let mut catalogue = Self { program, ..Self::default() };
        for &fabric in others {
            let location = Location::Argument(format!("impl Fabric for {}", fabric.name()));
            if catalogue.find(fabric.name(), &location).is_ok() {
                return Err(location.refuse("another fabric has this name", "rename it"));
            }
            check_definition(fabric, &location)?;
            catalogue.fabrics.push(fabric);
        }
        Ok(catalogue)
    }

    pub fn fabrics(&self) -> impl Iterator<Item = &'static dyn Fabric> {
        self.fabrics.iter().copied()
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.fabrics().map(|fabric| fabric.name()).collect()
    }

    pub fn find(&self, name: &str, location: &Location) -> Result<&'static dyn Fabric, InputError> {
        self.fabrics()
            .find(|fabric| canonical(fabric.name(), "") == canonical(name, ""))
            .ok_or_else(|| {
                let cause = format!("there is no fabric {}", quoted(name));
                location.refuse(cause, closest(name, &self.names()))
            })
    }

    /// A design file for `fabric` that explains every key.
    pub fn starter(&self, fabric: &dyn Fabric) -> String {
        let entries: String =
            all_keys(fabric).map(|key| format!("\n{}", key.starter_entry())).collect();
        let summary: String = fabric.summary().lines().map(|line| format!("# {line}\n")).collect();
        let usage = format!("# Run it with: {} run THIS_FILE", self.program);
        format!("{summary}{usage}\n{FABRIC}: {}\n{entries}", fabric.name())
    }
}

fn check_definition(fabric: &dyn Fabric, location: &Location) -> Result<(), InputError> {
    NAME.check(fabric.name(), location)?;
    let mut names = vec![FABRIC];
    for key in all_keys(fabric) {
        if names.contains(&key.name) {
            let fix = "rename it; every design has `fabric`, `name` and `seed` already";
            return Err(location.refuse(format!("there are two keys `{}`", key.name), fix));
        }
        names.push(key.name);
        key.check_definition(location)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::{Design, Key, Kind};
    use crate::{Bench, Context, Error};

    struct Declared(&'static str, Vec<Key>);

    impl Fabric for Declared {
        fn name(&self) -> &'static str {
            self.0
        }

        fn summary(&self) -> &'static str {
            "Only declared."
        }

        fn keys(&self) -> &[Key] {
            &self.1
        }

        fn prepare(&self, _: &Design, _: &Context) -> Result<Box<dyn Bench>, Error> {
            unreachable!("no design is run")
        }
    }

    #[test]
    fn our_fabrics_meet_the_rules_for_others() {
        for fabric in OWN {
            check_definition(fabric, &Location::Argument(fabric.name().into())).unwrap();
        }
    }

    #[test]
    fn a_fabric_keeps_its_own_key_of_the_name_of_a_style() {
        let key = Key::new("power_up", Kind::Whole(1, 9), "1", "");
        let fabric = Box::leak(Box::new(Declared("ring", vec![key])));
        let catalogue = Catalogue::new("test", &[fabric]).unwrap();
        let file = meshwright_input::testing::file(b"fabric: ring\npower_up: 3").unwrap();
        let keys = catalogue.parse(&file, &[]).unwrap().style_keys();
        assert_eq!(Vec::from_iter(keys.iter().map(|key| key.name)), ["reset_style"]);
    }

    #[test]
    fn a_wrong_definition_is_refused() {
        let size = |name, default| Key::new(name, Kind::Whole(1, 9), default, "");
        for (name, key, cause) in [
            ("NoC", size("size", "1"), "another fabric has this name"),
            ("my mesh", size("size", "1"), "cannot name a Verilog module"),
            ("ring", size("seed", "1"), "two keys `seed`"),
            ("ring", size("Size", "1"), "no design could set `Size`"),
            ("ring", size("size", "10"), "out of range"),
            (
                "ring",
                Key::new("way", Kind::Choice(&["up", "Down"]), "up", ""),
                "could choose `Down`",
            ),
        ] {
            let fabric = Box::leak(Box::new(Declared(name, vec![key])));
            let message = Catalogue::new("test", &[fabric]).err().unwrap().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
