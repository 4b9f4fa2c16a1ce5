//! Fixed blocks would never mix their items. So now and then the rows are put in a random order,
//! and the columns in the order that brings the elitist onto the diagonal, by odd-even exchanges.

use super::beat::{Beat, before, each, index};
use super::machine::{Colony, Split};
use meshwright_hdl::Instance;
use meshwright_hdl::prelude::*;

/// What one row or column stands for.
#[derive(LogicBlock, Ports, Default)]
struct Label {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub own: Signal<In, Bits<8>>,
    pub regrouping: Signal<In, Bit>,
    /// Pairs start at odd places in this beat.
    pub odd_turn: Signal<In, Bit>,
    /// The new order is a shuffle by `random`, or else a rotation by `offset`.
    pub shuffles: Signal<In, Bit>,
    pub random: Signal<In, Bits<32>>,
    pub offset: Signal<In, Bits<32>>,
    /// A column's item has this position in a new elitist.
    pub is_elite: Signal<In, Bit>,
    pub elite_position: Signal<In, Bits<8>>,
    pub position: Signal<Out, Bits<8>>,
    pub item: Signal<Out, Bits<8>>,
    /// Different for each position.
    pub key: Signal<Out, Bits<8>>,
    pub before_position: Signal<In, Bits<8>>,
    pub before_item: Signal<In, Bits<8>>,
    pub with_before: Signal<In, Bit>,
    pub after_position: Signal<In, Bits<8>>,
    pub after_item: Signal<In, Bits<8>>,
    pub after_key: Signal<In, Bits<8>>,
    pub with_after: Signal<Out, Bit>,
    held_position: DFF<Bits<8>>,
    held_item: DFF<Bits<8>>,
    mixed: Signal<Local, Bits<8>>,
}

impl Logic for Label {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held_position, held_item);
        self.position.next = self.held_position.q.val();
        self.item.next = self.held_item.q.val();
        self.mixed.next = self.position.val() ^ self.random.val().get_bits::<8>(8);
        self.mixed.next =
            self.mixed.val() + (self.mixed.val() << 2) + self.random.val().get_bits::<8>(16);
        self.mixed.next = self.mixed.val() ^ self.mixed.val() >> 3;
        self.mixed.next =
            self.mixed.val() + (self.mixed.val() << 5) + self.random.val().get_bits::<8>(24);
        self.key.next = self.position.val() - self.offset.val().get_bits::<8>(0);
        if self.shuffles.val() {
            self.key.next = self.mixed.val() ^ self.mixed.val() << 3;
        }
        self.with_after.next = self.regrouping.val()
            && self.odd_turn.val() == self.own.val().get_bit(0)
            && self.key.val() > self.after_key.val();
        if self.clear.val() {
            self.held_position.d.next = self.own.val();
            self.held_item.d.next = self.own.val();
        } else if self.advance.val() && self.with_before.val() {
            self.held_position.d.next = self.before_position.val();
            self.held_item.d.next = self.before_item.val();
        } else if self.advance.val() && self.with_after.val() {
            self.held_position.d.next = self.after_position.val();
            self.held_item.d.next = self.after_item.val();
        } else if self.advance.val() && self.is_elite.val() {
            self.held_position.d.next = self.elite_position.val();
        }
    }
}

/// Has a pheromone follow its row or its column in an exchange. No latency.
#[derive(LogicBlock, Ports, Default)]
struct Shuttle {
    pub with_before: Signal<In, Bit>,
    pub with_after: Signal<In, Bit>,
    pub before: Signal<In, Bits<8>>,
    pub own: Signal<In, Bits<8>>,
    pub after: Signal<In, Bits<8>>,
    pub moved: Signal<Out, Bits<8>>,
}

impl Logic for Shuttle {
    #[hdl_gen]
    fn update(&mut self) {
        if self.with_before.val() {
            self.moved.next = self.before.val();
        } else if self.with_after.val() {
            self.moved.next = self.after.val();
        } else {
            self.moved.next = self.own.val();
        }
    }
}

pub struct Labels {
    /// Each row's `position`.
    pub rows: Vec<Instance>,
    /// Each column's `item`. Their `elite_position` is still to be connected.
    pub columns: Vec<Instance>,
}

impl Labels {
    pub fn add(beat: &mut Beat, controller: &Instance, size: usize) -> Self {
        let mesh = &mut beat.mesh;
        let inputs =
            [("used", controller.port("regrouped")), ("salt", super::machine::salt(0xffff))];
        let dice =
            mesh.add_wired("regrouping_dice", &Part::cell(super::element::Dice::default), inputs);
        let draw = Part::cell(super::selection::Draw::default);
        let draw = mesh.add_wired("rotation", &draw, [("total", index(size))]);
        mesh.offer(dice.port("random"), "random");
        mesh.offer(draw.port("drawn"), "offset");
        let part = Part::cell(Label::default);
        let [rows, columns] = ["r", "c"].map(|axis| {
            let add =
                |at| mesh.add_wired(&format!("label_{axis}{at}"), &part, [("own", index(at))]);
            let labels: Vec<Instance> = (0..size).map(add).collect();
            for (at, label) in labels.iter().enumerate() {
                mesh.connect(before(&labels, at, "with_after"), label.port("with_before"));
                for port in ["position", "item"] {
                    mesh.connect(before(&labels, at, port), label.port(&format!("before_{port}")));
                }
                for port in ["position", "item", "key"] {
                    let after = labels.get(at + 1).map_or(index(255), |next| next.port(port));
                    mesh.connect(after, label.port(&format!("after_{port}")));
                }
            }
            labels
        });
        for row in &rows {
            for port in ["is_elite", "elite_position"] {
                mesh.connect(index(0), row.port(port));
            }
        }
        Self { rows, columns }
    }

    /// Lets the pheromone of `blocks`, which are in rows, move with its position and item.
    pub fn carry_pheromone(&self, beat: &mut Beat, split: Split, blocks: &[Colony]) {
        let port = |row: usize, column: usize, name: &str| {
            let [across, along] = [row, column].map(|at| split.block_of(at));
            let own = &blocks[across * split.count + along].rows[row - split.start(across)];
            own.port(&format!("{name}_{}", column - split.start(along)))
        };
        let (part, size) = (Part::cell(Shuttle::default), self.rows.len());
        let mut exchange = |name: String, labels: &[Instance], values: Vec<Pin>| {
            let add = |at: usize| {
                let inputs = [
                    ("with_before", before(labels, at, "with_after")),
                    ("with_after", labels[at].port("with_after")),
                    ("before", values[..at].last().cloned().unwrap_or(index(0))),
                    ("own", values[at].clone()),
                    ("after", values.get(at + 1).cloned().unwrap_or(index(0))),
                ];
                beat.mesh.add_wired(&format!("{name}{at}"), &part, inputs)
            };
            each(&(0..size).map(add).collect::<Vec<_>>(), "moved")
        };
        let along_rows: Vec<Vec<Pin>> = (0..size)
            .map(|row| {
                let values = (0..size).map(|column| port(row, column, "tau")).collect();
                exchange(format!("shuttle_r{row}_c"), &self.columns, values)
            })
            .collect();
        let moved: Vec<Vec<Pin>> = (0..size)
            .map(|column| {
                let values = along_rows.iter().map(|row| row[column].clone()).collect();
                exchange(format!("shuttle_c{column}_r"), &self.rows, values)
            })
            .collect();
        for (column, pins) in moved.into_iter().enumerate() {
            pins.into_iter()
                .enumerate()
                .for_each(|(row, pin)| beat.mesh.connect(pin, port(row, column, "moved")));
        }
    }
}
