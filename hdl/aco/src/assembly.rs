//! Puts the paths through blocks or groups together into one permutation, and costs that.

use super::Config;
use super::beat::{Beat, each, index};
use super::ledger::Choice;
use super::machine::{Colony, Split};
use super::regroup::Labels;
use super::solution_bus::winner;
use meshwright_hdl::prelude::*;
use meshwright_hdl::{Instance, MeshError};
use meshwright_hdl_common::constant;
use meshwright_hdl_common::reduce::{feed, ports};

/// One block's offer to its block column. No latency.
#[derive(LogicBlock, Ports, Default)]
struct Bid {
    pub score: Signal<In, Bits<16>>,
    /// An earlier block column has its block row.
    pub gone: Signal<In, Bit>,
    /// Least for the best block.
    pub key: Signal<Out, Bits<16>>,
    pub won: Signal<In, Bit>,
    pub gone_now: Signal<Out, Bit>,
}

impl Logic for Bid {
    #[hdl_gen]
    fn update(&mut self) {
        self.key.next = !self.score.val();
        if self.gone.val() {
            self.key.next = 0xffff.into();
        }
        self.gone_now.next = self.gone.val() || self.won.val();
    }
}

/// Where one column was taken, given the block row that its block column has. No latency.
#[derive(LogicBlock, Ports, CellDefault)]
pub struct Splice {
    pub block_row: Signal<In, Bits<8>>,
    /// Its row within each block row.
    pub within: Vec<Signal<In, Bits<8>>>,
    pub code: Signal<Out, Bits<16>>,
    pub row: Signal<Out, Bits<8>>,
    local: Signal<Local, Bits<8>>,
    first_row: Signal<Local, Bits<8>>,
    start: Vec<Constant<Bits<8>>>,
}

impl Splice {
    pub fn add(
        beat: &mut Beat,
        split: Split,
        column: usize,
        block_row: Pin,
        within: Vec<Pin>,
    ) -> Instance {
        let part = beat.kit.part("splice", move || Self {
            within: ports(split.count),
            start: (0..split.count).map(|block| constant(split.start(block))).collect(),
            ..Self::default()
        });
        let splice =
            beat.mesh.add_wired(&format!("splice_c{column}"), &part, [("block_row", block_row)]);
        feed(&mut beat.mesh, within, &splice, "within");
        splice
    }
}

impl Logic for Splice {
    #[hdl_gen]
    fn update(&mut self) {
        self.local.next = self.within[0].val();
        self.first_row.next = self.start[0].val();
        for i in 1..self.within.len() {
            if self.block_row.val().index() == i {
                self.local.next = self.within[i].val();
                self.first_row.next = self.start[i].val();
            }
        }
        self.row.next = self.first_row.val() + self.local.val();
        self.code.next =
            bit_cast::<16, 8>(self.block_row.val()) << 8 | bit_cast::<16, 8>(self.local.val());
    }
}

/// One item of a finished permutation on its way down the rows that cost it.
#[derive(LogicBlock, Ports, Default)]
struct Follower {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    pub row: Signal<In, Bits<8>>,
    pub taken_in: Signal<In, Bits<8>>,
    pub taken_out: Signal<Out, Bits<8>>,
    pub chosen: Signal<Out, Bit>,
    taken: DFF<Bits<8>>,
}

impl Logic for Follower {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, taken);
        self.chosen.next = self.taken_in.val() == self.row.val();
        self.taken_out.next = self.taken.q.val();
        if self.advance.val() {
            self.taken.d.next = self.taken_in.val();
        }
    }
}

/// What leaves `colony` for `column`, `beats` after the ant set out.
fn late(beat: &mut Beat, colony: &Colony, column: usize, beats: usize) -> Pin {
    let taken = colony.last_row().port(&format!("taken_out_{column}"));
    beat.delay::<8>(&format!("{}_late_c{column}", colony.name), taken, beats - colony.rows.len())
}

