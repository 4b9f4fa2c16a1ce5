//! A user's own properties: in simulation, in proofs, and in the Verilog.

use std::time::Duration;

use meshwright::EngineOptions;
use meshwright::prelude::*;
use meshwright::proof::{self, Options, Report, Status};
use meshwright_gen::netlist::Netlist;
use meshwright_gen::verilog::{PowerUp, ResetStyle};

use crate::support::{Folder, QUICK_ENGINES};

#[derive(Clone, Copy, Default, PartialEq)]
enum Flaw {
    #[default]
    None,
    NoAssumption,
    Contradiction,
    UnreachableCover,
    NoReset,
    /// It jumps on one word in 2^32.
    Backdoor,
}

/// Adds `step`, and starts again at 10.
#[derive(LogicBlock, Ports, Default)]
struct Counter {
    clock: Signal<In, Clock>,
    rst: Signal<In, Bit>,
    step: Signal<In, Bits<2>>,
    word: Signal<In, Bits<32>>,
    value: Signal<Out, Bits<4>>,
    count: DFF<Bits<4>>,
    _flaw: Flaw,
}

impl Logic for Counter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, count);
        let sum = self.count.q.val() + bit_cast::<4, 2>(self.step.val());
        self.count.d.next = if sum == 10 { 0.into() } else { sum };
        if self._flaw == Flaw::Backdoor && self.word.val() == 0x5eed_f00d {
            self.count.d.next = 12.into();
        }
        if self._flaw != Flaw::NoReset && self.rst.val() {
            self.count.d.next = 0.into();
        }
        self.value.next = self.count.q.val();

        if self._flaw != Flaw::NoAssumption {
            assume!(self.step.val() < 2, "steps by at most one");
        }
        if self._flaw == Flaw::Contradiction {
            assume!(self.step.val() > 1 || self.rst.val(), "steps by two");
        }
        if self._flaw == Flaw::UnreachableCover {
            cover!(self.value.val() == 11, "reaches eleven");
        }
        invariant!(self.value.val() < 10, "stays below ten");
        cover!(self.value.val() == 9, "reaches nine");
    }
}

fn counter(flaw: Flaw) -> Part {
    Part::cell(move || Counter { _flaw: flaw, ..Counter::default() })
}

fn options(folder: &Folder) -> Options {
    let mut options = Options::default();
    options.folder = folder.path("traces");
    options.time_limit = Duration::from_secs(3000);
    options
}

fn report_on(part: &Part, folder: &Folder) -> Report {
    Circuit::new(part).unwrap().prove(&options(folder)).unwrap()
}

#[track_caller]
fn status(report: &Report, name: &str) -> Status {
    let found = report.properties.iter().find(|one| one.name.contains(name));
    found.unwrap_or_else(|| panic!("{report:#?}")).status
}

#[test]
fn an_invariant_is_proved_under_its_assumption_and_fails_without() {
    let folder = Folder::new();
    let report = report_on(&counter(Flaw::None), &folder);
    assert!(report.passed() && report.properties.len() == 3, "{report:#?}");
    assert_eq!(report.assumptions, ["counter: steps by at most one"]);
    let report = report_on(&counter(Flaw::NoAssumption), &folder);
    assert!(!report.passed() && status(&report, "below ten") == Status::Failed);
}

#[test]
fn a_fault_that_simulation_misses_gets_a_trace() {
    let folder = Folder::new();
    assert_eq!(status(&report_on(&counter(Flaw::Backdoor), &folder), "below ten"), Status::Failed);
    let trace = folder.read("traces/counter_stays_below_ten.vcd");
    assert!(trace.contains(&format!("{:b} ", 0x5eed_f00d)), "{trace}");
}

#[test]
fn contradictory_assumptions_and_an_unreachable_cover_do_not_pass() {
    let folder = Folder::new();
    let report = report_on(&counter(Flaw::Contradiction), &folder);
    assert_eq!(status(&report, "can all be met"), Status::Failed);
    assert_eq!(status(&report, "below ten"), Status::Unknown);
    let report = report_on(&counter(Flaw::UnreachableCover), &folder);
    assert!(!report.passed() && status(&report, "eleven") == Status::Failed);
}

#[test]
fn a_circuit_with_no_property_does_not_pass() {
    let report = report_on(&Part::cell(meshwright::cells::Switch::<8>::new), &Folder::new());
    assert!(report.properties.is_empty() && !report.passed());
}

fn styled(flaw: Flaw, reset: ResetStyle, power_up: PowerUp) -> Netlist {
    let mut netlist = meshwright_gen::lower(&counter(flaw)).unwrap();
    netlist.set_reset_style(reset).unwrap();
    netlist.set_power_up(power_up);
    netlist
}

