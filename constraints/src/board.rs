//! A real FPGA on a board, and the constraint files that tie a design to its pins and clock.

/// Each board that comes with Meshwright: its name, and its file.
pub const BOARDS: &[(&str, &str)] = &[
    ("ice40-hx8k", include_str!("../boards/ice40-hx8k.yaml")),
    ("ulx3s-85f", include_str!("../boards/ulx3s-85f.yaml")),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Ice40,
    Ecp5,
}

impl Family {
    pub const ALL: [Self; 2] = [Self::Ice40, Self::Ecp5];

    /// As Yosys and nextpnr call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ice40 => "ice40",
            Self::Ecp5 => "ecp5",
        }
    }

    /// Each device as nextpnr calls it, and the LUTs that nextpnr can use in it.
    #[rustfmt::skip]
    pub fn devices(self) -> &'static [(&'static str, u64)] {
        match self {
            Self::Ice40 => &[
                ("lp384", 384), ("lp1k", 1280), ("lp4k", 7680), ("lp8k", 7680), ("hx1k", 1280),
                ("hx4k", 7680), ("hx8k", 7680), ("up3k", 5280), ("up5k", 5280),
            ],
            Self::Ecp5 => &[
                ("12k", 24288), ("25k", 24288), ("45k", 43848), ("85k", 83640),
                ("um-25k", 24288), ("um-45k", 43848), ("um-85k", 83640),
                ("um5g-25k", 24288), ("um5g-45k", 43848), ("um5g-85k", 83640),
            ],
        }
    }
}

pub struct Board {
    pub family: Family,
    pub device: &'static str,
    pub luts: u64,
    pub package: String,
    /// An ECP5's speed grade.
    pub speed: Option<String>,
    pub clock_pin: String,
    pub clock_mhz: f64,
    pub reset_pin: Option<String>,
    /// The free pins, in the order in which ports take them.
    pub pins: Vec<String>,
}

impl Board {
    /// A pin for `clk` and for each of `bits`, if there are enough.
    pub fn assign<'a>(&'a self, bits: &'a [String]) -> Option<Vec<(&'a str, &'a str)>> {
        let mut free = self.pins.iter();
        let pair = |bit: &'a String| {
            let pin = self.reset_pin.as_ref().filter(|_| bit == "rst").or_else(|| free.next())?;
            Some((&**bit, &**pin))
        };
        [Some(("clk", &*self.clock_pin))].into_iter().chain(bits.iter().map(pair)).collect()
    }

    /// The extension and the text of the family's pin file: PCF or LPF.
    pub fn pin_file(&self, pins: &[(&str, &str)]) -> (&'static str, String) {
        let pins = pins.iter();
        let rate = self.clock_mhz;
        match self.family {
            Family::Ice40 => {
                let lines: String =
                    pins.map(|(port, pin)| format!("set_io {port} {pin}\n")).collect();
                ("pcf", format!("{lines}set_frequency clk {rate}\n"))
            }
            Family::Ecp5 => {
                let entry = |(port, pin): &(&str, &str)| {
                    format!(
                        "LOCATE COMP \"{port}\" SITE \"{pin}\";\nIOBUF PORT \"{port}\" IO_TYPE=LVCMOS33;\n"
                    )
                };
                (
                    "lpf",
                    format!(
                        "{}FREQUENCY PORT \"clk\" {rate} MHZ;\n",
                        String::from_iter(pins.map(entry))
                    ),
                )
            }
        }
    }

    /// The clock, for tools that read SDC.
    pub fn sdc(&self) -> String {
        format!("create_clock -name clk -period {:.3} [get_ports clk]\n", 1000.0 / self.clock_mhz)
    }
}