/// The block columns, one beat apart, each take the best block row that is left. Returns a splice
/// for each column, and the beats from an ant's start until those are ready.
pub fn auction(
    beat: &mut Beat,
    config: &Config,
    blocks: &[Colony],
) -> Result<(Vec<Instance>, usize), MeshError> {
    let split = Split::of(config);
    let (count, depth) = (split.count, split.width(0));
    let (minimum, bid) = (config.bus.minimum::<16>(count)?, Part::cell(Bid::default));
    let (beats, mut gone, mut splices) = (depth + count - 1, vec![index(0); count], vec![]);
    for along in 0..count {
        let rivals = || blocks.iter().skip(along).step_by(count);
        let offer = |(block, gone): (&Colony, &Pin)| {
            let score =
                if block.is_square() { block.last_row().port("score_out") } else { index(0) };
            let wait = if block.is_square() { depth + along - block.rows.len() } else { 0 };
            let score = beat.delay::<16>(&format!("{}_score", block.name), score, wait);
            beat.mesh.add_wired(
                &format!("{}_bid", block.name),
                &bid,
                [("score", score), ("gone", gone.clone())],
            )
        };
        let bids: Vec<Instance> = rivals().zip(&gone).map(offer).collect();
        let (best, _) =
            winner::<16>(beat, &format!("auction{along}"), &minimum, each(&bids, "key"));
        for (across, (bid, won)) in bids.iter().zip(best.ports("won", count)).enumerate() {
            beat.mesh.connect(won, bid.port("won"));
            gone[across] =
                beat.delay::<1>(&format!("gone_{across}_{along}"), bid.port("gone_now"), 1);
        }
        let block_row =
            beat.delay::<8>(&format!("block_row_{along}"), best.port("number"), count - 1 - along);
        for column in 0..split.width(along) {
            let within = rivals().map(|block| late(beat, block, column, beats)).collect();
            splices.push(Splice::add(beat, split, splices.len(), block_row.clone(), within));
        }
    }
    Ok((splices, beats))
}

/// The same for groups, which the last of `colonies` puts in order.
pub fn concatenate(beat: &mut Beat, split: Split, colonies: &[Colony]) -> (Vec<Instance>, usize) {
    let (beats, mut splices) = (split.width(0).max(split.count), vec![]);
    for (group, colony) in colonies[..split.count].iter().enumerate() {
        let block_row = late(beat, &colonies[split.count], group, beats);
        for column in 0..colony.rows.len() {
            let within = vec![late(beat, colony, column, beats); split.count];
            splices.push(Splice::add(beat, split, splices.len(), block_row.clone(), within));
        }
    }
    (splices, beats)
}

/// Each column asks its row for that row's position, and passes it on to its item. Returns the
/// positions by column, and by item.
pub fn translate(
    beat: &mut Beat,
    config: &Config,
    labels: &Labels,
    splices: &[Instance],
) -> Result<[Vec<Pin>; 2], MeshError> {
    let (size, part) = (config.size, config.bus.multicast::<8>(config.size)?);
    let mut route = |name: &str, messages: Vec<Pin>, addresses: Vec<Pin>| {
        let bus = beat.then(name, &part);
        feed(&mut beat.mesh, vec![index(1); size], &bus, "send");
        feed(&mut beat.mesh, messages, &bus, "message");
        for port in ["first", "last"] {
            feed(&mut beat.mesh, addresses.clone(), &bus, port);
        }
        bus.ports("received", size)
    };
    let askers = route("to_rows", (0..size).map(index).collect(), each(splices, "row"));
    let by_column = route("to_columns", each(&labels.rows, "position"), askers);
    let by_item = route("to_items", by_column.clone(), each(&labels.columns, "item"));
    Ok([by_column, by_item])
}

/// Rows that take a permutation's items in turn, as if choosing them. Returns those choices, and
/// the positions that leave the last row.
pub fn follow(
    beat: &mut Beat,
    config: &Config,
    mut taken: Vec<Pin>,
) -> Result<(Vec<Choice>, Vec<Pin>), MeshError> {
    let (size, follower) = (config.size, Part::cell(Follower::default));
    let mut row = Beat::nested("costing_row", "Finds the item that has this row's position.");
    row.mesh.share("row", 8);
    let inputs = row.mesh.inputs("taken_in", size, 8).into_iter().enumerate();
    let add =
        |(at, pin)| row.mesh.add_wired(&format!("follower_c{at}"), &follower, [("taken_in", pin)]);
    let followers: Vec<Instance> = inputs.map(add).collect();
    row.mesh.outputs("taken_out", each(&followers, "taken_out"));
    let bus = row.then("choice", &config.bus.broadcast::<8>(size)?);
    feed(&mut row.mesh, each(&followers, "chosen"), &bus, "send");
    feed(&mut row.mesh, (0..size).map(index), &bus, "message");
    row.mesh.output("item", bus.port("received_0"));

    let (part, mut choices) = (row.finish()?, vec![]);
    beat.end_phase();
    for position in 0..size {
        let row = beat.beside(&format!("costing_r{position}"), &part);
        beat.mesh.connect(index(position), row.port("row"));
        feed(&mut beat.mesh, taken.clone(), &row, "taken_in");
        let taken = std::mem::replace(&mut taken, row.ports("taken_out", size));
        choices.push(Choice { item: row.port("item"), taken });
    }
    Ok((choices, taken))
}
