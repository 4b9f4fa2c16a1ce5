//! Composing cells: mistakes in wiring, constants, and paths that cross cells within a cycle.

use meshwright::prelude::*;

use crate::cells::cell;
use crate::support::{Folder, prove};

cell!(Adder {
    a: Signal<In, Bit>, b: Signal<In, Bit>, carry_in: Signal<In, Bit>, sum: Signal<Out, Bit>, carry_out: Signal<Out, Bit>,
} #[hdl_gen] fn update(&mut self) {
    self.sum.next = self.a.val() ^ self.b.val() ^ self.carry_in.val();
    self.carry_out.next = self.a.val() & self.b.val() | self.carry_in.val() & (self.a.val() ^ self.b.val());
});

#[test]
fn mistakes_are_refused_by_name() {
    type Mistake = fn(&mut Mesh, meshwright::Instance);
    let cases: [(Mistake, &str); 8] = [
        (|_, _| {}, "input `x.carry_in` is not connected"),
        (|mesh, x| mesh.connect(Pin::constant(1), x.port("a")), "input `x.a` has two drivers"),
        (
            |mesh, x| mesh.connect(Pin::constant(2), x.port("carry_in")),
            "the constant 2 does not fit `x.carry_in`",
        ),
        (
            |mesh, x| mesh.connect(x.port("sum"), x.port("carry")),
            "`x` has no port `carry`; its ports are a, b",
        ),
        (
            |mesh, x| mesh.connect(x.port("a"), x.port("carry_in")),
            "`x.a` is an input, so it cannot drive",
        ),
        (|mesh, _| _ = mesh.input("x", 1), "the name `x` is used twice"),
        (|mesh, _| _ = mesh.input("a b;", 1), "\"a b;\" is not a name"),
        (
            |mesh, x| {
                let wide = mesh.input("wide", 8);
                mesh.connect(wide, x.port("carry_in"));
            },
            "`wide` (8 bits) does not fit `x.carry_in` (1 bits)",
        ),
    ];
    for (mistake, cause) in cases {
        let mut mesh = Mesh::new("m");
        let x = mesh.add("x", &Part::cell(Adder::default));
        mesh.connect(Pin::constant(0), x.port("a"));
        mesh.connect(Pin::constant(0), x.port("b"));
        mistake(&mut mesh, x);
        let message = mesh.finish().unwrap_err().to_string();
        assert!(message.starts_with(&format!("mesh `m`: {cause}")), "{message}");
    }
}

#[test]
fn a_carry_ripples_through_many_cells_in_one_cycle() {
    let (adder, mut mesh) = (Part::cell(Adder::default), Mesh::new("ripple"));
    // Added from the top bit down, so that the order of instances is not that of the signal.
    let bits: Vec<_> = (0..100).rev().map(|bit| mesh.add(&format!("bit{bit}"), &adder)).collect();
    let mut carry = Pin::constant(1);
    for (index, bit) in bits.iter().rev().enumerate() {
        for port in ["a", "b"] {
            let input = mesh.input(&format!("{port}{index}"), 1);
            mesh.connect(input, bit.port(port));
        }
        mesh.connect(std::mem::replace(&mut carry, bit.port("carry_out")), bit.port("carry_in"));
        mesh.output(&format!("sum{index}"), bit.port("sum"));
    }
    prove(&mesh.finish().unwrap(), 20, |cycle| {
        if cycle.number() % 2 == 1 {
            (0..100).for_each(|bit| cycle.set(&format!("a{bit}"), 1));
        }
        let word = |port| {
            (0..100)
                .map(|bit| u128::from(cycle.input(&format!("{port}{bit}"))) << bit)
                .sum::<u128>()
        };
        let [a, b] = ["a", "b"].map(word);
        (0..100)
            .for_each(|bit| cycle.expect(&format!("sum{bit}"), ((a + b + 1) >> bit & 1) as u64));
    });
}

cell!(Stop {
    cut: Signal<In, Bit>, invert: Signal<In, Bit>, own: Signal<In, Bits<4>>, before: Signal<In, Bits<4>>,
    after: Signal<Out, Bits<4>>,
} #[hdl_gen] fn update(&mut self) {
    self.after.next = self.before.val();
    if self.cut.val() {
        self.after.next = self.own.val();
    } else if self.invert.val() {
        self.after.next = !self.before.val();
    }
});

