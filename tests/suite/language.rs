//! Ordinary Rust in a cell. `tests/generated` tries the same constructs at random.

use meshwright::prelude::*;

use crate::cells::cell;
use crate::support::{Folder, prove};

#[test]
fn literals_and_casts_keep_their_widths_and_signs() {
    cell!(Casts {
        a: Signal<In, Bits<8>>, places: Signal<In, Bits<4>>, level: Signal<In, Signed<16>>, word: Signal<In, Bits<16>>,
        half: Signal<Out, Bits<8>>, one_hot: Signal<Out, Bits<16>>, offset: Signal<Out, Signed<16>>,
        triple: Signal<Out, Bits<32>>, gain: Signal<Out, Signed<32>>, previous: Signal<Out, Bits<8>>,
    } #[hdl_gen] fn update(&mut self) {
        self.half.next = (self.a.val().index().to_bits::<8>() + 200) >> 1;
        self.one_hot.next = bit_cast::<16, 8>(1_u8.to_bits::<8>() << self.places.val());
        self.offset.next = self.level.val() + signed_bit_cast::<16, 8>(signed_cast::<8>(0xf0.into()));
        self.triple.next = self.word.val() * 3_u16.to_bits::<16>();
        self.gain.next = (-3_i32).to_signed_bits::<16>() * self.level.val();
        self.previous.next = 0.into();
        if self.places.val() != 0 {
            self.previous.next = bit_cast::<8, 4>((self.places.val().index() - 1).to_bits::<4>());
        }
    });
    prove(&Part::cell(Casts::default), 300, |cycle| {
        let [a, places, level, word] =
            ["a", "places", "level", "word"].map(|name| cycle.input(name));
        let level = i64::from(level as i16);
        cycle.expect("half", (a + 200) % 256 / 2);
        cycle.expect("one_hot", (1 << places) % 256);
        cycle.expect("offset", (level - 16) as u64 & 0xffff);
        cycle.expect("triple", 3 * word);
        cycle.expect("gain", (-3 * level) as u64);
        cycle.expect("previous", places.saturating_sub(1));
    });
}

#[test]
fn the_least_signed_value_and_the_longest_shift_abort_nothing() {
    cell!(Extremes {
        a: Signal<In, Signed<8>>, places: Signal<In, Bits<64>>,
        wide: Signal<Out, Signed<16>>, by_word: Signal<Out, Bits<8>>, by_integer: Signal<Out, Bits<8>>,
    } #[hdl_gen] fn update(&mut self) {
        self.wide.next = signed_bit_cast::<16, 8>(self.a.val());
        self.by_word.next = bits::<8>(3) << self.places.val();
        self.by_integer.next = bits::<8>(3) << self.places.val().to_u64();
    });
    let shifts = [(1, 6), (7, 128), (8, 0), (64, 0), (1 << 40, 0), (u64::MAX, 0)];
    prove(&Part::cell(Extremes::default), 256, |cycle| {
        let a = cycle.number() as i8;
        let (places, shifted) = shifts[cycle.number() % shifts.len()];
        cycle.set("a", a as u64);
        cycle.set("places", places);
        cycle.expect("wide", a as u64);
        cycle.expect("by_word", shifted);
        cycle.expect("by_integer", shifted);
    });
}

#[test]
fn an_arm_that_never_runs_need_assign_nothing() {
    cell!(Choose {
        which: Signal<In, Bits<2>>, flip: Signal<In, Bit>, x: [Signal<In, Bits<8>>; 4],
        y: Signal<Out, Bits<8>>, z: Signal<Out, Bits<8>>,
    } #[hdl_gen] fn update(&mut self) {
        match self.which.val().index() {
            0 => self.y.next = self.x[0].val(),
            1 => self.y.next = self.x[1].val(),
            2 => self.y.next = self.x[2].val(),
            3 => self.y.next = self.x[3].val(),
            _ => {}
        }
        match (self.which.val().index(), self.flip.val()) {
            (0..=3, false) => self.z.next = self.y.val(),
            (0..4, true) => self.z.next = !self.y.val(),
            _ => {}
        }
    });
    prove(&Part::cell(Choose::default), 200, |cycle| {
        let which = cycle.input("which");
        let chosen = cycle.input(&format!("x_{which}"));
        let flip = cycle.input("flip");
        cycle.expect("y", chosen);
        cycle.expect("z", chosen ^ (255 * flip));
    });
}