/// Whether Yosys finds that the assertions in the Verilog hold for 14 cycles.
fn holds_in_yosys(netlist: &Netlist) -> bool {
    let folder = Folder::new();
    let files = meshwright_gen::verilog::files(netlist);
    folder.write("all.v", String::from_iter(files.into_iter().map(|(_, text)| text)));
    let script = "read_verilog -formal all.v; prep -flatten -auto-top; async2sync; chformal -cover -remove; \
                  sat -seq 14 -set-assumes -prove-asserts";
    folder.shell(&format!("yosys -p '{script}'")).contains("SUCCESS")
}

#[test]
fn the_proof_and_the_verilog_agree_in_each_style() {
    let folder = Folder::new();
    for reset in [ResetStyle::Sync, ResetStyle::Async, ResetStyle::AsyncLow] {
        for (flaw, power_up, holds) in [
            (Flaw::None, PowerUp::Initial, true),
            (Flaw::None, PowerUp::None, true),
            (Flaw::Backdoor, PowerUp::Initial, false),
            (Flaw::NoReset, PowerUp::Initial, true),
            (Flaw::NoReset, PowerUp::None, false),
        ] {
            let netlist = styled(flaw, reset, power_up);
            let report = proof::prove(&netlist, &options(&folder), &|_| {}).unwrap();
            let expected = if holds { Status::Proved } else { Status::Failed };
            assert_eq!(status(&report, "below ten"), expected, "{reset:?} {power_up:?}");
            assert_eq!(holds_in_yosys(&netlist), holds, "{reset:?} {power_up:?}");
        }
    }
}

#[test]
fn every_engine_checks_assumptions_and_on_request_the_rest() {
    let run = |flaw, engine, all_properties, step| {
        let mut options = EngineOptions::from(engine);
        options.all_properties = all_properties;
        let mut simulation = Circuit::new(&counter(flaw)).unwrap().simulate(options, None).unwrap();
        simulation.set(simulation.input("step").unwrap(), step);
        let outcome = (0..30).try_for_each(|_| simulation.step());
        outcome.map(|()| simulation.coverage()).map_err(|error| error.to_string())
    };
    for &engine in QUICK_ENGINES.iter().chain(&[EngineKind::Verilator]) {
        let coverage = run(Flaw::None, engine, true, 1).unwrap();
        assert_eq!(
            (&*coverage[0].name, coverage[0].cycles),
            ("counter: reaches nine", 3),
            "{engine}"
        );
    }
    for &engine in QUICK_ENGINES {
        assert!(run(Flaw::None, engine, false, 2).unwrap_err().contains("in cycle 0, `assume!"));
        assert_eq!(run(Flaw::NoAssumption, engine, false, 3), Ok(vec![]));
        assert!(
            run(Flaw::NoAssumption, engine, true, 3)
                .unwrap_err()
                .contains("in cycle 4, `invariant!")
        );
    }
}

/// Passes a stream through a buffer of one word.
#[derive(LogicBlock, Ports, Default)]
struct Relay {
    clock: Signal<In, Clock>,
    rst: Signal<In, Bit>,
    #[port]
    s_axis: Stream<In, 32>,
    #[port]
    m_axis: Stream<Out, 32>,
    is_full: DFF<Bit>,
    held: DFF<Bits<32>>,
    is_watched: DFF<Bit>,
    _overwrites: bool,
}

impl Logic for Relay {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, is_full, held, is_watched);
        self.s_axis.tready.next = !self.is_full.q.val();
        self.m_axis.tvalid.next = self.is_full.q.val();
        self.m_axis.tdata.next = self.held.q.val();
        self.m_axis.tlast.next = true;
        if !self.is_full.q.val() || self._overwrites && self.s_axis.tdata.val() == 0x5eed_f00d {
            self.held.d.next = self.s_axis.tdata.val();
        }
        let is_full =
            if self.is_full.q.val() { !self.m_axis.tready.val() } else { self.s_axis.tvalid.val() };
        self.is_full.d.next = is_full && !self.rst.val();

        self.is_watched.d.next = arbitrary!();
        cover!(
            self.is_full.q.val() && !self.is_watched.q.val(),
            "holds a word that is not watched"
        );
    }
}

#[test]
fn an_output_stream_gets_its_rules_and_a_proof_chooses_an_arbitrary_bit() {
    let folder = Folder::new();
    let relay =
        |overwrites| Part::cell(move || Relay { _overwrites: overwrites, ..Relay::default() });
    let report = report_on(&relay(false), &folder);
    assert!(report.passed() && report.properties.len() == 4, "{report:#?}");
    assert_eq!(status(&report_on(&relay(true), &folder), "keeps tvalid"), Status::Failed);

    Circuit::new(&relay(false)).unwrap().export(folder.path("v"), None).unwrap();
    assert!(folder.shell("cat v/rtl/*.v").contains("assign arbitrary = $anyseq;"));
}

