//! 3-D switch boxes in a ring of layers, where the top layer's vias lead back to the bottom one.
//! They are programmed to skew a word: track t leaves t layers above the one that it entered.
use meshwright::cells::{ConfigBus, SwitchBox, SwitchBoxOptions};
use meshwright::prelude::*;

const LAYERS: usize = 4;
const TRACKS: usize = 4;
/// Each column lifts a track by one layer at most.
const COLUMNS: usize = TRACKS - 1;
const ALL_TRACKS: u64 = (1 << TRACKS) - 1;

#[derive(MeshPorts, Default)]
struct Ring {
    configured: Signal<In, Bit>,
    config: ConfigBus<In, TRACKS>,
    word: [Signal<In, Bits<TRACKS>>; LAYERS],
    skewed: [Signal<Out, Bits<TRACKS>>; LAYERS],
}

fn ring(options: &SwitchBoxOptions) -> Result<Component<Ring>, meshwright::MeshError> {
    let (mut mesh, own) = Mesh::with_ports("switch_box_ring", Ring::default());
    mesh.allow_loops();
    let switch_box = SwitchBox::<TRACKS>::new(options)?;
    let boxes = mesh.array("box", &[LAYERS, 1, COLUMNS], |_| switch_box.clone());
    for (at, each) in boxes.positioned() {
        connect!(mesh, own => each; configured, config);
        // The boxes of a column share a frame, so they are all set alike.
        mesh.tie(each.own_frame, at.column as u64);
        mesh.tie_off([each.from_north, each.from_east, each.from_south]);
        mesh.tie_off(each.from_above);
    }
    for (west, east) in boxes.pairs(Heading::East) {
        mesh.connect(west.to_east, east.from_west);
    }
    mesh.connect_each(own.word, boxes.edge(Heading::West).map(|each| each.from_west));
    mesh.connect_each(boxes.edge(Heading::East).map(|each| each.to_east), own.skewed);
    for (lower, upper) in boxes.wrapped().pairs(Heading::Up) {
        mesh.connect(lower.to_above, upper.from_below);
    }
    mesh.finish()
}

fn main() -> Result<(), meshwright::Error> {
    let options = SwitchBoxOptions::new(TRACKS).with_tsvs(ALL_TRACKS, ALL_TRACKS);
    let ring = ring(&options)?;
    let circuit = Circuit::new(&ring)?;

    let mut writes = Vec::new();
    for column in 0..COLUMNS as u64 {
        let level = (2 << column) - 1;
        let rising = ALL_TRACKS & !level;
        let words = options.config_words(&[
            (Heading::West, Heading::East, level),
            (Heading::West, Heading::Up, rising),
            (Heading::Down, Heading::East, rising),
        ])?;
        writes.extend(words.into_iter().map(|(word, data)| [column, word, data]));
    }
    let test = circuit.test(writes.len() + 100, 1, |cycle| {
        let write = writes.get(cycle.number());
        cycle.set("config_write", write.is_some().into());
        cycle.set("configured", write.is_none().into());
        if let Some(&[frame, word, data]) = write {
            cycle.set("config_frame", frame);
            cycle.set("config_word", word);
            cycle.set("config_data", data);
            return;
        }
        for layer in 0..LAYERS {
            let arriving = |track: usize| {
                cycle.input(&format!("word_{}", (layer + LAYERS - track) % LAYERS)) & 1 << track
            };
            let skewed = (0..TRACKS).map(arriving).sum();
            cycle.expect(&format!("skewed_{layer}"), skewed);
        }
    })?;
    circuit.export("out/switch_box_ring", Some(&test))?;
    circuit.check(&test, EngineKind::Native, Some(Trace::new("out/switch_box_ring/trace.vcd")))?;
    println!("PASS; the Verilog and the trace are in out/switch_box_ring");
    Ok(())
}
