//! Runs a second engine beside the first, and finds where their outputs first differ.

use meshwright_gen::netlist::Netlist;
use meshwright_gen::netlist::limbs::show;
use meshwright_sim::{Engine, EngineKind, EngineOptions, SimError};

use super::stimulus::Ports;
use crate::Error;

/// With no engine named, a check is kept to a second or two by these.
const SHORT_CYCLES: u64 = 200;
const FEWEST_CYCLES: u64 = 32;
const SHORT_CELL_CYCLES: usize = 20_000_000;
/// Past these, in Yosys's cells, an engine takes long even to start.
const MOST_CELLS: [(EngineKind, usize); 2] =
    [(EngineKind::Icarus, 500_000), (EngineKind::Verilator, 30_000)];

#[derive(Clone, Copy)]
pub enum Check {
    None,
    /// Whichever simulator is installed.
    Auto,
    With(EngineKind),
}

pub struct Lockstep {
    pub kind: EngineKind,
    engine: Box<dyn Engine>,
    outputs: Vec<u64>,
    /// How many cycles it is to compare, and how many it has.
    pub wanted: u64,
    pub cycles: u64,
    /// The cycles in which it had an X in an output.
    pub unknown_cycles: u64,
}

impl Lockstep {
    /// The engine that `check` asks for, or why there is none. `cells` is the design's size.
    pub fn start(
        check: Check,
        cycles: Option<u64>,
        netlist: &dyn Fn() -> Result<Netlist, Error>,
        cells: usize,
    ) -> Result<Result<Self, String>, Error> {
        if let Check::None = check {
            return Ok(Err("`check` is `none`".to_owned()));
        }
        let netlist = &netlist()?;
        let start = |kind: EngineKind, usual: u64| -> Result<Self, SimError> {
            let engine = EngineOptions::from(kind).start(netlist, &[])?;
            let outputs = vec![0; Ports::of(netlist.top()).output_limbs()];
            Ok(Self {
                kind,
                engine,
                outputs,
                wanted: cycles.unwrap_or(usual),
                cycles: 0,
                unknown_cycles: 0,
            })
        };
        if let Check::With(kind) = check {
            return Ok(Ok(start(kind, u64::MAX)?));
        }
        let short = ((SHORT_CELL_CYCLES / cells.max(1)) as u64).clamp(FEWEST_CYCLES, SHORT_CYCLES);
        let mut reasons = Vec::new();
        for (kind, most_cells) in MOST_CELLS {
            reasons.push(match (cells <= most_cells).then(|| start(kind, short)) {
                Some(Ok(lockstep)) => return Ok(Ok(lockstep)),
                Some(Err(SimError::MissingTool { .. })) => format!("{kind} is not installed"),
                Some(Err(_)) => format!("{kind} cannot build it"),
                None => format!("{kind} would take long to start"),
            });
        }
        Ok(Err(format!("{}; `check` can name one", reasons.join(", and "))))
    }

    /// Runs a cycle if more are wanted. Returns how `outputs` differ from its own, if they do.
    pub fn compare(
        &mut self,
        ports: &Ports,
        inputs: &[u64],
        outputs: &[u64],
    ) -> Result<Option<String>, Error> {
        if self.cycles == self.wanted {
            return Ok(None);
        }
        match self.engine.step(inputs, &mut self.outputs, &mut []) {
            // As it does at a `$finish`.
            Err(SimError::ToolFailed { .. }) if self.cycles > 0 => {
                self.wanted = self.cycles;
                return Ok(None);
            }
            stepped => stepped?,
        }
        let unknown = self.engine.unknown().map_or(&[][..], |unknown| unknown.outputs);
        self.unknown_cycles += u64::from(!unknown.is_empty());
        let differs = |limb: usize| {
            (outputs[limb] ^ self.outputs[limb]) & !unknown.get(limb).unwrap_or(&0) != 0
        };
        let wrong = ports.outputs.iter().find(|port| port.limbs.clone().any(differs));
        self.cycles += 1;
        Ok(wrong.map(|port| {
            let [own, other] = [outputs, &self.outputs].map(|all| show(&all[port.limbs.clone()]));
            format!(
                "in cycle {}, `{}` is {own}, and {} gives {other}",
                self.cycles - 1,
                port.name,
                self.kind
            )
        }))
    }
}
