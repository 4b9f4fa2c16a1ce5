//! What cannot be lowered is refused, with the cell's name and a way out.

use meshwright::prelude::*;

use crate::cells::cell;

#[track_caller]
fn assert_refused<C: Block + ports::Ports + Default + 'static>(cause: &str) {
    let part = Part::cell(C::default);
    let message = Circuit::new(&part).unwrap_err().to_string();
    assert!(message.starts_with(&format!("cell `{}` cannot be lowered", part.name())), "{message}");
    assert!(message.contains(cause), "{message}");
}

type Input = Bits<4>;
const LIMIT: u64 = 3;

#[test]
fn latches_and_loops() {
    cell!(Latch { a: Signal<In, Bit>, y: Signal<Out, Bit>, } #[hdl_gen] fn update(&mut self) {
        if self.a.val() {
            self.y.next = true;
        }
    });
    assert_refused::<Latch>("`y` is not assigned on every path");
    cell!(Stale { a: Signal<In, Bit>, y: Signal<Out, Bit>, z: Signal<Out, Bit>, } #[hdl_gen] fn update(&mut self) {
        if self.a.val() {
            self.y.next = true;
        }
        self.z.next = self.y.val();
        self.y.next = false;
    });
    assert_refused::<Stale>("`y` is read where only some paths have assigned it");
    cell!(Circular { y: Signal<Out, Input>, } #[hdl_gen] fn update(&mut self) {
        self.y.next = self.y.val() + 1;
    });
    assert_refused::<Circular>("`y` form a combinational loop");
}

#[test]
fn anything_but_one_plain_clock() {
    cell!(Inverted { clock: Signal<In, Clock>, bit: DFF<Bit>, } #[hdl_gen] fn update(&mut self) {
        self.bit.clock.next = !self.clock.val();
        self.bit.d.next = true;
    });
    assert_refused::<Inverted>("`bit.clock` is gated or derived");
    cell!(Unclocked { bit: DFF<Bit>, } #[hdl_gen] fn update(&mut self) {
        self.bit.d.next = true;
    });
    assert_refused::<Unclocked>("`bit.clock` is not wired to the clock");
    cell!(TwoClocks { fast: Signal<In, Clock>, slow: Signal<In, Clock>, y: Signal<Out, Bit>, } #[hdl_gen] fn update(&mut self) {
        self.y.next = true;
    });
    assert_refused::<TwoClocks>("two clock inputs");
}

#[hdl_gen]
fn doubled(word: Input) -> Input {
    word << 1
}

#[hdl_gen]
fn count_down(word: Input) -> Input {
    if word == 0 { word } else { count_down(word - 1) }
}

#[test]
fn rust_that_cannot_be_hardware_is_refused_at_its_line() {
    fn quadrupled(word: Input) -> Input {
        doubled(doubled(word))
    }
    macro_rules! refused {
        ($own:ident, $value:expr, $cause:expr) => {{
            cell!(Cell { a: Signal<In, Input>, y: Signal<Out, Input>, } #[hdl_gen] fn update(&mut $own) {
                $own.y.next = $value;
            });
            impl Cell {
                #[allow(dead_code)]
                fn unmarked(&self) -> Input {
                    self.a.val()
                }
            }
            assert_refused::<Cell>("lowered: tests/suite/refusals.rs:");
            assert_refused::<Cell>($cause);
        }};
    }
    #[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
    struct Nibble {
        all: Input,
    }
    impl Nibble {
        fn to_bits(self) -> Input {
            !self.all
        }
    }
    refused!(self, Nibble { all: self.a.val() }.to_bits(), "not one of the cell language");
    refused!(self, quadrupled(self.a.val()), "`quadrupled` is not under `#[hdl_gen]`");
    refused!(self, self.unmarked(), "`self.unmarked` is not under `#[hdl_gen]`");
    refused!(self, count_down(self.a.val()), "recurses more than 32 calls deep");
    refused!(self, (9 / self.a.val().index()).to_bits(), "need a constant divisor");
    refused!(self, bits(LIMIT * 100), "`bits(LIMIT * 100)` panics");
    refused!(self, [self.a.val(); 2][self.a.val().index() + 2], "the index 2 is past the end");
    refused!(
        self,
        {
            let n = self.a.val().index();
            n.pow(2).to_bits()
        },
        "must be constant integers"
    );
    refused!(
        self,
        {
            for _ in 0..self.a.val().index() {}
            0.into()
        },
        "bound depends on a signal"
    );
    refused!(
        self,
        {
            for _ in 0..u64::MAX {}
            0.into()
        },
        "unroll to more than"
    );
}

