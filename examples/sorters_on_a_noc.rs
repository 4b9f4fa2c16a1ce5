//! Two fabrics in one mesh: a RASOB sorter at each node of a network-on-chip. Each node sends a
//! packet of keys to the opposite corner, whose sorter puts them in order.
use meshwright::fabrics::{noc, rasob};
use meshwright::prelude::*;

const NODES: usize = 4;
const KEYS: usize = 4;
/// The test reads the sorters from this cycle on, when all have long finished.
const READ_FROM: usize = 250;

/// A node's way into the network: an AXI4-Stream with a destination.
#[derive(Bundle)]
struct Packets<D: Way> {
    tdata: Signal<D, Bits<8>>,
    tvalid: Signal<D, Bit>,
    tready: Signal<D::Back, Bit>,
    tlast: Signal<D, Bit>,
    tdest: Signal<D, Bits<12>>,
}

#[derive(MeshPorts, Default)]
struct Service {
    keys: [Packets<In>; NODES],
    sorted: [Stream<Out, 8>; NODES],
}

fn service(network: &Part, sorter: &Part) -> Result<Component<Service>, meshwright::MeshError> {
    let (mut mesh, own) = Mesh::with_ports("sorters_on_a_noc", Service::default());
    let network = mesh.add("network", network);
    for node in 0..NODES {
        let sorter = mesh.add(&format!("sorter_{node}"), sorter);
        // A fabric's ports depend on its configuration, so `view` checks them and gives them types.
        let sent = mesh.view::<Packets<In>>(&network, &format!("n{node}_s_axis"));
        let arrived = mesh.view::<Stream<Out, 8>>(&network, &format!("n{node}_m_axis"));
        let unsorted = mesh.view::<Stream<In, 8>>(&sorter, "s_axis");
        let sorted = mesh.view::<Stream<Out, 8>>(&sorter, "m_axis");
        mesh.connect(own.keys[node], sent);
        mesh.connect(arrived, unsorted);
        mesh.connect(sorted, own.sorted[node]);
    }
    mesh.finish()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut network = noc::Config::default();
    network.rows = 2;
    network.columns = 2;
    network.flit_bits = 8;
    let mut sorter = rasob::Config::default();
    sorter.rows = 1;
    sorter.columns = KEYS;
    sorter.key_bits = 8;
    let service = service(&network.build("noc")?, &sorter.build("rasob")?)?;
    let circuit = Circuit::new(&service)?;

    let mut batches = vec![Vec::new(); NODES];
    let test = circuit.test(READ_FROM + KEYS, 1, |cycle| {
        let now = cycle.number();
        let is_sending = (1..=KEYS).contains(&now);
        for node in 0..NODES {
            let opposite = NODES - 1 - node;
            cycle.set(&format!("keys_{node}_tvalid"), is_sending.into());
            cycle.set(&format!("keys_{node}_tlast"), (now == KEYS).into());
            cycle.set(&format!("keys_{node}_tdest"), opposite as u64);
            if is_sending {
                cycle.expect(&format!("keys_{node}_tready"), 1);
                batches[opposite].push(cycle.input(&format!("keys_{node}_tdata")));
                batches[opposite].sort();
            }
            cycle.set(&format!("sorted_{node}_tready"), (now >= READ_FROM).into());
            if let Some(rank) = now.checked_sub(READ_FROM) {
                cycle.expect(&format!("sorted_{node}_tvalid"), 1);
                cycle.expect(&format!("sorted_{node}_tdata"), batches[node][rank]);
                cycle.expect(&format!("sorted_{node}_tlast"), (rank == KEYS - 1).into());
            }
        }
    })?;
    circuit.export("out/sorters_on_a_noc", Some(&test))?;
    let trace = Trace::new("out/sorters_on_a_noc/trace.vcd").signals("*");
    circuit.check(&test, EngineKind::Native, Some(trace))?;
    println!("PASS; the Verilog and the trace are in out/sorters_on_a_noc");
    Ok(())
}
