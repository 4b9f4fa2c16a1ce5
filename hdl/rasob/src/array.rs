//! Wires the cells into tiles, tiles into a row, and rows into the sorter.

use super::bus_interface::BusInterface;
use super::processing_element::ProcessingElement;
use super::rotation::Rotation;
use super::sequencer::Sequencer;
use super::stream_port::StreamPort;
use super::switch::Switch;
use super::{Algorithm, Config};
use meshwright_hdl::{Instance, Mesh, MeshError, Part, Pin};
use meshwright_hdl_common::Waveguide;

const TILE_DOC: &str = "\
One processor, its switch, and one position of each of the four bus segments.

    tx_out <--- transmitter <--- tx_in         up_out  down_in
                                                 ^        |
    rx_in --> receiver --> switch --> rx_out   switch  receiver
                                                 |        v
                                               up_in   down_out

Each segment has one register, where it enters the tile.";

const ROW_DOC: &str = "\
One row of tiles. Its bus runs from the last column's transmitter to the first, folds, and
returns past the receivers and switches. The column buses pass through.";

/// The sorter, named `name`.
pub fn build(name: &str, config: &Config) -> Result<Part, MeshError> {
    match config.key_bits {
        ..=8 => with_key_width::<8>(name, config),
        9..=16 => with_key_width::<16>(name, config),
        17..=32 => with_key_width::<32>(name, config),
        _ => with_key_width::<64>(name, config),
    }
}

fn with_key_width<const K: usize>(name: &str, config: &Config) -> Result<Part, MeshError> {
    match config.row_keys().max(config.last_row_slot()).max(config.last_column_slot()) {
        ..=255 => Array::<K, 8>(*config).sorter(name),
        _ => Array::<K, 16>(*config).sorter(name),
    }
}

/// The two wires of one bus position.
type Car = [Pin; 2];

fn car(instance: &Instance, name: &str) -> Car {
    ["lit", "key"].map(|wire| instance.port(&format!("{name}_{wire}")))
}

fn dark() -> Car {
    [Pin::constant(0), Pin::constant(0)]
}

fn guide(mesh: &mut Mesh, from: Car, to: Car) {
    for (from, to) in from.into_iter().zip(to) {
        mesh.connect(from, to);
    }
}

fn car_output(mesh: &mut Mesh, name: &str, [lit, key]: Car) {
    mesh.output(&format!("{name}_lit"), lit);
    mesh.output(&format!("{name}_key"), key);
}

fn tie(mesh: &mut Mesh, value: usize, instance: &Instance, port: &str) {
    mesh.connect(Pin::constant(value as u64), instance.port(port));
}

/// Chains the key registers of `holders` so that keys shift from `entering` towards the first.
fn chain_keys(mesh: &mut Mesh, holders: &[Instance], entering: Pin) -> Pin {
    holders.iter().rev().fold(entering, |behind, holder| {
        mesh.connect(behind, holder.port("shift_key"));
        holder.port("key")
    })
}

struct Array<const K: usize, const I: usize>(Config);

impl<const K: usize, const I: usize> Array<K, I> {
    fn rotates(&self) -> bool {
        self.0.algorithm == Algorithm::Rotatesort
    }

    /// What the sequencer tells every tile.
    fn controls(&self) -> Vec<(&'static str, usize)> {
        let mut controls = vec![
            ("regroup", 1),
            ("travelling", 1),
            ("finish", 1),
            ("vertical", 1),
            ("snake", 1),
            ("crossed", 1),
            ("line_end", I),
            ("step", 3),
            ("bit_mask", K),
            ("turn", 8),
            ("slot", I),
            ("head_sender", I),
        ];
        controls.extend(self.rotates().then_some(("whole_row", 1)));
        controls
    }

