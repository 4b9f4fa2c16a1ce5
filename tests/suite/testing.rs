//! Tests that react, stream sources and sinks, and comparing two engines.

use std::fs;

use meshwright::prelude::*;
use meshwright::testing::Packet;
use meshwright::{Error, Mismatch};

use crate::cells::cell;
use crate::support::Folder;

/// The mismatch of `outcome`, and the text of each of its traces, which are then removed.
#[track_caller]
fn mismatch<T>(outcome: Result<T, Error>) -> (Mismatch, Vec<String>) {
    let Err(Error::Mismatch(mismatch)) = outcome else { panic!("there is no mismatch") };
    let traces = mismatch.traces().iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    assert!(mismatch.to_string().contains(mismatch.traces()[0].to_str().unwrap()), "{mismatch}");
    fs::remove_dir_all(mismatch.traces()[0].parent().unwrap()).unwrap();
    (mismatch, traces)
}

// It holds one word. With `careless` high it takes another on top of it.
cell!(Slice {
    clock: Signal<In, Clock>, rst: Signal<In, Bit>, careless: Signal<In, Bit>,
    #[port] s_axis: Stream<In, 100>, s_axis_tdest: Signal<In, Bits<4>>,
    #[port] m_axis: Stream<Out, 100>, m_axis_tid: Signal<Out, Bits<4>>,
    full: DFF<Bit>, word: DFF<Bits<100>>, last: DFF<Bit>, tag: DFF<Bits<4>>,
} #[hdl_gen] fn update(&mut self) {
    dff_setup!(self, clock, full, word, last, tag);
    let has_room = !self.full.q.val() || self.m_axis.tready.val() || self.careless.val();
    self.s_axis.tready.next = has_room;
    if has_room {
        self.full.d.next = self.s_axis.tvalid.val() && !self.rst.val();
        self.word.d.next = self.s_axis.tdata.val();
        self.last.d.next = self.s_axis.tlast.val();
        self.tag.d.next = self.s_axis_tdest.val();
    }
    self.m_axis.tvalid.next = self.full.q.val();
    self.m_axis.tdata.next = self.word.q.val();
    self.m_axis.tlast.next = self.last.q.val();
    self.m_axis_tid.next = self.tag.q.val();
});

#[test]
fn packets_cross_streams_that_pause_and_the_run_becomes_a_testbench() {
    let circuit = Circuit::new(&Part::cell(Slice::default)).unwrap();
    let wide = Vec::from_iter((0..30).map(|word| (bits::<100>(word) << 90) + word));
    let mut cycles = Vec::new();
    for pauses in [[0, 0], [60, 0], [0, 60]] {
        let mut tester = circuit.tester(EngineKind::Native, 3).unwrap();
        let source = tester.source("s_axis", pauses[0]).unwrap();
        let sink = tester.sink("m_axis", pauses[1]).unwrap();
        tester.send(source, &Packet::from_bits(wide.clone()).with("tdest", 9)).unwrap();
        tester.send(source, &Packet::new([7, 8])).unwrap();
        tester.reset(2).unwrap();
        assert_eq!(tester.try_receive(sink), None);
        let first = tester.receive(sink).unwrap();
        assert_eq!(
            (first.to_bits(), first.words(), first.sideband("tid")),
            (Some(wide.clone()), None, Some(9))
        );
        tester.expect_packet(sink, &Packet::new([7, 8]).with("tid", 0)).unwrap();
        cycles.push(tester.cycles());

        let test = tester.finish();
        let folder = Folder::new();
        circuit.compare(&test, EngineKind::RustHdl, EngineKind::Icarus).unwrap();
        circuit.export(folder.path(""), Some(&test)).unwrap();
        assert_eq!(folder.testbench(), (true, "PASS\n".to_owned()));
        folder.edit("rtl/slice_top__slice.v", "m_axis_tid = tag", "m_axis_tid = ~tag");
        assert!(!folder.testbench().0);
    }
    assert!(cycles[0] == 35 && cycles[1] > 50 && cycles[2] > 50, "{cycles:?}");
}