#[test]
fn circular_wiring_settles_or_is_reported_by_name() {
    let (stop, mut mesh) = (Part::cell(Stop::default), Mesh::new("ring"));
    let stops: Vec<_> = (0..5).map(|index| mesh.add(&format!("stop{index}"), &stop)).collect();
    for (port, width) in [("invert", 1), ("own", 4)] {
        let input = mesh.input(port, width);
        mesh.broadcast(input, port);
    }
    for (index, stop) in stops.iter().enumerate() {
        let cut = mesh.input(&format!("cut{index}"), 1);
        mesh.connect(cut, stop.port("cut"));
        mesh.connect(stops[(index + 4) % 5].port("after"), stop.port("before"));
    }
    mesh.output("last", stops[4].port("after"));
    let circuit = Circuit::new(&mesh.finish().unwrap()).unwrap();

    let cut_once = circuit.test(50, 1, |cycle| {
        let cut = cycle.number() % 5;
        (0..5).for_each(|index| cycle.set(&format!("cut{index}"), (index == cut).into()));
        let expected = cycle.input("own") ^ (15 * (cycle.input("invert") & cut as u64));
        cycle.expect("last", expected);
    });
    let uncut = circuit.test(1, 1, |cycle| {
        (0..5).for_each(|index| cycle.set(&format!("cut{index}"), 0));
        cycle.set("invert", 1);
    });
    let (cut_once, uncut) = (cut_once.unwrap(), uncut.unwrap());
    for engine in [EngineKind::Native, EngineKind::RustHdl] {
        circuit.check(&cut_once, engine, None).unwrap();
        let message = circuit.check(&uncut, engine, None).unwrap_err().to_string();
        assert!(message.starts_with("`stop") && message.contains("oscillates"), "{message}");
    }
}

#[test]
fn constants_that_differ_become_parameters_of_one_module() {
    /// Adds its place to a value.
    #[derive(LogicBlock, Ports)]
    struct Offset {
        value: Signal<In, Bits<8>>,
        result: Signal<Out, Bits<8>>,
        place: Constant<Bits<8>>,
        flip: Constant<Bits<8>>,
    }
    impl Logic for Offset {
        #[hdl_gen]
        fn update(&mut self) {
            self.result.next = (self.value.val() + self.place.val()) ^ self.flip.val();
        }
    }
    let mut mesh = Mesh::new("offsets");
    let value = mesh.input("value", 8);
    mesh.broadcast(value, "value");
    for place in 0..3_u64 {
        let make = move || Offset {
            value: Signal::default(),
            result: Signal::default(),
            place: Constant::new(place.into()),
            flip: Constant::new(1.into()),
        };
        let cell = mesh.add(&format!("offset{place}"), &Part::cell(make));
        mesh.output(&format!("result{place}"), cell.port("result"));
    }
    let folder = prove(&mesh.finish().unwrap(), 20, |cycle| {
        let value = cycle.input("value");
        (0..3)
            .for_each(|place| cycle.expect(&format!("result{place}"), ((value + place) % 256) ^ 1));
    });
    insta::assert_snapshot!(folder.read("rtl/offsets__offset.v") + &folder.read("rtl/offsets.v"));
}

#[test]
fn a_wrong_model_fails_on_every_checker() {
    let circuit = Circuit::new(&Part::cell(Adder::default)).unwrap();
    let test = circuit.test(9, 42, |cycle| {
        ["a", "b", "carry_in"].iter().for_each(|port| cycle.set(port, 1));
        cycle.expect("sum", (cycle.number() != 5).into());
    });
    let test = test.unwrap();
    let message = circuit.check(&test, EngineKind::Native, None).unwrap_err().to_string();
    assert_eq!(message, "cycle 5, `sum`: the hardware gives 1, the reference 0 (seed 42)");
    let folder = Folder::new();
    circuit.export(folder.path(""), Some(&test)).unwrap();
    let (passed, printed) = folder.testbench();
    assert!(!passed && printed.starts_with("FAIL: cycle 5: sum is 1, expected 0"), "{printed}");

    let misspelt = circuit.test(1, 1, |cycle| cycle.expect("total", 0)).unwrap_err();
    assert_eq!(misspelt.to_string(), "the design has no output named `total`");
    let other = Circuit::new(&Part::cell(Stop::default)).unwrap();
    assert!(
        other
            .check(&test, EngineKind::Native, None)
            .unwrap_err()
            .to_string()
            .contains("other ports")
    );
}