    /// Adds the inputs that a row passes unchanged to its tiles, and a tile to its cells.
    fn pass_down(&self, mesh: &mut Mesh) {
        let mut inputs = self.controls();
        inputs.extend([("shift", 1), ("row", I)]);
        if self.rotates() {
            inputs.extend([("row_in_block", I), ("row_shift", I)]);
        }
        for (name, width) in inputs {
            let input = mesh.input(name, width as u32);
            mesh.broadcast(input, name);
        }
    }

    fn car_input(mesh: &mut Mesh, name: &str) -> Car {
        [mesh.input(&format!("{name}_lit"), 1), mesh.input(&format!("{name}_key"), K as u32)]
    }

    fn tile(&self) -> Result<Part, MeshError> {
        let config = self.0;
        let mut tile = Mesh::new("tile");
        tile.describe(TILE_DOC);
        self.pass_down(&mut tile);

        let waveguide = Part::cell(Waveguide::<K>::default);
        let [tx, rx, up, down] = ["tx", "rx", "up", "down"].map(|segment| {
            let stage = tile.add(&format!("{segment}_guide"), &waveguide);
            let arriving = Self::car_input(&mut tile, &format!("{segment}_in"));
            guide(&mut tile, arriving, car(&stage, "in"));
            car(&stage, "out")
        });
        let coupler = tile.add("coupler", &Part::cell(Switch::<K>::default));
        guide(&mut tile, rx.clone(), car(&coupler, "row_in"));
        guide(&mut tile, up, car(&coupler, "column_in"));
        let bus = tile.add("bus", &Part::cell(move || BusInterface::<K, I>::new(&config)));
        guide(&mut tile, tx, car(&bus, "tx_in"));
        guide(&mut tile, rx, car(&bus, "row"));
        guide(&mut tile, down.clone(), car(&bus, "column"));
        car_output(&mut tile, "tx_out", car(&bus, "tx_out"));
        car_output(&mut tile, "rx_out", car(&coupler, "row_out"));
        car_output(&mut tile, "up_out", car(&coupler, "column_out"));
        car_output(&mut tile, "down_out", down);

        let column = tile.input("column", I as u32);
        tile.connect(column, bus.port("column"));
        let elements = self.add_elements(&mut tile, &bus);
        let entering = tile.input("shift_key", K as u32);
        let leaving = chain_keys(&mut tile, &elements, entering);
        tile.output("key", leaving);
        tile.finish()
    }

    /// Adds one element for each key of the processor: the paper's simulated processors.
    fn add_elements(&self, tile: &mut Mesh, bus: &Instance) -> Vec<Instance> {
        let config = self.0;
        let element_type = Part::cell(move || ProcessingElement::<K, I>::new(&config));
        let rotation_type = Part::cell(move || Rotation::<I>::new(&config));
        tile.broadcast(bus.port("heard_key"), "heard_key");
        tile.broadcast(bus.port("sender"), "sender");
        let add = |key: usize| {
            let element = tile.add(&format!("pe_k{key}"), &element_type);
            let position = tile.input(&format!("row_position_k{key}"), I as u32);
            tile.connect(position.clone(), element.port("row_position"));
            if key == 0 {
                tile.connect(position.clone(), bus.port("first_position"));
            }
            tile.connect(bus.port(&format!("heard_{key}")), element.port("heard"));
            tile.connect(element.port("offer"), bus.port(&format!("offer_lit_{key}")));
            tile.connect(element.port("key"), bus.port(&format!("offer_key_{key}")));
            if self.rotates() {
                let rotation = tile.add(&format!("rotation_k{key}"), &rotation_type);
                let in_block = tile.input(&format!("column_in_block_k{key}"), I as u32);
                tile.connect(in_block, rotation.port("column_in_block"));
                tile.connect(position, rotation.port("row_position"));
                tile.connect(rotation.port("source"), element.port("source"));
            } else {
                tie(tile, 0, &element, "source");
            }
            element
        };
        (0..config.keys_per_pe).map(add).collect()
    }

