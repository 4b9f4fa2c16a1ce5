//! Wires one processor to its switch and its stretch of the buses.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;
use meshwright_hdl_common::{Car, Waveguide, several};

use super::rotation::Rotation;
use super::{BusInterface, Config, Procedure, ProcessingElement, SortStep, Switch};

const DOC: &str = "\
One processor, its switch, and one position of each of the four bus segments.

    tx_out <--- transmitter <--- tx_in         up_out  down_in
                                                 ^        |
    rx_in --> receiver --> switch --> rx_out   switch  receiver
                                                 |        v
                                               up_in   down_out

Each segment has one register, where it enters the tile.";

/// What all tiles of a row are told.
#[derive(Bundle)]
pub struct Controls<D: Way, const K: usize, const I: usize> {
    regroup: Signal<D, Bit>,
    travelling: Signal<D, Bit>,
    finish: Signal<D, Bit>,
    vertical: Signal<D, Bit>,
    snake: Signal<D, Bit>,
    crossed: Signal<D, Bit>,
    line_end: Signal<D, Bits<I>>,
    step: Signal<D, SortStep>,
    bit_mask: Signal<D, Bits<K>>,
    turn: Signal<D, Bits<8>>,
    slot: Signal<D, Bits<I>>,
    head_sender: Signal<D, Bits<I>>,
    shift: Signal<D, Bit>,
    row: Signal<D, Bits<I>>,
}

/// What they are also told under Rotatesort.
#[derive(Bundle)]
pub struct RotationControls<D: Way, const I: usize> {
    whole_row: Signal<D, Bit>,
    row_in_block: Signal<D, Bits<I>>,
    row_shift: Signal<D, Bits<I>>,
}

/// Both directions of a column's bus, where it passes through a row.
#[derive(Bundle)]
pub struct ColumnBus<D: Way, const K: usize> {
    up_in: Car<D, K>,
    up_out: Car<D::Back, K>,
    down_in: Car<D, K>,
    down_out: Car<D::Back, K>,
}

#[derive(MeshPorts, Default)]
pub struct Tile<const K: usize, const I: usize> {
    #[port(name = "")]
    controls: Controls<In, K, I>,
    #[port(name = "")]
    rotation: Option<RotationControls<In, I>>,
    tx_in: Car<In, K>,
    tx_out: Car<Out, K>,
    rx_in: Car<In, K>,
    rx_out: Car<Out, K>,
    #[port(name = "")]
    column_bus: ColumnBus<In, K>,
    column: Signal<In, Bits<I>>,
    #[port(name = "row_position_k{}")]
    row_position: Vec<Signal<In, Bits<I>>>,
    #[port(name = "column_in_block_k{}")]
    column_in_block: Vec<Signal<In, Bits<I>>>,
    shift_key: Signal<In, Bits<K>>,
    key: Signal<Out, Bits<K>>,
}

pub fn build<const K: usize, const I: usize>(
    config: Config,
) -> Result<Component<Tile<K, I>>, MeshError> {
    let keys = config.keys_per_pe;
    let ports = Tile {
        rotation: config.rotates().then(RotationControls::default),
        row_position: several(keys),
        column_in_block: several(if config.rotates() { keys } else { 0 }),
        ..Tile::default()
    };
    let (mut tile, own) = Mesh::with_ports("tile", ports);
    tile.describe(DOC);

    let waveguide = Component::cell(Waveguide::<K>::new);
    let tx = delayed(&mut tile, "tx_guide", &waveguide, own.tx_in);
    let rx = delayed(&mut tile, "rx_guide", &waveguide, own.rx_in);
    let up = delayed(&mut tile, "up_guide", &waveguide, own.column_bus.up_in);
    let down = delayed(&mut tile, "down_guide", &waveguide, own.column_bus.down_in);
    tile.connect(down, own.column_bus.down_out);

    let switch = tile.place("coupler", &Component::cell(Switch::<K>::new));
    tile.connect(own.controls.crossed, switch.crossed);
    tile.connect(rx, switch.row_in);
    tile.connect(up, switch.column_in);
    tile.connect(switch.row_out, own.rx_out);
    tile.connect(switch.column_out, own.column_bus.up_out);

    let make = move || BusInterface::<K, I>::new(config.columns).with_keys(keys);
    let bus = tile.place("bus", &Component::cell(make));
    connect!(tile, own.controls => bus; travelling, vertical, slot, turn, head_sender, row);
    tile.connect(own.column, bus.column);
    // A sort moves keys only along their own column.
    tile.connect(own.column, bus.target_column);
    tile.connect(own.row_position[0], bus.first_position);
    tile.connect(tx, bus.tx_in);
    tile.connect(rx, bus.row_in);
    tile.connect(down, bus.column_in);
    tile.connect(bus.tx_out, own.tx_out);

    // One element for each key of the processor: the paper's simulated processors.
    let elements = tile.line("pe_k{}", keys, &Component::cell(move || element::<K, I>(&config)));
    let mut entering = own.shift_key;
    for key in (0..keys).rev() {
        let element = &elements[key];
        connect!(tile, own.controls => element;
            row, shift, regroup, line_end, vertical, snake, step, bit_mask, finish);
        connect!(tile, bus => element; heard_key, sender);
        tile.connect(own.row_position[key], element.row_position);
        tile.connect(bus.heard[key], element.heard);
        tile.connect(element.offer, bus.offer_lit[key]);
        tile.connect(element.key, bus.offer_key[key]);
        tile.connect(entering, element.shift_key);
        entering = element.key;
        if !config.rotates() {
            tile.tie(element.source, 0);
        }
    }
    tile.connect(entering, own.key);

    if let Some(controls) = own.rotation {
        let rotation = Component::cell(move || Rotation::<I>::new(&config));
        let rotations = tile.line("rotation_k{}", keys, &rotation);
        for key in 0..keys {
            let rotation = &rotations[key];
            connect!(tile, own.controls => rotation; vertical, row);
            connect!(tile, controls => rotation; whole_row, row_in_block, row_shift);
            tile.connect(own.row_position[key], rotation.row_position);
            tile.connect(own.column_in_block[key], rotation.column_in_block);
            tile.connect(rotation.source, elements[key].source);
        }
    }
    tile.finish()
}

fn element<const K: usize, const I: usize>(config: &Config) -> ProcessingElement<K, I> {
    let element = match config.procedure {
        Procedure::Merged => ProcessingElement::new(),
        Procedure::Paper => ProcessingElement::new().with_five_steps(),
    };
    if config.rotates() { element.with_rotation() } else { element }
}

/// `arriving`, one slot later.
fn delayed<const K: usize>(
    tile: &mut Mesh,
    name: &str,
    waveguide: &Component<Waveguide<K>>,
    arriving: Pins<Car<Out, K>>,
) -> Pins<Car<Out, K>> {
    let waveguide = tile.place(name, waveguide);
    tile.connect(arriving, waveguide.r#in);
    waveguide.out
}