#[test]
fn no_name_is_misread() {
    cell!(Names {
        r#type: Signal<In, Bits<2>>, next: Signal<In, Bits<2>>, val: Signal<Out, Bit>,
        to_self: Signal<Out, Bit>, output: Signal<Out, Bit>, clock: Signal<In, Clock>, r#loop: DFF<Bit>,
    } #[hdl_gen] fn update(&mut self) {
        dff_setup!(self, clock, r#loop);
        self.to_self.next = self.r#type.val() == self.next.val();
        self.val.next = !self.to_self.val();
        self.r#loop.d.next = self.val.val();
        self.output.next = self.r#loop.q.val();
    });
    let mut held = 0;
    prove(&Part::cell(Names::default), 50, |cycle| {
        let same = u64::from(cycle.input("type") == cycle.input("next"));
        cycle.expect("to_self", same);
        cycle.expect("output", std::mem::replace(&mut held, 1 - same));
    });
}

#[derive(LogicBlock, Ports)]
struct Filter<const TAPS: usize> {
    sample: [Signal<In, Bits<8>>; TAPS],
    sum: Signal<Out, Bits<16>>,
    first_set: Signal<Out, Bits<4>>,
    used: Constant<Bits<4>>,
    _weights: Vec<u64>,
}

fn square(number: usize) -> u64 {
    (number * number) as u64
}

impl<const TAPS: usize> Filter<TAPS> {
    fn tap_count(&self) -> usize {
        self._weights.len()
    }

    #[hdl_gen]
    fn add(&mut self, term: Bits<16>) {
        self.sum.next += term;
    }
}

impl<const TAPS: usize> Logic for Filter<TAPS> {
    #[hdl_gen]
    fn update(&mut self) {
        const NONE: u64 = 15;
        self.sum.next = 0.into();
        for tap in 0..self.tap_count() {
            self.add(
                self.sample[tap].val() * (self._weights[tap] + square(tap) + tap.pow(3) as u64),
            );
        }
        let mut first = bits(NONE);
        for tap in (0..TAPS).rev() {
            for used in 0..self.used.val().index() {
                if used == tap && self.sample[tap].val() > 127 {
                    first = tap.to_bits();
                }
            }
        }
        self.first_set.next = first;
    }
}

#[test]
fn constants_loops_and_helpers_are_plain_rust() {
    let filter = || Filter::<3> {
        sample: Default::default(),
        sum: Signal::default(),
        first_set: Signal::default(),
        used: Constant::new(2.into()),
        _weights: vec![5, 7, 11],
    };
    prove(&Part::cell(filter), 100, |cycle| {
        let samples = [0, 1, 2].map(|tap| cycle.input(&format!("sample_{tap}")));
        cycle.expect("sum", 5 * samples[0] + 9 * samples[1] + 23 * samples[2]);
        cycle.expect(
            "first_set",
            samples[..2].iter().position(|sample| *sample > 127).unwrap_or(15) as u64,
        );
    });
}

#[test]
fn an_index_past_the_end_reads_zero_and_writes_nothing() {
    cell!(Overrun {
        at: Signal<In, Bits<3>>, item: [Signal<In, Bits<8>>; 3], read: Signal<Out, Bits<8>>, mark: [Signal<Out, Bit>; 3],
    } #[hdl_gen] fn update(&mut self) {
        self.read.next = self.item[self.at.val().index()].val();
        for i in 0..3 {
            self.mark[i].next = false;
        }
        self.mark[self.at.val().index()].next = true;
    });
    let circuit = Circuit::new(&Part::cell(Overrun::default)).unwrap();
    let test = circuit.test(100, 1, |cycle| {
        let at = cycle.input("at");
        let item = if at < 3 { cycle.input(&format!("item_{at}")) } else { 0 };
        cycle.expect("read", item);
        (0..3).for_each(|i| cycle.expect(&format!("mark_{i}"), (i == at).into()));
    });
    let test = test.unwrap();
    for engine in [EngineKind::Native, EngineKind::Icarus] {
        circuit.check(&test, engine, None).unwrap();
    }
    let message = circuit.check(&test, EngineKind::RustHdl, None).unwrap_err().to_string();
    assert!(message.contains("index out of bounds"), "{message}");
}

