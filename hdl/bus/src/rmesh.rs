//! The electrical R-Mesh. A wire between two switches is one signal in each direction, and a bus
//! carries the OR of what is written to it.

use meshwright_hdl::prelude::*;
use meshwright_hdl::{Instance, MeshError};

const SIDES: [&str; 4] = ["north", "east", "south", "west"];

/// One port of a switch. No latency.
#[derive(LogicBlock, Ports, Default)]
struct SwitchPort<const W: usize> {
    pub running: Signal<In, Bit>,
    pub group: Signal<In, Bits<2>>,
    pub write: Signal<In, Bits<W>>,
    /// From the neighbour.
    pub arriving: Signal<In, Bits<W>>,
    pub other_group: [Signal<In, Bits<2>>; 3],
    pub other_write: [Signal<In, Bits<W>>; 3],
    pub other_arriving: [Signal<In, Bits<W>>; 3],
    pub leaving: Signal<Out, Bits<W>>,
    pub read: Signal<Out, Bits<W>>,
}

impl<const W: usize> Logic for SwitchPort<W> {
    #[hdl_gen]
    fn update(&mut self) {
        self.leaving.next = self.write.val();
        for i in 0..3 {
            if self.other_group[i].val() == self.group.val() {
                self.leaving.next =
                    self.leaving.val() | self.other_write[i].val() | self.other_arriving[i].val();
            }
        }
        if !self.running.val() {
            self.leaving.next = 0.into();
        }
        self.read.next = self.leaving.val() | self.arriving.val();
    }
}

pub fn port_switch<const W: usize>() -> Result<Part, MeshError> {
    let mut mesh = Mesh::new(&format!("port_switch{W}"));
    mesh.describe("An R-Mesh processor's four ports. Those with the same group are fused.");
    let running = mesh.input("running", 1);
    mesh.offer(running, "running");
    let part = Part::cell(SwitchPort::<W>::default);
    let cells = SIDES.map(|side| mesh.add(side, &part));
    for (field, width) in [("group", 2), ("write", W as u32), ("arriving", W as u32)] {
        let pins = SIDES.map(|side| mesh.input(&format!("{side}_{field}"), width));
        for (index, cell) in cells.iter().enumerate() {
            mesh.connect(pins[index].clone(), cell.port(field));
            let others = (1..4).map(|turn| pins[(index + turn) % 4].clone());
            meshwright_hdl_common::reduce::feed(&mut mesh, others, cell, &format!("other_{field}"));
        }
    }
    for (side, cell) in SIDES.into_iter().zip(&cells) {
        for field in ["leaving", "read"] {
            mesh.output(&format!("{side}_{field}"), cell.port(field));
        }
    }
    mesh.finish()
}

/// Joins `switches`, row after row, to their neighbours.
pub fn join(mesh: &mut Mesh, switches: &[Instance], columns: usize) {
    for (index, switch) in switches.iter().enumerate() {
        let neighbours = [
            index.checked_sub(columns),
            Some(index + 1).filter(|next| next % columns != 0),
            Some(index + columns),
            index.checked_sub(1).filter(|_| index % columns != 0),
        ];
        for (side, neighbour) in neighbours.into_iter().enumerate() {
            let facing = format!("{}_leaving", SIDES[(side + 2) % 4]);
            let from = neighbour.and_then(|other| switches.get(other)).map(|far| far.port(&facing));
            let own = switch.port(&format!("{}_arriving", SIDES[side]));
            mesh.connect(from.unwrap_or(Pin::constant(0)), own);
        }
    }
}

/// An electrical reconfigurable mesh, whose buses settle within a clock.
///
/// The processor in row `R` and column `C` has, for each `SIDE` of `north`, `east`, `south` and
/// `west`, the inputs `rR_cC_SIDE_group` (2 bits) and `rR_cC_SIDE_write`, and the output
/// `rR_cC_SIDE_read`. Its ports with the same group are fused, and a port reads the OR of all that
/// is written to its bus. A bus that forms a ring keeps its value until `running` is low.
pub fn rmesh<const W: usize>(rows: usize, columns: usize) -> Result<Part, MeshError> {
    let (mut mesh, part) = (Mesh::new("rmesh"), port_switch::<W>()?);
    mesh.allow_loops();
    let running = mesh.input("running", 1);
    mesh.offer(running, "running");
    let mut switches = Vec::new();
    for index in 0..rows * columns {
        let place = format!("r{}_c{}", index / columns, index % columns);
        let switch = mesh.add(&format!("switch_{place}"), &part);
        for side in SIDES {
            for (field, width) in [("group", 2), ("write", W as u32)] {
                let pin = mesh.input(&format!("{place}_{side}_{field}"), width);
                mesh.connect(pin, switch.port(&format!("{side}_{field}")));
            }
            mesh.output(&format!("{place}_{side}_read"), switch.port(&format!("{side}_read")));
        }
        switches.push(switch);
    }
    join(&mut mesh, &switches, columns);
    mesh.finish()
}
