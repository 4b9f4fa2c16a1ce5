//! Wires what happens to an ant that arrives: it is compared, kept, and may update the pheromone.

use super::beat::{Beat, each, index};
use super::judge::{Keeper, Marker, Record, Referee, Seat, Winner};
use super::machine::{Arrival, Colony, Role, Split};
use super::{Config, Judge};
use meshwright_hdl::{Instance, MeshError, Part, Pin};
use meshwright_hdl_common::reduce::feed;

/// Finds the least of `values`: its number, a flag for each, and the value itself.
pub fn winner<const W: usize>(
    beat: &mut Beat,
    name: &str,
    part: &Part,
    values: Vec<Pin>,
) -> (Instance, Pin) {
    let (count, bus) = (values.len(), beat.beside(&format!("{name}_minimum"), part));
    feed(&mut beat.mesh, values, &bus, "value");
    let (names, prefixes) = ((&*format!("{name}_winner"), "winner"), bus.ports("prefix", count));
    let winner = beat.kit.gather(&mut beat.mesh, names, prefixes, Winner::<W>::new);
    beat.mesh.connect(bus.port("total_0"), winner.port("least"));
    (winner, bus.port("total_0"))
}

pub fn add<const C: usize>(
    beat: &mut Beat,
    config: &Config,
    controller: &Instance,
    (arrival, colonies): (&Arrival, &[Colony]),
) -> Result<(), MeshError> {
    let (restart, cost) = (config.restart, [("cost", arrival.cost.clone())]);
    let referee =
        beat.mesh.add_wired("referee", &Part::cell(move || Referee::<C>::new(restart)), cost);
    beat.mesh.join(&referee, controller, &["best_cost"]);
    beat.mesh.offer(arrival.present.clone(), "arriving");
    for port in ["is_best", "is_elite", "forget"] {
        beat.mesh.offer(referee.port(port), port);
    }
    let (update, is_champion, wait) = match config.judge {
        Judge::Generation => (controller.port("closing"), referee.port("is_champion"), 0),
        Judge::Ranking => (add_seats::<C>(beat, config, arrival)?, Pin::constant(1), 0),
        Judge::Window => (
            add_seats::<C>(beat, config, arrival)?,
            Pin::constant(1),
            config.generation.div_ceil(2),
        ),
    };
    beat.mesh.offer(update, "update");
    beat.mesh.offer(is_champion, "is_champion");

    let (record, keeper) = (Part::cell(Record::default), Part::cell(Keeper::default));
    let (mut records, mut keepers, split) = (vec![], vec![], Split::of(config));
    for (column, (code, position)) in arrival.codes.iter().zip(&arrival.positions).enumerate() {
        let inputs = [("item", index(column)), ("position", position.clone())];
        records.push(beat.mesh.add_wired(&format!("record_c{column}"), &record, inputs));
        let candidate = beat.delay::<16>(&format!("waiting_c{column}"), code.clone(), wait);
        let block = split.block_of(column);
        let diagonal = index(block << 8 | (column - split.start(block)));
        let inputs = [("code", code.clone()), ("candidate", candidate), ("diagonal", diagonal)];
        keepers.push(beat.mesh.add_wired(&format!("keeper_c{column}"), &keeper, inputs));
    }
    let answer = beat.kit.merge::<8>(&mut beat.mesh, "answers", each(&records, "answer"));
    beat.mesh.connect(answer, controller.port("answer"));
    beat.end_phase();
    colonies.iter().try_for_each(|colony| add_columns(beat, config, colony, &keepers))
}

/// The ranking or the window (sections III B and V). Returns whether the candidate updates.
fn add_seats<const C: usize>(
    beat: &mut Beat,
    config: &Config,
    arrival: &Arrival,
) -> Result<Pin, MeshError> {
    let (count, is_ranked) = (config.generation, config.judge == Judge::Ranking);
    let (middle, part) = ((count - 1) / 2, Part::cell(move || Seat::<C>::new(is_ranked)));
    let mut seats: Vec<Instance> = Vec::new();
    for place in 0..count {
        let rules = if is_ranked { [place + 1 == count, true] } else { [true, place > middle] };
        let [if_lower, if_equal] = rules.map(|rule| Pin::constant(rule.into()));
        let [before_yields, before_cost] = match seats.last() {
            Some(seat) => [seat.port("yields"), seat.port("cost")],
            None if is_ranked => [Pin::constant(0), Pin::constant(0)],
            None => [arrival.present.clone(), arrival.cost.clone()],
        };
        let inputs = [
            ("if_lower", if_lower),
            ("if_equal", if_equal),
            ("before_yields", before_yields),
            ("before_cost", before_cost),
        ];
        seats.push(beat.mesh.add_wired(&format!("seat_{place}"), &part, inputs));
    }
    let (sender, cost) =
        if is_ranked { (0, arrival.cost.clone()) } else { (middle, seats[middle].port("cost")) };
    let bus = beat.then("candidate", &config.bus.broadcast::<C>(count)?);
    let candidates = beat.announce(&bus, (sender, count), cost);
    let verdict = beat.then("objections", &config.bus.broadcast::<1>(count)?);
    feed(&mut beat.mesh, each(&seats, "objects"), &verdict, "send");
    feed(&mut beat.mesh, vec![Pin::constant(1); count], &verdict, "message");
    for ((seat, candidate), refused) in
        seats.iter().zip(candidates).zip(verdict.ports("received", count))
    {
        beat.mesh.connect(candidate, seat.port("candidate"));
        beat.mesh.connect(refused, seat.port("refused"));
    }
    Ok(seats[0].port("accepted"))
}

/// The column buses of one colony, which tell its elements where the two paths lie.
fn add_columns(
    beat: &mut Beat,
    config: &Config,
    colony: &Colony,
    keepers: &[Instance],
) -> Result<(), MeshError> {
    let (rows, marker) = (colony.rows.len(), beat.kit.part("marker", Marker::default));
    let part = beat.once(&format!("column{rows}"), || config.bus.broadcast::<16>(rows + 1))?;
    let block_row = if let Role::Block(row) = colony.role { row } else { 255 };
    for (column, &keeper) in colony.keepers.iter().enumerate() {
        let inputs = [
            ("block_row", index(block_row)),
            ("is_leader", Pin::constant((colony.role == Role::Leader).into())),
            ("path_0", keepers[keeper].port("elite_path")),
            ("path_1", keepers[keeper].port("path")),
        ];
        let marker =
            beat.mesh.add_wired(&format!("{}_marker_c{column}", colony.name), &marker, inputs);
        let bus = beat.beside(&format!("{}_column_c{column}", colony.name), &part);
        let received = beat.announce(&bus, (rows, rows + 1), marker.port("marks"));
        for (row, marks) in colony.rows.iter().zip(received) {
            beat.mesh.connect(marks, row.port(&format!("marks_{column}")));
        }
    }
    Ok(())
}
