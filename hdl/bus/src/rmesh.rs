//! The electrical R-Mesh. A wire between two switches is one signal in each direction, and a bus
//! carries the OR of what is written to it.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::several;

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

/// What one side of a switch has for its processor, and for the neighbour there.
#[derive(MeshPorts, Default)]
pub struct SwitchSide<const W: usize> {
    group: Signal<In, Bits<2>>,
    write: Signal<In, Bits<W>>,
    read: Signal<Out, Bits<W>>,
    arriving: Signal<In, Bits<W>>,
    leaving: Signal<Out, Bits<W>>,
}

#[derive(MeshPorts, Default)]
pub struct PortSwitch<const W: usize> {
    running: Signal<In, Bit>,
    north: SwitchSide<W>,
    east: SwitchSide<W>,
    south: SwitchSide<W>,
    west: SwitchSide<W>,
}

pub fn port_switch<const W: usize>() -> Result<Component<PortSwitch<W>>, MeshError> {
    let (mut mesh, own) = Mesh::with_ports(&format!("port_switch{W}"), PortSwitch::<W>::default());
    mesh.describe("An R-Mesh processor's four ports. Those with the same group are fused.");
    let component = Component::cell(SwitchPort::<W>::default);
    let sides = [own.north, own.east, own.south, own.west];
    for (index, name) in ["north", "east", "south", "west"].into_iter().enumerate() {
        let port = mesh.place(name, &component);
        connect!(mesh, own => port; running);
        connect!(mesh, sides[index] => port; group, write, arriving);
        connect!(mesh, port => sides[index]; leaving, read);
        let others = [1, 2, 3].map(|turn| sides[(index + turn) % 4]);
        mesh.connect(others.map(|side| side.group), port.other_group);
        mesh.connect(others.map(|side| side.write), port.other_write);
        mesh.connect(others.map(|side| side.arriving), port.other_arriving);
    }
    mesh.finish()
}

/// Joins each of `switches` to its neighbours.
pub fn join<const W: usize>(mesh: &mut Mesh, switches: &Grid<Pins<PortSwitch<W>>>) {
    for (at, switch) in switches.positioned() {
        let towards = |heading| switches.neighbour(at, heading);
        for (side, facing) in [
            (switch.north, towards(Heading::North).map(|neighbour| neighbour.south)),
            (switch.east, towards(Heading::East).map(|neighbour| neighbour.west)),
            (switch.south, towards(Heading::South).map(|neighbour| neighbour.north)),
            (switch.west, towards(Heading::West).map(|neighbour| neighbour.east)),
        ] {
            mesh.connect(facing.map_or(Driver::constant(0), |far| far.leaving), side.arriving);
        }
    }
}

#[derive(MeshPorts, Default)]
struct ProcessorSide<const W: usize> {
    group: Signal<In, Bits<2>>,
    write: Signal<In, Bits<W>>,
    read: Signal<Out, Bits<W>>,
}

#[derive(MeshPorts, Default)]
struct Processor<const W: usize> {
    north: ProcessorSide<W>,
    east: ProcessorSide<W>,
    south: ProcessorSide<W>,
    west: ProcessorSide<W>,
}

#[derive(MeshPorts)]
struct RMesh<const W: usize> {
    running: Signal<In, Bit>,
    #[port(name = "r{}_c{}")]
    processors: Vec<Vec<Processor<W>>>,
}

/// An electrical reconfigurable mesh, whose buses settle within a clock.
///
/// The processor in row `R` and column `C` has, for each `SIDE` of `north`, `east`, `south` and
/// `west`, the inputs `rR_cC_SIDE_group` (2 bits) and `rR_cC_SIDE_write`, and the output
/// `rR_cC_SIDE_read`. Its ports with the same group are fused, and a port reads the OR of all that
/// is written to its bus. A bus that forms a ring keeps its value until `running` is low.
pub fn rmesh<const W: usize>(rows: usize, columns: usize) -> Result<Part, MeshError> {
    let processors = (0..rows).map(|_| several(columns)).collect();
    let ports = RMesh::<W> { running: Signal::default(), processors };
    let (mut mesh, own) = Mesh::with_ports("rmesh", ports);
    mesh.allow_loops();
    let switches = mesh.grid("switch", rows, columns, &port_switch::<W>()?);
    for (processor, switch) in own.processors.iter().flatten().zip(switches.iter()) {
        connect!(mesh, own => switch; running);
        for (outer, inner) in [
            (processor.north, switch.north),
            (processor.east, switch.east),
            (processor.south, switch.south),
            (processor.west, switch.west),
        ] {
            connect!(mesh, outer => inner; group, write);
            connect!(mesh, inner => outer; read);
        }
    }
    join::<W>(&mut mesh, &switches);
    mesh.finish().map(Component::into_part)
}