#[test]
fn what_rust_hdls_own_syntax_tree_does_not_hold() {
    cell!(RustConstant { a: Signal<In, Input>, y: Signal<Out, Bit>, } #[ports::rust_hdl_gen] fn update(&mut self) {
        self.y.next = self.a.val() == LIMIT;
    });
    assert_refused::<RustConstant>("put a Rust value in a `Constant` field");
    cell!(Chosen { pick: Signal<In, Bits<1>>, a: [Signal<In, Bit>; 2], y: Signal<Out, Bit>, } #[ports::rust_hdl_gen] fn update(&mut self) {
        self.y.next = self.a[self.pick.val().index()].val();
    });
    assert_refused::<Chosen>("must be made of numbers and loop variables");
    cell!(Unsized { a: Signal<In, Signed<8>>, y: Signal<Out, Bit>, } #[ports::rust_hdl_gen] fn update(&mut self) {
        self.y.next = signed_bit_cast::<4, 8>(self.a.val()) < 0.into();
    });
    assert_refused::<Unsized>("the width of a `signed_bit_cast` is unknown");
}

#[test]
fn values_that_do_not_fit() {
    cell!(Large { a: Signal<In, Input>, y: Signal<Out, Input>, } #[hdl_gen] fn update(&mut self) {
        self.y.next = self.a.val() + 16;
    });
    assert_refused::<Large>("the literal 16 does not fit 4 bits");
    cell!(TooWide { y: Signal<Out, Bit>, inside: Signal<Local, Bits<4097>>, } #[hdl_gen] fn update(&mut self) {
        self.inside.next = 0.into();
        self.y.next = self.inside.val().any();
    });
    assert_refused::<TooWide>("a value has 4097 bits, and a signal may have 1 to 4096");
}

#[test]
fn blocks_that_are_not_plain_logic() {
    #[derive(LogicBlock, Ports, Default)]
    struct Unmarked {
        y: Signal<Out, Bit>,
    }
    impl Logic for Unmarked {
        fn update(&mut self) {}
    }
    assert_refused::<Unmarked>("not marked `#[hdl_gen]`");

    /// It has a register's ports, but other behaviour.
    #[derive(LogicBlock, Default)]
    struct Impostor {
        d: Signal<In, Bit>,
        q: Signal<Out, Bit>,
        clock: Signal<In, Clock>,
    }
    impl Logic for Impostor {
        fn update(&mut self) {}
        fn hdl(&self) -> Verilog {
            Verilog::Custom(
                "initial begin q = 1'h0; end always @(negedge clock) begin q <= d; end".into(),
            )
        }
    }
    cell!(Host { clock: Signal<In, Clock>, bit: Impostor, } #[hdl_gen] fn update(&mut self) {
        dff_setup!(self, clock, bit);
    });
    assert_refused::<Host>("in its sub-block `bit`, it is Verilog text");
    cell!(Floating { pad: Signal<InOut, Bit>, y: Signal<Out, Bit>, } #[hdl_gen] fn update(&mut self) {
        self.y.next = self.pad.val();
    });
    assert_refused::<Floating>("`pad` is tri-state");
}

#[test]
fn a_cell_that_fails_while_running_is_named() {
    cell!(Overrun { at: Signal<In, Input>, a: Signal<In, Input>, y: Signal<Out, Bit>, } #[hdl_gen] fn update(&mut self) {
        self.y.next = self.a.val().get_bit(self.at.val().index());
    });
    let circuit = Circuit::new(&Part::cell(Overrun::default)).unwrap();
    let test = circuit.test(1, 1, |cycle| cycle.set("at", 9)).unwrap();
    let message = circuit.check(&test, EngineKind::RustHdl, None).unwrap_err().to_string();
    assert!(message.starts_with("cell `core`: its update() failed"), "{message}");
}
