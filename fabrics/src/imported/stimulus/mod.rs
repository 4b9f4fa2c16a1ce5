//! The inputs of an imported design in each cycle.

mod many;
mod table;
mod waveform;

use std::ops::Range;

use meshwright_gen::netlist::limbs::{limb_count, limb_spans, to_limbs};
use meshwright_gen::netlist::{Module, SignalKind, mask};
use meshwright_input::{InputError, quoted};
use num_bigint::BigUint;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::{RESET_CYCLES, STIMULUS};
use crate::Context;
use crate::design::Design;
use crate::verilog::MOST_BYTES;

/// The reset is the first input.
const RESET: usize = 0;

pub struct Port {
    /// The source's name for it. That of a reset which the source lacks is empty.
    pub name: String,
    pub width: u32,
    /// Its place among the limbs of all inputs, or of all outputs.
    pub limbs: Range<usize>,
}

#[derive(Default)]
pub struct Ports {
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    clock: String,
    is_reset_low: bool,
}

impl Ports {
    /// Those of the import of a module.
    pub fn of(top: &Module) -> Self {
        let Some(foreign) = &top.foreign else { return Self::default() };
        let mut names =
            [foreign.reset.clone().unwrap_or_default()].into_iter().chain(foreign.ports.clone());
        let [inputs, outputs] = [SignalKind::Input, SignalKind::Output].map(|kind| {
            let mut end = 0;
            let ports = top.signals_of(kind).zip(&mut names).map(|((_, signal), name)| {
                let start = end;
                end += limb_count(signal.width);
                Port { name, width: signal.width, limbs: start..end }
            });
            ports.collect()
        });
        Self {
            inputs,
            outputs,
            clock: foreign.clock.clone().unwrap_or_default(),
            is_reset_low: foreign.is_reset_low,
        }
    }

    pub fn input_limbs(&self) -> usize {
        self.inputs.last().map_or(0, |port| port.limbs.end)
    }

    pub fn output_limbs(&self) -> usize {
        self.outputs.last().map_or(0, |port| port.limbs.end)
    }
}

/// What a file gives. A value holds until the next for its input.
#[derive(Debug, Default, PartialEq)]
struct Recording {
    cycles: u64,
    /// The cycle, a limb of the inputs and its new value, in order of time.
    changes: Vec<(u64, usize, u64)>,
    /// Whether it has each input.
    has_input: Vec<bool>,
    /// The limbs after the last change.
    latest: Vec<u64>,
}

impl Recording {
    fn new(ports: &Ports) -> Self {
        Self {
            has_input: vec![false; ports.inputs.len()],
            latest: vec![0; ports.input_limbs()],
            ..Self::default()
        }
    }

    /// Gives an input the value that the source's port has, from `cycle` on.
    fn set(&mut self, ports: &Ports, input: usize, cycle: u64, value: &BigUint) {
        let port = &ports.inputs[input];
        let flip = u64::from(input == RESET && ports.is_reset_low);
        self.has_input[input] = true;
        for (limb, value) in port.limbs.clone().zip(to_limbs(value, port.width)) {
            if std::mem::replace(&mut self.latest[limb], value ^ flip) != value ^ flip {
                self.changes.push((cycle, limb, value ^ flip));
            }
        }
    }
}

pub struct Stimulus {
    /// Without one the inputs are random.
    recording: Option<Recording>,
    reset_cycles: u64,
}

impl Stimulus {
    pub fn new(design: &Design, ports: &Ports, context: &Context) -> Result<Self, InputError> {
        let mut stimulus = Self { recording: None, reset_cycles: design.whole(&RESET_CYCLES) };
        let Some(file) = design.file(&STIMULUS, MOST_BYTES)? else { return Ok(stimulus) };
        let recording = match file.text.trim_start().starts_with('$') {
            true => waveform::read(&file, ports)?,
            false => table::read(&file, ports, &mut |warning| context.warn(warning))?,
        };
        if recording.cycles == 0 {
            return Err(file
                .whole()
                .refuse("it has no cycle", "give a row, or a rising clock edge, for each"));
        }
        let missing =
            ports.inputs.iter().zip(&recording.has_input).skip(1).filter(|(_, has)| !**has);
        if let names @ [_, ..] = &Vec::from_iter(missing.map(|(port, _)| quoted(&port.name)))[..] {
            let cause = format!("it has no values for {}, which stay 0", names.join(", "));
            context.warn(file.whole().warn(cause, "add them"));
        }
        stimulus.recording = Some(recording);
        Ok(stimulus)
    }

