//! A Verilog module as a cell: the processor of `processor.v` at each node of a network-on-chip.
//! All run `processor.hex`, which passes numbers among them. It needs Yosys.
use meshwright::fabrics::{noc, verilog};
use meshwright::prelude::*;

const NODES: usize = 8;
/// All have halted well before the last of these.
const CYCLES: usize = 120;

/// A node's way into the network: an AXI4-Stream with a destination.
#[derive(Bundle)]
struct Packets<D: Way> {
    tdata: Signal<D, Bits<16>>,
    tvalid: Signal<D, Bit>,
    tready: Signal<D::Back, Bit>,
    tlast: Signal<D, Bit>,
    tdest: Signal<D, Bits<12>>,
}

/// Its way out. Each packet is one word, so `tlast` is left open.
#[derive(Bundle)]
struct Words<D: Way> {
    tdata: Signal<D, Bits<16>>,
    tvalid: Signal<D, Bit>,
    tready: Signal<D::Back, Bit>,
}

/// The ports of `processor.v`, but for its clock and reset.
#[derive(MeshPorts, Default)]
struct Processor {
    node: Signal<In, Bits<16>>,
    operand: Signal<In, Bits<16>>,
    result: Signal<Out, Bits<16>>,
    halted: Signal<Out, Bit>,
    sent: Packets<Out>,
    received: Words<In>,
}

#[derive(MeshPorts, Default)]
struct Machine {
    operand: [Signal<In, Bits<16>>; NODES],
    result: [Signal<Out, Bits<16>>; NODES],
    halted: [Signal<Out, Bit>; NODES],
}

fn machine() -> Result<Component<Machine>, meshwright::Error> {
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/processor.v");
    let mut config = verilog::Config::new([source]);
    config.reset = verilog::Reset::Port("rst_n".to_owned());
    let processor = config.part()?.with_ports(&Processor::default())?;

    let mut network = noc::Config::default();
    network.rows = 2;
    network.columns = NODES / 2;
    network.flit_bits = 16;
    // This routing keeps the packets between two nodes in order.
    network.routing = noc::Routing::Xy;

    let (mut mesh, own) = Mesh::with_ports("processors_on_a_noc", Machine::default());
    let network = mesh.add("network", &network.build("noc")?);
    let processors = mesh.line("processor", NODES, &processor);
    for (node, processor) in processors.iter().enumerate() {
        let sent = mesh.view::<Packets<In>>(&network, &format!("n{node}_s_axis"));
        let arrived = mesh.view::<Words<Out>>(&network, &format!("n{node}_m_axis"));
        mesh.connect(processor.sent, sent);
        mesh.connect(arrived, processor.received);
        mesh.tie(processor.node, node as u64);
        mesh.connect(own.operand[node], processor.operand);
        mesh.connect(processor.result, own.result[node]);
        mesh.connect(processor.halted, own.halted[node]);
    }
    Ok(mesh.finish()?)
}

/// What the program computes, with neither processors nor a network.
fn model(operands: [u16; NODES]) -> [u16; NODES] {
    (0..6).fold(operands, |numbers, _| {
        let received = |node: usize| numbers[(node + NODES - 3) % NODES];
        std::array::from_fn(|node| numbers[node].wrapping_mul(2).wrapping_add(received(node)))
    })
}

fn main() -> Result<(), meshwright::Error> {
    let circuit = Circuit::new(&machine()?.into_part())?;
    let mut operands = [0; NODES];
    let test = circuit.test(CYCLES, 1, |cycle| {
        for node in 0..NODES {
            // The first instruction reads the operand, in the cycle after the reset.
            if cycle.number() == 1 {
                operands[node] = cycle.input(&format!("operand_{node}")) as u16;
            } else if cycle.number() == CYCLES - 1 {
                cycle.expect(&format!("halted_{node}"), 1);
                cycle.expect(&format!("result_{node}"), model(operands)[node].into());
            }
        }
    })?;
    circuit.export("out/processors_on_a_noc", Some(&test))?;
    let trace = Trace::new("out/processors_on_a_noc/trace.vcd").signals("processor*");
    circuit.check(&test, EngineKind::Native, Some(trace))?;
    println!("PASS; the Verilog and the trace are in out/processors_on_a_noc");
    Ok(())
}
