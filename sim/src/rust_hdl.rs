//! The engine that runs each cell's own `update()`, and so never sees the lowered logic.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use meshwright_gen::netlist::limbs::{limb_count, to_limbs};
use meshwright_gen::netlist::{Netlist, SignalKind, SignalPath};
use meshwright_hdl::reflect::SEPARATOR;
use meshwright_hdl::{Body, Cell, CellFault, LiveCell, Part};

use crate::flat::{Flat, Net, Place};
use crate::ports::ports;
use crate::properties::{Coverage, Scoreboard};
use crate::{Engine, SimError};

pub struct RustHdl {
    cells: Vec<Running>,
    /// The limbs of the design's inputs, then the cells' outputs, then constants.
    values: Vec<u64>,
    /// The cells that read each value.
    readers: Vec<Vec<usize>>,
    outputs: Vec<usize>,
    /// Each limb of a probe that is a value, and which.
    wire_probes: Vec<(usize, usize)>,
    /// For each watched cell, the limbs of its probes and their places among its signals.
    cell_probes: BTreeMap<usize, Vec<(Range<usize>, usize)>>,
    stale: VecDeque<usize>,
    scoreboard: Scoreboard,
}

struct Running {
    cell: LiveCell,
    name: String,
    inputs: Vec<usize>,
    first_output: usize,
    queued: bool,
}

fn collect_cells<'a>(part: &'a Part, cells: &mut Vec<&'a Cell>) {
    match part.body() {
        Body::Cell(cell) => cells.push(cell),
        Body::Imported(..) => {}
        Body::Mesh(wiring) => {
            wiring.instances.iter().for_each(|child| collect_cells(&child.part, cells))
        }
    }
}

fn blame(instance: &str) -> impl FnOnce(CellFault) -> SimError {
    move |fault| SimError::Cell { instance: instance.to_owned(), cause: fault.to_string() }
}

impl RustHdl {
    pub fn start(
        netlist: &Netlist,
        probes: &[SignalPath],
        scoreboard: Scoreboard,
    ) -> Result<Self, SimError> {
        if let Some(foreign) = netlist.foreign().next() {
            return Err(SimError::Cell {
                instance: foreign.module.clone(),
                cause: "it is Verilog, and rust-hdl runs only Rust; use another engine".to_owned(),
            });
        }
        let mut sources = Vec::new();
        let source = netlist.source.as_ref().ok_or_else(|| SimError::Cell {
            instance: netlist.top().name.clone(),
            cause: "it was not lowered from rust-hdl".to_owned(),
        })?;
        collect_cells(source, &mut sources);
        let flat =
            Flat::new(netlist, netlist.modules.iter().map(|module| !module.is_mesh).collect())?;

        let mut values = vec![0; netlist.top().limb_count(SignalKind::Input)];
        let mut cells = Vec::new();
        for (leaf, source) in sources.into_iter().enumerate() {
            let name = flat.leaf_name(leaf);
            let cell = source.start().map_err(blame(&name))?;
            cells.push(Running {
                cell,
                name,
                inputs: vec![],
                first_output: values.len(),
                queued: true,
            });
            let outputs = netlist[flat.leaves[leaf].module].limb_count(SignalKind::Output);
            values.resize(values.len() + outputs, 0);
        }
        let first_outputs: Vec<usize> = cells.iter().map(|cell| cell.first_output).collect();
        let input_ports = ports(netlist.top(), SignalKind::Input);
        let mut places_of = |net: Net, width: u32| {
            let mut first = values.len();
            match net {
                Net::Input(number) => match (number as usize).checked_sub(input_ports.len()) {
                    Some(index) => values.extend(to_limbs(&flat.wide_constants[index], width)),
                    None => first = input_ports[number as usize].limbs.start,
                },
                Net::Leaf(leaf, port) => {
                    let outputs =
                        netlist[flat.leaves[leaf as usize].module].signals_of(SignalKind::Output);
                    let earlier = outputs.take_while(|(id, _)| id.0 < port as usize);
                    let offset: usize = earlier.map(|(_, output)| limb_count(output.width)).sum();
                    first = first_outputs[leaf as usize] + offset;
                }
                Net::Constant(value) => values.extend(to_limbs(&value.into(), width)),
            }
            first..first + limb_count(width)
        };
        for (leaf, cell) in cells.iter_mut().enumerate() {
            let inputs = netlist[flat.leaves[leaf].module].signals_of(SignalKind::Input);
            for (input, (_, port)) in inputs.enumerate() {
                cell.inputs.extend(places_of(flat.argument(leaf, input), port.width));
            }
        }
        let outputs = flat.outputs.iter().zip(netlist.top().signals_of(SignalKind::Output));
        let outputs = outputs.flat_map(|(net, (_, port))| places_of(*net, port.width)).collect();

        let mut wire_probes = Vec::new();
        let mut watched = BTreeMap::<usize, Vec<_>>::new();
        let mut limbs = 0..0;
        for path in probes {
            let width = netlist.width_of(path);
            limbs = limbs.end..limbs.end + limb_count(width);
            match flat.locate(path) {
                Place::Net(net) => wire_probes.extend(limbs.clone().zip(places_of(net, width))),
                Place::Inside(leaf, instances, signal) => {
                    let mut module = &netlist[flat.leaves[leaf].module];
                    let mut origin = String::new();
                    for &index in instances {
                        origin += &format!("{}{SEPARATOR}", module.instances[index].origin);
                        module = &netlist[module.instances[index].module];
                    }
                    let path = origin + module[signal].source_name();
                    watched.entry(leaf).or_default().push((limbs.clone(), path));
                }
            }
        }
        let mut cell_probes = BTreeMap::new();
        for (leaf, wanted) in watched {
            let signals = cells[leaf].cell.signals();
            let places = wanted.into_iter().map(|(probe, pattern)| {
                let place = signals.iter().position(|signal| signal.0 == pattern);
                place.map(|place| (probe, place)).ok_or(SimError::NoSuchSignal { pattern })
            });
            cell_probes.insert(leaf, places.collect::<Result<_, _>>()?);
        }

        let mut readers = vec![vec![]; values.len()];
        for (index, cell) in cells.iter().enumerate() {
            cell.inputs.iter().for_each(|&value| readers[value].push(index));
        }
        let stale = (0..cells.len()).collect();
        Ok(Self { cells, values, readers, outputs, wire_probes, cell_probes, stale, scoreboard })
    }