/// Keeps the last word of each address, and says that none is all ones.
#[derive(LogicBlock, Ports, Default)]
struct Table {
    clock: Signal<In, Clock>,
    address: Signal<In, Bits<2>>,
    word: Signal<In, Bits<24>>,
    stored: Signal<Out, Bits<24>>,
    words: RAM<Bits<24>, 2>,
    _filters: bool,
}

impl Logic for Table {
    #[hdl_gen]
    fn update(&mut self) {
        self.words.read_clock.next = self.clock.val();
        self.words.write_clock.next = self.clock.val();
        self.words.read_address.next = self.address.val() + 1;
        self.words.write_address.next = self.address.val();
        self.words.write_data.next = self.word.val();
        self.words.write_enable.next = !self._filters || !self.word.val().all();
        self.stored.next = self.words.read_data.val();
        assert!(!self.stored.val().all());
    }
}

#[test]
fn a_plain_assertion_about_a_memory_is_proved_or_refuted() {
    for (filters, expected) in [(true, Status::Proved), (false, Status::Failed)] {
        let table = Part::cell(move || Table { _filters: filters, ..Table::default() });
        assert_eq!(status(&report_on(&table, &Folder::new()), "table: `assert!("), expected);
    }
}

#[test]
fn a_memory_without_initial_values_may_start_with_any_words() {
    let folder = Folder::new();
    let table = Part::cell(|| Table { _filters: true, ..Table::default() });
    let mut netlist = meshwright_gen::lower(&table).unwrap();
    netlist.set_power_up(PowerUp::None);
    let report = proof::prove(&netlist, &options(&folder), &|_| {}).unwrap();
    assert_eq!(status(&report, "table: `assert!("), Status::Failed, "{report:#?}");
}

/// Two streams side by side, whose one `tlast` does not stay.
#[derive(LogicBlock, Ports, Default)]
struct Lanes {
    clock: Signal<In, Clock>,
    rst: Signal<In, Bit>,
    tvalid: Signal<Out, Bits<2>>,
    tready: Signal<In, Bits<2>>,
    tlast: Signal<Out, Bit>,
    is_running: DFF<Bit>,
    is_odd: DFF<Bit>,
}

impl Logic for Lanes {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, is_running, is_odd);
        self.is_running.d.next = !self.rst.val();
        self.is_odd.d.next = !self.is_odd.q.val();
        self.tvalid.next = if self.is_running.q.val() { 3.into() } else { 0.into() };
        self.tlast.next = self.is_odd.q.val();
    }
}

#[test]
fn a_payload_that_streams_have_in_common_must_stay_too() {
    let report = report_on(&Part::cell(Lanes::default), &Folder::new());
    assert_eq!(status(&report, "keeps tvalid"), Status::Failed);
}

/// Keeps two copies of a word, which it compares on request.
#[derive(LogicBlock, Ports, Default)]
struct Copies {
    clock: Signal<In, Clock>,
    word: Signal<In, Bits<32>>,
    write: Signal<In, Bit>,
    compare: Signal<In, Bit>,
    first: DFF<Bits<32>>,
    second: DFF<Bits<32>>,
    has_begun: DFF<Bit>,
    _lost_bit: usize,
    _loses_a_bit: bool,
}

impl Logic for Copies {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, first, second, has_begun);
        if self.write.val() {
            self.first.d.next = self.word.val();
            self.second.d.next = self.word.val();
            if self._loses_a_bit {
                self.second.d.next = self.word.val().replace_bit(self._lost_bit, false);
            }
        }
        if self.compare.val() {
            invariant!(self.first.q.val() == self.second.q.val(), "the copies agree");
        }
        self.has_begun.d.next = true;
        invariant!(self.has_begun.q.val(), "has always begun");
    }
}

#[test]
fn no_bit_of_a_wide_word_and_not_the_first_cycle_is_overlooked() {
    let folder = Folder::new();
    let mut options = options(&folder);
    options.skips_simulation = true;
    for lost_bit in [None, Some(0), Some(17), Some(31)] {
        let part = Part::cell(move || Copies {
            _lost_bit: lost_bit.unwrap_or(0),
            _loses_a_bit: lost_bit.is_some(),
            ..Copies::default()
        });
        let report = Circuit::new(&part).unwrap().prove(&options).unwrap();
        let expected = if lost_bit.is_some() { Status::Failed } else { Status::Proved };
        assert_eq!(status(&report, "copies agree"), expected, "{lost_bit:?}");
        assert_eq!(status(&report, "always begun"), Status::Failed);
    }
}
