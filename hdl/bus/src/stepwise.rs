//! Wires a primitive from a timer, an agent for each processor, and the medium itself.

use super::agents::{BusTimer, Doubler, Inbox, PulseCounter, RowTap};
use super::{Bus, Primitive, optical, rmesh};
use meshwright_hdl::{Instance, Mesh, MeshError, Part, Pin};

/// One processor's place on a line.
struct Station {
    /// Takes `send`, `message` and `cut`, and on an optical bus `first`, `last` and `delay`.
    cell: Instance,
    heard: Pin,
    received: Pin,
}

fn optical_line<const W: usize>(mesh: &mut Mesh, size: usize) -> Result<Vec<Station>, MeshError> {
    let part = optical::station::<W>(size)?;
    let cells: Vec<Instance> =
        (0..size).map(|i| mesh.add(&format!("station_{i}"), &part)).collect();
    optical::join(mesh, &cells);
    for (port, value) in [("first", 0), ("last", 255), ("delay", 0)] {
        mesh.offer(Pin::constant(value), port);
    }
    let station = |cell: Instance| Station {
        heard: cell.port("heard"),
        received: cell.port("received"),
        cell,
    };
    Ok(cells.into_iter().map(station).collect())
}

fn electrical_line<const W: usize>(
    mesh: &mut Mesh,
    size: usize,
) -> Result<Vec<Station>, MeshError> {
    let (switch, tap) = (rmesh::port_switch::<W>()?, Part::cell(RowTap::<W>::default));
    let switches: Vec<Instance> =
        (0..size).map(|i| mesh.add(&format!("switch_{i}"), &switch)).collect();
    rmesh::join(mesh, &switches, size);
    for (side, group) in [("north", 0), ("east", 1), ("south", 2), ("west", 3)] {
        mesh.offer(Pin::constant(group), &format!("{side}_group"));
        mesh.offer(Pin::constant(0), &format!("{side}_write"));
    }
    let station = |(index, switch): (usize, &Instance)| {
        let cell = mesh.add(&format!("tap_{index}"), &tap);
        mesh.join(&cell, switch, &["west_group", "east_write"]);
        Station { cell, heard: Pin::constant(0), received: switch.port("east_read") }
    };
    Ok(switches.iter().enumerate().map(station).collect())
}

pub fn build<const W: usize>(
    name: &str,
    bus: Bus,
    primitive: Primitive,
    size: usize,
    rounds: usize,
) -> Result<Part, MeshError> {
    let (mut mesh, is_pulse) = (Mesh::new(name), bus == Bus::Pulse);
    let slots = if is_pulse { optical::slots(size) } else { 1 };
    let timer = mesh.add("timer", &Part::cell(move || BusTimer::new(slots, rounds)));
    ["go", "advance", "done", "steps"].into_iter().for_each(|port| mesh.expose(&timer, port));
    for port in ["steps", "idle", "running", "slot", "capture", "closing"] {
        mesh.offer(timer.port(port), port);
    }
    let line = if is_pulse { optical_line::<W> } else { electrical_line::<W> }(&mut mesh, size)?;
    let (agent, drives): (Part, &[&str]) = match primitive {
        Primitive::Count if is_pulse => {
            (Part::cell(PulseCounter::default), &["send", "message", "last", "delay"])
        }
        Primitive::Count => {
            (Part::cell(|| Doubler::<1, W>::new(true)), &["send", "message", "cut"])
        }
        Primitive::Sums | Primitive::Minimum => {
            let make = move || Doubler::<W, W>::new(primitive == Primitive::Sums);
            (Part::cell(make), &["send", "message", "cut"])
        }
        _ => (Part::cell(Inbox::<W>::default), &[]),
    };
    for (index, Station { cell, heard, received }) in line.into_iter().enumerate() {
        let own = mesh.add(&format!("agent_{index}"), &agent);
        mesh.join(&own, &cell, drives);
        mesh.connect(received, own.port("received"));
        if !drives.contains(&"cut") {
            mesh.connect(heard, own.port("heard"));
            mesh.connect(Pin::constant((index == 0).into()), cell.port("cut"));
        }
        if drives.is_empty() {
            expose_messages(&mut mesh, primitive, (index, W as u32), &cell, &own);
            continue;
        }
        mesh.connect(Pin::constant(index as u64), own.port("own"));
        mesh.connect(Pin::constant((index + 1 == size).into()), own.port("is_last"));
        let bits = if primitive == Primitive::Count { 1 } else { W as u32 };
        let value = mesh.input(&format!("value_{index}"), bits);
        mesh.connect(value, own.port("value"));
        for port in ["prefix", "total"] {
            mesh.output(&format!("{port}_{index}"), own.port(port));
        }
    }
    mesh.finish()
}

/// The ports of one processor in a primitive of a single bus cycle.
fn expose_messages(
    mesh: &mut Mesh,
    primitive: Primitive,
    (index, bits): (usize, u32),
    station: &Instance,
    inbox: &Instance,
) {
    let inputs = [("send", 1), ("message", bits), ("first", 8), ("last", 8)];
    for (port, bits) in &inputs[..if primitive == Primitive::Multicast { 4 } else { 2 }] {
        let pin = mesh.input(&format!("{port}_{index}"), *bits);
        if primitive == Primitive::Compress && *port == "send" {
            mesh.connect(pin.clone(), station.port("delay"));
            mesh.connect(Pin::constant(0), station.port("last"));
        }
        mesh.connect(pin, station.port(port));
    }
    if primitive != Primitive::Broadcast {
        mesh.output(&format!("heard_{index}"), inbox.port("held_heard"));
    }
    mesh.output(&format!("received_{index}"), inbox.port("held_received"));
}