    fn row(&self) -> Result<Part, MeshError> {
        let config = self.0;
        let mut row = Mesh::new("row");
        row.describe(ROW_DOC);
        self.pass_down(&mut row);
        let tile_type = self.tile()?;
        let tiles: Vec<Instance> = (0..config.columns)
            .map(|column| row.add(&format!("tile_c{column}"), &tile_type))
            .collect();

        let entering = row.input("shift_key", K as u32);
        let leaving = chain_keys(&mut row, &tiles, entering);
        row.output("key", leaving);
        fold_bus(&mut row, &tiles, "tx", "rx");
        for (column, tile) in tiles.iter().enumerate() {
            tie(&mut row, column, tile, "column");
            for key in 0..config.keys_per_pe {
                let position = column * config.keys_per_pe + key;
                tie(&mut row, position, tile, &format!("row_position_k{key}"));
                if self.rotates() {
                    let in_block = position % config.block_side();
                    tie(&mut row, in_block, tile, &format!("column_in_block_k{key}"));
                }
            }
            for segment in ["up", "down"] {
                let arriving = Self::car_input(&mut row, &format!("c{column}_{segment}_in"));
                guide(&mut row, arriving, car(tile, &format!("{segment}_in")));
                let departing = car(tile, &format!("{segment}_out"));
                car_output(&mut row, &format!("c{column}_{segment}_out"), departing);
            }
        }
        row.finish()
    }

    fn sorter(&self, name: &str) -> Result<Part, MeshError> {
        let config = self.0;
        let mut top = Mesh::new(name);
        top.describe(&self.summary());
        let stream = top.add("stream", &Part::cell(move || StreamPort::<K>::new(&config)));
        let sequencer = top.add("sequencer", &Part::cell(move || Sequencer::<K, I>::new(&config)));
        top.connect(stream.port("start"), sequencer.port("start"));
        top.connect(sequencer.port("done"), stream.port("done"));
        top.broadcast(stream.port("shift"), "shift");
        for (control, _) in self.controls() {
            top.broadcast(sequencer.port(control), control);
        }

        let row_type = self.row()?;
        let rows: Vec<Instance> =
            (0..config.rows).map(|row| top.add(&format!("row_r{row}"), &row_type)).collect();
        for (number, row) in rows.iter().enumerate() {
            tie(&mut top, number, row, "row");
            if self.rotates() {
                let side = config.block_side();
                tie(&mut top, number % side, row, "row_in_block");
                tie(&mut top, number % side * side, row, "row_shift");
            }
        }
        for column in 0..config.columns {
            fold_bus(&mut top, &rows, &format!("c{column}_up"), &format!("c{column}_down"));
        }
        let leaving = chain_keys(&mut top, &rows, stream.port("entering_key"));

        top.expose(&stream, "s_axis_");
        top.output("m_axis_tdata", leaving);
        top.expose(&stream, "m_axis_");
        top.output("bus_cycles", sequencer.port("bus_cycles"));
        top.finish()
    }

    fn summary(&self) -> String {
        let Config { rows, columns, key_bits, .. } = self.0;
        let (algorithm, procedure) = self.0.method();
        format!(
            "Sorts batches of up to {} unsigned {key_bits}-bit keys on a {rows} x {columns} RASOB \
             ({algorithm}, {procedure}).\n\n\
             Keys enter on s_axis, with tlast on a batch's last, and leave on m_axis in ascending \
             order.\nWhile they leave, bus_cycles holds the bus cycles that their sort took.",
            self.0.capacity(),
        )
    }
}

/// Runs a bus along `inbound` from the last stop to the first, and back along `outbound`.
fn fold_bus(mesh: &mut Mesh, stops: &[Instance], inbound: &str, outbound: &str) {
    let there = stops.iter().rev().map(|stop| (stop, inbound));
    let back = stops.iter().map(|stop| (stop, outbound));
    let mut passing = dark();
    for (stop, segment) in there.chain(back) {
        guide(mesh, passing, car(stop, &format!("{segment}_in")));
        passing = car(stop, &format!("{segment}_out"));
    }
}
