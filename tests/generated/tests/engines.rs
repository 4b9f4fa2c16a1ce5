//! Every engine gives each generated expression the value that the cell's own Rust gives it.

use std::process::Command;

use meshwright::prelude::*;

#[allow(warnings, clippy::all, reason = "random code is not good code")]
mod cells {
    use meshwright::prelude::*;

    const LIMIT: usize = 3;
    const TABLE: [u8; 7] = [3, 141, 59, 26, 255, 0, 97];

    #[derive(Clone, Copy, Debug, PartialEq, LogicState, PortValue)]
    enum Light {
        Red,
        Green,
        Amber,
    }

    #[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct, PortValue)]
    struct Pair {
        low: Bits<8>,
        flag: Bit,
        high: Bits<8>,
    }

    #[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct, PortValue)]
    struct Packet {
        urgent: Bit,
        payload: Bits<128>,
        tag: Bits<8>,
    }

    #[hdl_gen]
    fn tagged(mut packet: Packet) -> Packet {
        if packet.urgent {
            packet.tag ^= packet.payload.get_bits::<8>(60);
        }
        packet
    }

    #[hdl_gen]
    fn swapped(mut pair: Pair) -> Pair {
        if pair.flag {
            (pair.low, pair.high) = (pair.high, pair.low);
        }
        pair
    }

    #[hdl_gen]
    fn saturating_sum<const W: usize>(a: Bits<W>, b: Bits<W>) -> Bits<W> {
        let sum = a + b;
        if sum < a { Bits::mask() } else { sum }
    }

    include!(concat!(env!("OUT_DIR"), "/cells.rs"));
}

const SOURCE: &str = concat!(env!("OUT_DIR"), "/cells.rs");
const CYCLES: usize = 200;
/// No port is wider.
const WIDEST: usize = 1024;

/// All the cells side by side, with inputs in common, and the names and widths of the outputs.
fn circuit() -> (Circuit, Vec<(String, u32)>) {
    let mut mesh = Mesh::new("generated");
    let mut outputs = Vec::new();
    let parts = cells::parts();
    for port in parts[0].ports().iter().filter(|port| !port.name.starts_with('y')) {
        let input = mesh.input(&port.name, port.width);
        mesh.broadcast(input, &port.name);
    }
    for part in &parts {
        let cell = mesh.add(part.name(), part);
        for port in part.ports().iter().filter(|port| port.name.starts_with('y')) {
            let name = format!("{}_{}", part.name(), port.name);
            mesh.output(&name, cell.port(&port.name));
            outputs.push((name, port.width));
        }
    }
    (Circuit::new(&mesh.finish().unwrap()).unwrap(), outputs)
}

#[test]
fn every_engine_agrees_with_the_rust() {
    let (circuit, outputs) = circuit();
    assert_eq!(circuit.warnings(), []);
    let part = &cells::parts()[0];
    let inputs: Vec<&str> =
        part.ports().iter().map(|port| &*port.name).filter(|name| !name.starts_with('y')).collect();
    let mut witness = circuit.simulate(EngineKind::RustHdl, None).unwrap();
    let test = circuit.test(CYCLES, 1, |cycle| {
        for name in &inputs {
            witness.set_bits(witness.input(name).unwrap(), cycle.input_bits::<WIDEST>(name));
        }
        witness.step().unwrap_or_else(|error| panic!("{error}\nin {SOURCE}"));
        for (name, width) in &outputs {
            let output = witness.output(name).unwrap();
            // rust-hdl converts its wide words bit by bit, which is slow.
            match width {
                ..=64 => cycle.expect(name, witness.get(output)),
                65..=200 => cycle.expect_bits(name, witness.get_bits::<200>(output)),
                _ => cycle.expect_bits(name, witness.get_bits::<WIDEST>(output)),
            }
        }
    });
    let test = test.unwrap();
    assert_eq!(test.warnings(), []);
    for &engine in EngineKind::ALL.iter().filter(|engine| **engine != EngineKind::RustHdl) {
        circuit
            .check(&test, engine, None)
            .unwrap_or_else(|error| panic!("{engine}: {error}\nin {SOURCE}"));
    }
}

#[test]
fn their_verilog_is_lint_clean() {
    let folder = tempfile::tempdir().unwrap();
    circuit().0.export(folder.path(), None).unwrap();
    let mut lint = Command::new("verilator");
    let lint =
        lint.args(["--lint-only", "-Wall", "-f", "files.f"]).current_dir(&folder).output().unwrap();
    assert!(lint.status.success(), "{}", String::from_utf8_lossy(&lint.stderr));
}
