//! Wires a slice for the published rule. Equation (7) weighs every unlinked neuron of a neighbouring
//! stage alike, so their sum is that stage's whole column less the few that are linked.

use super::analogue::{AnalogueNeuron, Verdict};
use super::shape::{Shape, Slice, junctions, pins};
use meshwright_hdl::{MeshError, Part, Pin};
use meshwright_hdl_common::reduce::Kit;

pub fn build<const W: usize>(kit: &mut Kit, shape: &Shape) -> Result<Part, MeshError> {
    let neuron = kit.part("neuron", AnalogueNeuron::<W>::new);
    let inputs = [("seed", 16), ("dead", 1), ("rod", W as u32), ("rod_many", 1)];
    let mut slice = Slice::new(kit, shape, &neuron, &inputs, &["level", "claim"]);
    let (mut flaws, mut columns) = (slice.all("flawed"), Vec::new());
    let [mut possible, mut begun] = [slice.arrives[0].clone(), slice.arrives[0].clone()];

    let everyone: Vec<Vec<usize>> =
        shape.onward.iter().map(|column| (0..column.len()).collect()).collect();
    for (stage, members) in everyone.iter().enumerate() {
        let [levels, on, reaching] = ["level", "on", "to_destination"]
            .map(|name| pins(&slice.neurons[stage], members, name));
        columns.push(kit.sum::<6, W>(&mut slice.mesh, &format!("column_s{stage}"), levels));
        let [any, many] = kit.tally(&mut slice.mesh, &format!("winners_s{stage}"), on);
        flaws.extend((members.len() > 1).then_some(many));
        if stage == 0 {
            (possible, begun) = (kit.any(&mut slice.mesh, "paths", reaching), any);
        }
    }

    let zero = Pin::constant(0);
    for (stage, members) in everyone.iter().enumerate() {
        slice.drive(&columns[stage], stage, members, "column");
        slice.drive(
            columns.get(stage.wrapping_sub(1)).unwrap_or(&zero),
            stage,
            members,
            "earlier_column",
        );
        slice.drive(columns.get(stage + 1).unwrap_or(&zero), stage, members, "later_column");
        if stage == 0 {
            slice.drive(&Pin::constant(1), stage, members, "fed");
            slice.drive(&zero, stage, members, "earlier_linked");
        } else {
            let links = Links {
                stage,
                other: stage - 1,
                sum: "earlier_linked",
                flags: &[("from_source", "fed")],
            };
            links.wire::<W>(kit, &mut slice, &shape.backward(stage), &columns);
        }
        if stage + 1 == everyone.len() {
            slice.drive(&Pin::constant(1), stage, members, "continues");
            slice.drive(&zero, stage, members, "later_linked");
            members.iter().for_each(|&member| {
                slice.drive(&slice.arrives[member].clone(), stage, &[member], "drained")
            });
        } else {
            let flags = &[("to_destination", "drained"), ("on", "continues")];
            Links { stage, other: stage + 1, sum: "later_linked", flags }.wire::<W>(
                kit,
                &mut slice,
                &shape.onward[stage],
                &columns,
            );
        }
    }

    let Slice { mut mesh, message, .. } = slice;
    let flawed = kit.any(&mut mesh, "flaws", flaws);
    let verdict = mesh.add("verdict", &kit.part("verdict", Verdict::default));
    for (from, port) in [(possible, "possible"), (begun, "begun"), (flawed, "flawed")] {
        mesh.connect(from, verdict.port(port));
    }
    mesh.connect(verdict.port("routed"), message.port("routed"));
    mesh.output("unfinished", verdict.port("unfinished"));
    mesh.finish()
}

/// What the neurons of `stage` learn from those of `other` that they have links with.
struct Links<'a> {
    stage: usize,
    other: usize,
    /// The input that takes the sum of their outputs.
    sum: &'a str,
    /// Their outputs that are ORed, and the inputs that take those.
    flags: &'a [(&'a str, &'a str)],
}

impl Links<'_> {
    fn wire<const W: usize>(
        &self,
        kit: &mut Kit,
        slice: &mut Slice,
        lists: &[Vec<usize>],
        columns: &[Pin],
    ) {
        for (number, (linked, users)) in junctions(lists).into_iter().enumerate() {
            let name = |input: &str| format!("{input}_s{}_j{number}", self.stage);
            let others = slice.neurons[self.other].clone();
            let sum = match linked.len() == others.len() {
                true => columns[self.other].clone(),
                false => kit.sum::<6, W>(
                    &mut slice.mesh,
                    &name(self.sum),
                    pins(&others, linked, "level"),
                ),
            };
            slice.drive(&sum, self.stage, &users, self.sum);
            for (output, input) in self.flags {
                let any = kit.any(&mut slice.mesh, &name(input), pins(&others, linked, output));
                slice.drive(&any, self.stage, &users, input);
            }
        }
    }
}
