//! What a test of a user's circuit notices: broken assertions, and checks that check nothing.

use meshwright::Warning;
use meshwright::prelude::*;

use crate::cells::cell;
use crate::support::{QUICK_ENGINES, prove};

fn texts(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(Warning::to_string).collect()
}

#[test]
fn every_engine_reports_a_broken_assertion_in_its_cycle() {
    cell!(Guarded { on: Signal<In, Bit>, a: Signal<In, Bits<8>>, y: Signal<Out, Bits<8>>, } #[hdl_gen] fn update(&mut self) {
        if self.on.val() {
            assert!(self.a.val() != 255, "the sum would wrap");
        }
        self.y.next = self.a.val() + 1;
    });
    let mut mesh = Mesh::new("guards");
    let guard = mesh.add("guard", &Part::cell(Guarded::default));
    mesh.expose(&guard, "");
    let circuit = Circuit::new(&mesh.finish().unwrap()).unwrap();
    let test = circuit.test(6, 1, |cycle| {
        cycle.set("on", (cycle.number() != 2).into());
        cycle.set("a", if cycle.number() < 2 { 7 } else { 255 });
    });
    let test = test.unwrap();
    for &engine in EngineKind::ALL {
        let message = circuit.check(&test, engine, None).unwrap_err().to_string();
        let start = "cell `guard`: in cycle 3, `assert!(self.a.val() != 255, \"the sum would wrap\")` at tests/suite/checks.rs:";
        assert!(message.starts_with(start), "{engine}: {message}");
    }
}

#[test]
fn an_assertion_is_judged_only_on_settled_values() {
    cell!(Follower {
        clock: Signal<In, Clock>, expected: Signal<In, Bits<4>>, value: Signal<Out, Bits<4>>, count: DFF<Bits<4>>,
    } #[hdl_gen] fn update(&mut self) {
        dff_setup!(self, clock, count);
        self.count.d.next += 1;
        self.value.next = self.count.q.val();
        assert_eq!(self.count.q.val(), self.expected.val());
    });
    prove(&Part::cell(Follower::default), 40, |cycle| {
        cycle.set("expected", cycle.number() as u64);
        cycle.expect("value", cycle.number() as u64 % 16);
    });
}

#[test]
fn an_assertion_that_cannot_be_hardware_is_a_warning() {
    fn is_fine(word: Bits<8>) -> bool {
        word != 9
    }
    cell!(Loose { a: Signal<In, Bits<8>>, y: Signal<Out, Bits<8>>, } #[hdl_gen] fn update(&mut self) {
        assert!(is_fine(self.a.val()));
        assert!(self.a.val().to_u64().leading_zeros() > 8);
        self.y.next = self.a.val();
    });
    let circuit = Circuit::new(&Part::cell(Loose::default)).unwrap();
    let warnings = texts(circuit.warnings());
    assert_eq!(warnings.len(), 2);
    assert!(warnings.iter().all(|text| text.ends_with("only the rust-hdl engine checks it")));
    let test = circuit.test(1, 1, |cycle| cycle.set("a", 9)).unwrap();
    assert!(
        circuit
            .check(&test, EngineKind::RustHdl, None)
            .unwrap_err()
            .to_string()
            .contains("is_fine")
    );
}

#[test]
fn expect_takes_a_negative_number_as_set_does() {
    cell!(Negate { a: Signal<In, Signed<8>>, y: Signal<Out, Signed<8>>, } #[hdl_gen] fn update(&mut self) {
        self.y.next = -self.a.val();
    });
    let circuit = Circuit::new(&Part::cell(Negate::default)).unwrap();
    for (a, y, passes) in [
        (-3, 3, true),
        (3, -3, true),
        (3, 253, true),
        (3, -4, false),
        (-3, 259, false),
        (-3, -253_i64, false),
    ] {
        let test = circuit.test(1, 1, |cycle| {
            cycle.set("a", a as u64);
            cycle.expect("y", y as u64);
        });
        for &engine in QUICK_ENGINES {
            assert_eq!(
                circuit.check(test.as_ref().unwrap(), engine, None).is_ok(),
                passes,
                "{a}, {y}"
            );
        }
    }
}

#[test]
fn random_values_of_an_enum_are_its_variants() {
    #[derive(LogicState, PortValue, Clone, Copy, Debug, PartialEq)]
    enum Light {
        Red,
        Green,
        Amber,
    }
    #[derive(LogicStruct, PortValue, Clone, Copy, Debug, Default, PartialEq)]
    struct Junction {
        busy: Bit,
        light: Light,
    }
    cell!(Lamps { now: Signal<In, Light>, far: Signal<In, Junction>, same: Signal<Out, Bit>, } #[hdl_gen] fn update(&mut self) {
        self.same.next = self.now.val() == self.far.val().light;
    });
    let mut seen = std::collections::BTreeSet::new();
    prove(&Part::cell(Lamps::default), 300, |cycle| {
        let lights = [cycle.input("now"), cycle.input("far") >> 1];
        seen.insert(lights);
        cycle.expect("same", (lights[0] == lights[1]).into());
    });
    assert_eq!(Vec::from_iter(seen), Vec::from_iter((0..9).map(|pair| [pair / 3, pair % 3])));
}

#[test]
fn what_matches_or_compares_nothing_is_a_warning() {
    cell!(Wire { a: Signal<In, Bit>, y: Signal<Out, Bit>, } #[hdl_gen] fn update(&mut self) {
        self.y.next = self.a.val();
    });
    let mut inner = Mesh::new("inner");
    let wire = inner.add("wire", &Part::cell(Wire::default));
    inner.expose(&wire, "");
    inner.expose(&wire, "m_axis");
    inner.broadcast(Pin::constant(1), "enabel");
    let inner = inner.finish().unwrap();
    let mut outer = Mesh::new("outer");
    let copy = outer.add("copy", &inner);
    outer.expose(&copy, "");
    let circuit = Circuit::new(&outer.finish().unwrap()).unwrap();
    assert_eq!(circuit.warnings(), inner.warnings());
    let warnings = texts(circuit.warnings());
    assert!(
        matches!(&warnings[..], [first, second] if first.contains("`m_axis`") && second.contains("`enabel`"))
    );

    let idle = circuit.test(5, 1, |_| {}).unwrap();
    assert!(texts(idle.warnings())[0].contains("compares no output"));
    circuit.check(&idle, EngineKind::Native, None).unwrap();
    assert_eq!(circuit.test(5, 1, |cycle| cycle.expect("y", 0)).unwrap().warnings(), []);
}
