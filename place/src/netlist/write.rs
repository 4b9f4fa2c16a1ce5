//! Writes a packed netlist, as BLIF or in VPR's classic format.

use std::collections::HashSet;

use meshwright_constraints::LUT_INPUTS;

use super::{Kind, Netlist};

impl Netlist {
    /// The net on each of a block's inputs.
    fn input_nets(&self, block: usize) -> [Option<&str>; LUT_INPUTS] {
        let mut nets = [None; LUT_INPUTS];
        for (connection, driver) in self.drivers(block) {
            nets[self.input_of(connection)] = Some(&*self[driver].net);
        }
        nets
    }

    /// Gives names that no net or block has.
    fn namer(&self) -> impl Fn(&str) -> String {
        let taken: HashSet<&str> =
            self.blocks().flat_map(|block| [&*block.net, &block.name]).collect();
        move |wanted| {
            let mut name = wanted.to_owned();
            while taken.contains(&*name) {
                name.push('\'');
            }
            name
        }
    }

    /// `None` if it does not know what its LUTs compute.
    pub fn to_blif(&self) -> Option<String> {
        let ports = |kind: Kind| -> String {
            self.blocks()
                .filter(|block| block.kind == kind)
                .map(|block| format!(" {}", block.net))
                .collect()
        };
        let mut text =
            format!(".model top\n.inputs{}\n.outputs{}\n", ports(Kind::Input), ports(Kind::Output));
        let clock = self.clock.map(|clock| format!(" re {}", self[clock].net)).unwrap_or_default();
        let unique = self.namer();
        for (index, block) in self.blocks().enumerate() {
            let inputs: Vec<&str> = self.input_nets(index).into_iter().flatten().collect();
            let net = &block.net;
            let Kind::Logic { table, flop } = block.kind else {
                let other_name = inputs.first().filter(|driver| *driver != net);
                text.extend(other_name.map(|driver| format!(".names {driver} {net}\n1 1\n")));
                continue;
            };
            let table = table?;
            let output = flop.map_or(net.clone(), |_| unique(&format!("{net}~next")));
            text += &format!(".names {}\n", [&inputs[..], &[&output]].concat().join(" "));
            let gives = table != 0 || inputs.is_empty();
            for pattern in
                (0..1 << inputs.len()).filter(|pattern| (table >> pattern & 1 == 1) == gives)
            {
                text.extend((0..inputs.len()).map(|input| ['0', '1'][pattern >> input & 1]));
                text += &format!(" {}\n", u8::from(gives));
            }
            text.extend(
                flop.map(|initial| format!(".latch {output} {net}{clock} {}\n", u8::from(initial))),
            );
        }
        Some(text + ".end\n")
    }

    pub fn to_classic(&self) -> String {
        let globals = self.blocks().filter(|block| block.is_global);
        let mut text: String = globals.map(|block| format!(".global {}\n", block.net)).collect();
        let unique = self.namer();
        // Here `open` is no name but the lack of a net.
        let named = |net: &str| if net == "open" { unique("open'") } else { net.to_owned() };
        let pin =
            |net: Option<&str>| net.filter(|net| !net.is_empty()).map_or("open".to_owned(), named);
        let clock = self.clock.map_or(unique("clock"), |clock| self[clock].net.clone());
        let has_flop = |kind: Kind| matches!(kind, Kind::Logic { flop: Some(_), .. });
        if self.clock.is_none() && self.blocks().any(|block| has_flop(block.kind)) {
            text += &format!(".global {clock}\n");
        }
        for (index, block) in self.blocks().enumerate() {
            let inputs = self.input_nets(index);
            let name = &block.name;
            let own = Some(&*block.net);
            text += &match block.kind {
                Kind::Input => format!("\n.input {name}\npinlist: {}\n", pin(own)),
                Kind::Output => format!("\n.output {name}\npinlist: {}\n", pin(inputs[0].or(own))),
                kind => {
                    let nets = inputs.into_iter().chain([own, has_flop(kind).then_some(&clock)]);
                    let nets: Vec<String> = nets.map(pin).collect();
                    let number = |(pin, net): (usize, &String)| {
                        if net == "open" { net.clone() } else { pin.to_string() }
                    };
                    let numbers: Vec<String> = nets.iter().enumerate().map(number).collect();
                    format!(
                        "\n.clb {name}\npinlist: {}\nsubblock: {name} {}\n",
                        nets.join(" "),
                        numbers.join(" ")
                    )
                }
            };
        }
        text
    }
}