#[test]
fn a_product_takes_only_the_multipliers_that_its_factors_need() {
    cell!(Products {
        a: Signal<In, Bits<8>>, b: Signal<In, Bits<8>>, c: Signal<In, Signed<16>>, d: Signal<In, Signed<16>>,
        plain: Signal<Out, Bits<16>>, widened: Signal<Out, Bits<32>>, signed: Signal<Out, Signed<32>>,
    } #[hdl_gen] fn update(&mut self) {
        self.plain.next = self.a.val() * self.b.val();
        self.widened.next = bit_cast::<16, 8>(!self.a.val()) * bit_cast::<16, 8>(self.b.val());
        self.signed.next = self.c.val() * self.d.val();
    });
    let folder = Folder::new();
    Circuit::new(&Part::cell(Products::default)).unwrap().export(folder.path(""), None).unwrap();
    for (flow, block) in
        [("synth_ice40 -dsp -run :map_ram", "SB_MAC16"), ("synth_ecp5 -run :map_ram", "MULT18X18D")]
    {
        folder.shell(&format!(
            "yosys -q -p '{flow} -top products_top; select -assert-count 3 t:{block}' rtl/*.v"
        ));
    }
}

#[test]
fn a_comparison_that_a_constant_decides_is_lint_clean() {
    #[derive(LogicBlock, Ports, CellDefault)]
    struct Window {
        a: Signal<In, Bits<8>>,
        within: Signal<Out, Bit>,
        low: Constant<Bits<8>>,
        high: Constant<Bits<8>>,
        margin: Constant<Bits<8>>,
    }
    impl Logic for Window {
        #[hdl_gen]
        fn update(&mut self) {
            let high = self.high.val() + self.margin.val();
            self.within.next = self.a.val() >= self.low.val()
                && self.a.val() <= high
                && self.margin.val() <= self.a.val();
        }
    }
    let windows = [(0, 99), (5, 255)];
    let mut mesh = Mesh::new("windows");
    let a = mesh.input("a", 8);
    mesh.broadcast(a, "a");
    for (low, high) in windows {
        let make = move || Window {
            low: Constant::new(low.into()),
            high: Constant::new(high.into()),
            ..Window::default()
        };
        let window = mesh.add(&format!("from_{low}"), &Part::cell(make));
        mesh.output(&format!("within_{low}"), window.port("within"));
    }
    prove(&mesh.finish().unwrap(), 200, |cycle| {
        let a = cycle.input("a");
        for (low, high) in windows {
            cycle.expect(&format!("within_{low}"), (low..=high).contains(&a).into());
        }
    });
}

#[test]
fn rust_hdl_still_checks_simulates_and_exports_a_cell() {
    cell!(Counter {
        clock: Signal<In, Clock>, step: [Signal<In, Bit>; 2], value: Signal<Out, Bits<4>>, count: DFF<Bits<4>>,
    } #[hdl_gen] fn update(&mut self) {
        dff_setup!(self, clock, count);
        self.value.next = self.count.q.val();
        for i in 0..self.step.len() {
            if self.step[i].val() && (self.count.q.val() & 8) == 0 {
                self.count.d.next = self.count.q.val() + 1;
            }
        }
    });
    let mut counter = Counter::default();
    counter.connect_all();
    check_all(&counter).unwrap();
    let verilog = generate_verilog(&counter);
    assert!(verilog.contains("if (step$1 && ((count$q & 32'h8) == 32'h0))"), "{verilog}");
    let mut simulation = Simulation::new();
    simulation.add_clock(5, |cell: &mut Box<Counter>| cell.clock.next = !cell.clock.val());
    simulation.add_testbench(|mut sim: Sim<Counter>| {
        let mut cell = sim.init()?;
        cell.step[1].next = true;
        wait_clock_cycles!(sim, clock, cell, 20);
        sim_assert_eq!(sim, cell.value.val(), 8, cell);
        sim.done(cell)
    });
    simulation.run(Box::new(counter), 1000).unwrap();
}