#[test]
fn a_wrong_word_a_broken_handshake_and_a_long_wait_each_give_cycle_signal_and_trace() {
    let circuit = Circuit::new(&Part::cell(Slice::default)).unwrap();
    let attempt = |careless, pause_percent, expected: &[u64]| {
        let mut tester = circuit.tester(EngineKind::Native, 1)?;
        tester.set_patience(40);
        tester.set("careless", careless)?;
        let source = tester.source("s_axis", 0)?;
        let sink = tester.sink("m_axis", pause_percent)?;
        tester.send(source, &Packet::new([5, 6, 7]))?;
        tester.expect_packet(sink, &Packet::new(expected.iter().copied()))
    };
    for (outcome, cycle, signal, cause) in [
        (attempt(0, 0, &[5, 9, 7]), 2, "m_axis_tdata", "the hardware gives 6, the reference 9"),
        (attempt(0, 0, &[5, 6]), 2, "m_axis_tlast", "the hardware gives 0, the reference 1"),
        (attempt(1, 100, &[5]), 2, "m_axis_tdata", "it changed while its transfer waited"),
        (attempt(0, 100, &[5]), 39, "m_axis_tvalid", "a word did not come within 40 cycles"),
    ] {
        let (mismatch, traces) = mismatch(outcome);
        assert_eq!((mismatch.cycle(), mismatch.signal()), (Some(cycle), Some(signal)));
        assert!(mismatch.to_string().contains(cause), "{mismatch}");
        assert!(traces[0].contains(signal) && traces[0].contains(&format!("#{}\n", 10 * cycle)));
    }
}

#[test]
fn a_test_reads_outputs_and_reacts() {
    cell!(Guess { guess: Signal<In, Bits<8>>, error: Signal<Out, Signed<9>>, low: Signal<Out, Bit>, } #[hdl_gen] fn update(&mut self) {
        self.error.next = signed_cast(bit_cast::<9, 8>(self.guess.val()) - 77);
        self.low.next = self.guess.val() < 77;
    });
    let circuit = Circuit::new(&Part::cell(Guess::default)).unwrap();
    let mut tester = circuit.tester(EngineKind::Plain, 1).unwrap();
    assert!(tester.expect("low", 0).unwrap_err().to_string().contains("call `step` first"));
    let mut below = 0;
    for bit in (0..8).rev() {
        tester.set("guess", below | 1 << bit).unwrap();
        tester.step().unwrap();
        below |= tester.get("low").unwrap() << bit;
    }
    assert_eq!(below, 76);
    tester.set("guess", below).unwrap();
    assert_eq!(tester.wait_for("low", 1).unwrap(), 1);
    tester.expect("error", -1_i64 as u64).unwrap();
    assert_eq!(mismatch(tester.expect("error", 1)).0.cycle(), Some(8));
    assert!(tester.get("high").unwrap_err().to_string().contains("no output named `high`"));
}

/// rust-hdl's own macro leaves `to_bits` out of its syntax tree, so this cell is lowered wrongly.
#[test]
fn comparing_two_engines_finds_the_first_signal_on_which_they_differ() {
    cell!(Lossy { clock: Signal<In, Clock>, a: Signal<In, Bits<4>>, y: Signal<Out, Bit>, sum: DFF<Bits<8>>, } #[ports::rust_hdl_gen] fn update(&mut self) {
        clock!(self, clock, sum);
        self.sum.d.next = bit_cast::<8, 5>(self.a.val().index().to_bits::<5>() + 1);
        self.y.next = self.sum.q.val().get_bit(0);
    });
    let circuit = Circuit::new(&Part::cell(Lossy::default)).unwrap();
    let test = circuit.test(30, 1, |cycle| cycle.set("a", cycle.number() as u64)).unwrap();
    circuit.compare(&test, EngineKind::Native, EngineKind::Icarus).unwrap();
    let (mismatch, traces) =
        mismatch(circuit.compare(&test, EngineKind::RustHdl, EngineKind::Native));
    assert_eq!((mismatch.cycle(), mismatch.signal()), (Some(16), Some("core.sum")));
    assert!(mismatch.to_string().contains("rust-hdl gives 16, and native 0"), "{mismatch}");
    assert!(traces.len() == 2 && traces[0] != traces[1]);
}

#[test]
fn a_failed_check_names_its_trace() {
    let circuit = Circuit::new(&Part::cell(Slice::default)).unwrap();
    let test = circuit.test(1, 1, |cycle| cycle.expect("m_axis_tvalid", 1)).unwrap();
    let folder = Folder::new();
    let trace = Trace::new(folder.path("waves/t.vcd"));
    let (mismatch, _) = mismatch(circuit.check(&test, EngineKind::Native, Some(trace)));
    assert_eq!((mismatch.cycle(), mismatch.signal()), (Some(0), Some("m_axis_tvalid")));
}
