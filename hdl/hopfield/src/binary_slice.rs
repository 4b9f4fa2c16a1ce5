//! Wires a slice for the repair rule.

use super::binary::{BinaryNeuron, Chooser, Mover};
use super::shape::{Shape, Slice, junctions, label, pins};
use meshwright_hdl::{MeshError, Part, Pin};
use meshwright_hdl_common::reduce::{Kit, ports};

pub fn build(kit: &mut Kit, shape: &Shape) -> Result<Part, MeshError> {
    let stages = shape.onward.len() + 1;
    let neuron = kit.part("neuron", move || BinaryNeuron::new(stages));
    let inputs = [("seed", 16), ("dead", 1), ("rod_any", 1), ("rod_many", 1)];
    let mut slice = Slice::new(kit, shape, &neuron, &inputs, &["claim"]);
    let mover = slice.mesh.add("mover", &kit.part("mover", Mover::default));
    slice.mesh.offer(mover.port("moving"), "moving");
    slice.mesh.offer(Pin::constant(1), "arrives");

    // The mover stands before the first column as each column stands before the next.
    let mut askers = vec![(mover.port("ask"), mover.port("least"), mover.port("arrives"))];
    for (stage, column) in slice.neurons.clone().iter().enumerate() {
        let whole_column = [(0..column.len()).collect()];
        let lists = stage.checked_sub(1).map_or(&whole_column[..], |before| &shape.onward[before]);
        let mut grants = vec![vec![]; column.len()];
        for (number, (outputs, users)) in junctions(lists).into_iter().enumerate() {
            let make =
                |count| Chooser { item: ports(count), grant: ports(count), ..Chooser::default() };
            let name = format!("chooser_s{stage}_j{number}");
            let chooser = kit.gather(
                &mut slice.mesh,
                (&name, "chooser"),
                pins(column, outputs, "cost"),
                make,
            );
            let asks = users.iter().map(|&user| askers[user].0.clone()).collect();
            let ask = kit.any(&mut slice.mesh, &format!("ask_s{stage}_j{number}"), asks);
            slice.mesh.connect(ask, chooser.port("ask"));
            users.iter().for_each(|&user| {
                slice.mesh.connect(chooser.port("least"), askers[user].1.clone())
            });
            for (index, &output) in outputs.iter().enumerate() {
                grants[output].push(chooser.port(&format!("grant_{index}")));
            }
        }
        askers.clear();
        for (number, (neuron, grants)) in column.iter().zip(grants).enumerate() {
            let picked = kit.any(&mut slice.mesh, &label("picked", stage, number), grants);
            slice.mesh.connect(picked.clone(), neuron.port("picked"));
            askers.push((picked, neuron.port("onward"), neuron.port("arrives")));
        }
    }
    let clashes = slice.all("clash");
    let Slice { mut mesh, message, arrives, .. } = slice;
    for ((_, onward, arrival), arrives) in askers.into_iter().zip(arrives) {
        mesh.connect(Pin::constant(0), onward);
        mesh.connect(arrives, arrival);
    }

    let (conflicted, seed) = (kit.any(&mut mesh, "clashes", clashes), mesh.input("mover_seed", 16));
    mesh.connect(conflicted, mover.port("conflicted"));
    mesh.connect(seed, mover.port("seed"));
    mesh.connect(mover.port("routed"), message.port("routed"));
    mesh.output("unfinished", mover.port("unfinished"));
    mesh.finish()
}
