//! A crossbar from one optical bus. Each station picks its destination by the slot in which it sends.
use meshwright::cells::{BusInterface, Car, Switch, Waveguide};
use meshwright::prelude::*;

const STATIONS: usize = 5;

#[derive(MeshPorts, Default)]
struct Crossbar {
    slot: Signal<In, Bits<4>>,
    crossed: Signal<In, Bit>,
    sent: [Car<In, 8>; STATIONS],
    target: [Signal<In, Bits<4>>; STATIONS],
    received: [Car<Out, 8>; STATIONS],
}

fn crossbar() -> Result<Component<Crossbar>, meshwright::MeshError> {
    let (mut mesh, own) = Mesh::with_ports("bus_crossbar", Crossbar::default());
    let interface = Component::cell(|| BusInterface::<8, 4>::new(STATIONS));
    let stations = mesh.line("station", STATIONS, &interface);
    let switches = mesh.line("switch", STATIONS, &Component::cell(Switch::<8>::new));
    let guide = Component::cell(Waveguide::<8>::new);
    let [tx, rx, branch] = ["tx", "rx", "branch"].map(|name| mesh.line(name, STATIONS, &guide));

    // The bus runs past every transmitter, folds, and returns past every switch.
    let mut car = Pins::<Car<Out, 8>>::idle();
    for (column, station) in stations.iter().enumerate().rev() {
        mesh.connect(car, tx[column].r#in);
        mesh.connect(tx[column].out, station.tx_in);
        car = station.tx_out;
    }
    for (column, station) in stations.iter().enumerate() {
        let switch = switches[column];
        mesh.connect(car, rx[column].r#in);
        mesh.connect(rx[column].out, switch.row_in);
        car = switch.row_out;
        mesh.connect(own.crossed, switch.crossed);
        mesh.tie_off([switch.column_in, station.row_in]);
        mesh.connect(switch.column_out, branch[column].r#in);
        mesh.connect(branch[column].out, station.column_in);

        // Every bus cycle is a column cycle, and nobody asks who sent a car.
        mesh.tie(station.travelling, 1);
        mesh.tie(station.vertical, 1);
        mesh.tie(station.turn, 0);
        mesh.tie_off([station.head_sender, station.row, station.first_position]);
        mesh.tie(station.column, column as u64);
        mesh.connect(own.slot, station.slot);
        mesh.connect(own.target[column], station.target_column);
        mesh.connect(own.sent[column].lit, station.offer_lit[0]);
        mesh.connect(own.sent[column].key, station.offer_key[0]);
        mesh.connect(station.heard[0], own.received[column].lit);
        mesh.connect(station.heard_key, own.received[column].key);
    }
    mesh.finish()
}

fn main() -> Result<(), meshwright::Error> {
    let circuit = Circuit::new(&crossbar()?.into_part())?;

    // Each bus cycle delivers another permutation, in its last slot. Cycle 0 is the reset.
    let last_slot = 2 * STATIONS;
    let mut keys = [0; STATIONS];
    let test = circuit.test(500, 1, |cycle| {
        let round = cycle.number().saturating_sub(1) / (last_slot + 1);
        let slot = cycle.number().saturating_sub(1) % (last_slot + 1);
        cycle.set("slot", slot as u64);
        cycle.set("crossed", (slot == last_slot - 1).into());
        for (station, key) in keys.iter_mut().enumerate() {
            let target = (station * (round % (STATIONS - 1) + 1) + round) % STATIONS;
            if slot == 0 {
                *key = cycle.input(&format!("sent_{station}_key"));
            }
            cycle.set(&format!("sent_{station}_lit"), 1);
            cycle.set(&format!("sent_{station}_key"), *key);
            cycle.set(&format!("target_{station}"), target as u64);
            cycle.expect(&format!("received_{target}_lit"), (slot == last_slot).into());
            if slot == last_slot {
                cycle.expect(&format!("received_{target}_key"), *key);
            }
        }
    })?;
    circuit.export("out/bus_crossbar", Some(&test))?;
    circuit.check(&test, EngineKind::Native, Some(Trace::new("out/bus_crossbar/trace.vcd")))?;
    println!("PASS; the Verilog and the trace are in out/bus_crossbar");
    Ok(())
}
