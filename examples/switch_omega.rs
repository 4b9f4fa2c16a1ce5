//! RASOB's switches in another network: an omega network, in which a car takes a clock for each stage.
use meshwright::cells::{Car, Switch, Waveguide};
use meshwright::prelude::*;

const STAGES: usize = 3;
const LINES: usize = 1 << STAGES;

#[derive(MeshPorts, Default)]
struct Omega {
    crossed: [[Signal<In, Bit>; LINES / 2]; STAGES],
    entering: [Car<In, 8>; LINES],
    leaving: [Car<Out, 8>; LINES],
}

fn omega() -> Result<Component<Omega>, meshwright::MeshError> {
    let (mut mesh, own) = Mesh::with_ports("switch_omega", Omega::default());
    let switches = mesh.grid("switch", STAGES, LINES / 2, &Component::cell(Switch::<8>::new));
    let guides = mesh.grid("guide", STAGES, LINES, &Component::cell(Waveguide::<8>::new));
    let mut cars = own.entering;
    for (stage, guides) in guides.chunks(LINES).enumerate() {
        for number in 0..LINES / 2 {
            // The perfect shuffle: a switch takes one line from each half.
            let switch = switches[stage * LINES / 2 + number];
            mesh.connect(own.crossed[stage][number], switch.crossed);
            mesh.connect(cars[number], switch.row_in);
            mesh.connect(cars[number + LINES / 2], switch.column_in);
            mesh.connect(switch.row_out, guides[2 * number].r#in);
            mesh.connect(switch.column_out, guides[2 * number + 1].r#in);
        }
        cars = std::array::from_fn(|line| guides[line].out);
    }
    mesh.connect(cars, own.leaving);
    mesh.finish()
}

fn main() -> Result<(), meshwright::Error> {
    let circuit = Circuit::new(&omega()?.into_part())?;

    // Follows the loaded cars. A stage rotates a car's line number left, and a crossed switch then
    // flips the lowest bit.
    let mut flying: Vec<(usize, usize, u64)> = Vec::new();
    let test = circuit.test(500, 1, |cycle| {
        for line in 0..LINES {
            let arrived = flying.iter().find(|car| (car.0, car.1) == (STAGES, line));
            cycle.expect(&format!("leaving_{line}_lit"), arrived.is_some().into());
            if let Some((_, _, key)) = arrived {
                cycle.expect(&format!("leaving_{line}_key"), *key);
            }
            if cycle.input(&format!("entering_{line}_lit")) == 1 && cycle.input("rst") == 0 {
                flying.push((0, line, cycle.input(&format!("entering_{line}_key"))));
            }
        }
        flying.retain(|(stage, ..)| *stage < STAGES);
        for (stage, line, _) in &mut flying {
            let shuffled = (*line << 1 | *line >> (STAGES - 1)) % LINES;
            *line = shuffled ^ cycle.input(&format!("crossed_{stage}_{}", shuffled / 2)) as usize;
            *stage += 1;
        }
    })?;
    circuit.export("out/switch_omega", Some(&test))?;
    circuit.check(&test, EngineKind::Native, Some(Trace::new("out/switch_omega/trace.vcd")))?;
    println!("PASS; the Verilog and the trace are in out/switch_omega");
    Ok(())
}