    /// The cycles of its file, if it has one.
    pub fn length(&self) -> Option<u64> {
        self.recording.as_ref().map(|recording| recording.cycles)
    }

    pub fn feed(&self, ports: &Ports, seed: u64) -> Feed<'_> {
        let spans = ports.inputs.iter().flat_map(|port| limb_spans(port.width));
        Feed {
            stimulus: self,
            masks: spans.map(|(_, width)| mask(width)).collect(),
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            limbs: vec![0; ports.input_limbs()],
            cycle: 0,
            next_change: 0,
        }
    }
}

/// A stimulus as it is played.
pub struct Feed<'a> {
    stimulus: &'a Stimulus,
    masks: Vec<u64>,
    random: Xoshiro256PlusPlus,
    limbs: Vec<u64>,
    cycle: u64,
    next_change: usize,
}

impl Feed<'_> {
    /// The limbs of the next cycle's inputs.
    pub fn advance(&mut self) -> &[u64] {
        let recording = self.stimulus.recording.as_ref();
        if let Some(Recording { changes, .. }) = recording {
            while let Some(&(_, limb, value)) =
                changes.get(self.next_change).filter(|change| change.0 <= self.cycle)
            {
                self.limbs[limb] = value;
                self.next_change += 1;
            }
        } else {
            for (limb, mask) in self.limbs.iter_mut().zip(&self.masks).skip(1) {
                *limb = self.random.next_u64() & mask;
            }
        }
        if !recording.is_some_and(|recording| recording.has_input[RESET]) {
            self.limbs[RESET] = u64::from(self.cycle < self.stimulus.reset_cycles);
        }
        self.cycle += 1;
        &self.limbs
    }
}

#[cfg(test)]
mod tests {
    use meshwright_input::testing::{config, file, mutated};
    use proptest::prelude::*;

    use super::*;

    const TABLE: &str = "cycle,rst,a,b\n0,1,0,0\n2,0,0x12,-1\n7,0,8'hff,5\n";
    const WAVEFORM: &str = "$scope module tb $end\n$var wire 1 ! clk $end\n$var wire 8 # a [7:0] $end\n\
        $upscope $end\n$enddefinitions $end\n#0\n0!\nb101 #\n#5\n1!\n#10\n0!\nb11 #\n#15\n1!\n";

    fn ports() -> Ports {
        let port = |name: &str, width, limbs| Port { name: name.to_owned(), width, limbs };
        let inputs = vec![port("rst", 1, 0..1), port("a", 8, 1..2), port("b", 70, 2..4)];
        Ports { inputs, clock: "clk".to_owned(), ..Ports::default() }
    }

    fn is_sound(read: Result<Recording, InputError>) -> bool {
        let fits = |&(_, limb, value): &(u64, usize, u64)| value <= mask([1, 8, 64, 6][limb]);
        match read {
            Ok(Recording { changes, .. }) => {
                changes.is_sorted_by_key(|change| change.0) && changes.iter().all(fits)
            }
            Err(error) => error.to_string().starts_with("sample"),
        }
    }

    #[test]
    fn the_samples_are_read() {
        let table = table::read(&file(TABLE.as_bytes()).unwrap(), &ports(), &mut drop).unwrap();
        assert_eq!((table.cycles, table.latest), (8, vec![0, 255, 5, 0]));
        let waveform = waveform::read(&file(WAVEFORM.as_bytes()).unwrap(), &ports()).unwrap();
        assert_eq!(waveform.changes, [(0, 1, 5), (1, 1, 3)]);
    }

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_damaged_table_is_read_in_order_or_refused(bytes in mutated(TABLE.to_owned())) {
            prop_assert!(is_sound(file(&bytes).and_then(|file| table::read(&file, &ports(), &mut drop))));
        }

        #[test]
        fn a_damaged_waveform_is_read_in_order_or_refused(bytes in mutated(WAVEFORM.to_owned())) {
            prop_assert!(is_sound(file(&bytes).and_then(|file| waveform::read(&file, &ports()))));
        }
    }
}