    fn set(&mut self, place: usize, value: u64) {
        if std::mem::replace(&mut self.values[place], value) != value {
            for &reader in &self.readers[place] {
                if !std::mem::replace(&mut self.cells[reader].queued, true) {
                    self.stale.push_back(reader);
                }
            }
        }
    }

    fn publish(&mut self, index: usize, buffer: &mut Vec<u64>) {
        buffer.clear();
        self.cells[index].cell.outputs(|value| buffer.push(value));
        for (place, value) in (self.cells[index].first_output..).zip(buffer) {
            self.set(place, *value);
        }
    }

    fn settle(&mut self) -> Result<(), SimError> {
        // A change moves at least one wire further in each sweep of the queue, so without a loop
        // there are no more sweeps than wires.
        let mut sweeps = 0;
        let mut buffer = Vec::new();
        while let Some(&first) = self.stale.front() {
            sweeps += 1;
            if sweeps > self.values.len() + 2 {
                return Err(SimError::Oscillation { signal: self.cells[first].name.clone() });
            }
            for index in std::mem::take(&mut self.stale) {
                let running = &mut self.cells[index];
                running.queued = false;
                buffer.clear();
                buffer.extend(running.inputs.iter().map(|&place| self.values[place]));
                running.cell.drive(&buffer).map_err(blame(&running.name))?;
                self.publish(index, &mut buffer);
            }
        }
        Ok(())
    }
}

impl Engine for RustHdl {
    fn step(
        &mut self,
        inputs: &[u64],
        outputs: &mut [u64],
        probes: &mut [u64],
    ) -> Result<(), SimError> {
        inputs.iter().enumerate().for_each(|(place, value)| self.set(place, *value));
        self.settle()?;
        for (output, &place) in outputs.iter_mut().zip(&self.outputs) {
            *output = self.values[place];
        }
        if !probes.is_empty() {
            self.wire_probes.iter().for_each(|&(probe, place)| probes[probe] = self.values[place]);
            for (leaf, wanted) in &self.cell_probes {
                let signals = self.cells[*leaf].cell.signals();
                for (limbs, place) in wanted {
                    let mut digits = signals[*place].1.iter_u64_digits();
                    probes[limbs.clone()].fill_with(|| digits.next().unwrap_or(0));
                }
            }
        }
        let verdict = self.scoreboard.end_cycle(self.cells.iter().flat_map(|running| {
            running.cell.fired().iter().map(|property| (&*running.name, *property))
        }));
        // A cell holds its inputs until it is next driven, so all see the same edge.
        let mut buffer = Vec::new();
        for index in 0..self.cells.len() {
            let running = &mut self.cells[index];
            running.cell.tick().map_err(blame(&running.name))?;
            self.publish(index, &mut buffer);
        }
        verdict
    }

    fn coverage(&self) -> Vec<Coverage> {
        self.scoreboard.coverage()
    }
}
