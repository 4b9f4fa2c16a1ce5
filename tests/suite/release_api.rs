//! A program written against release 0.1.0, which uses all of its documented interface.
//!
//! It must go on compiling and passing as it is. A failure here is a break for users, so mend the
//! library and not this file.

use std::fmt::{Debug, Display as Text};
use std::fs;
use std::path::PathBuf;

use meshwright::bus::{Bus, rmesh};
use meshwright::prelude::*;
use meshwright::{
    Cycle, CycleTest, Display, EngineOptions, Error, Input, Instance, LowerError, MeshError,
    Mismatch, Output, SimError, Simulation, TraceSummary, UnknownPort, VectorLevel, WriteError,
};
use tempfile::TempDir;

#[derive(Clone, Copy, Debug, PartialEq, LogicState, PortValue)]
enum Mode {
    Hold,
    Add,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct, PortValue)]
struct Pair {
    low: Bits<4>,
    high: Bits<4>,
}

#[derive(LogicInterface, Ports, Default)]
struct Link {
    data: Signal<In, Bits<8>>,
    echo: Signal<Out, Bits<8>>,
}

/// Adds its step to a total.
#[derive(LogicBlock, Ports, CellDefault)]
struct Accumulator {
    clock: Signal<In, Clock>,
    rst: Signal<In, Bit>,
    mode: Signal<In, Mode>,
    pair: Signal<In, Pair>,
    high: Signal<Out, Bits<4>>,
    total: Signal<Out, Bits<8>>,
    #[port]
    link: Link,
    step: Constant<Bits<8>>,
    sum: DFF<Bits<8>>,
}

impl Logic for Accumulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum);
        if self.mode.val() == Mode::Add {
            self.sum.d.next = self.sum.q.val() + self.step.val();
        }
        if self.rst.val() {
            self.sum.d.next = 0.into();
        }
        self.total.next = self.sum.q.val();
        self.high.next = self.pair.val().high;
        self.link.echo.next = self.link.data.val();
    }
}

/// Leaves its output unassigned on one path.
#[derive(LogicBlock, Ports, Default)]
struct Latch {
    open: Signal<In, Bit>,
    held: Signal<Out, Bit>,
}

impl Logic for Latch {
    #[hdl_gen]
    fn update(&mut self) {
        if self.open.val() {
            self.held.next = true;
        }
    }
}

fn accumulator(step: u64) -> Accumulator {
    Accumulator { step: Constant::new(step.into()), ..Accumulator::default() }
}

/// `ones` and `threes` count the cycles in which `mode` is 1.
fn counters() -> Result<Circuit, Error> {
    let mut mesh: Mesh = Mesh::new("counters");
    mesh.describe("Counts in ones and in threes.");
    mesh.allow_loops();
    let ones: Instance = mesh.add("one", &Part::cell(|| accumulator(1)));
    let threes: Instance = mesh.add("three", &Part::named_cell("by_three", || accumulator(3)));
    let mode: Pin = mesh.input("mode", 1_u32);
    mesh.broadcast(mode, "mode");
    mesh.broadcast(Pin::constant(0x5a_u64), "pair");
    mesh.expose(&ones, "link_");
    mesh.connect(ones.port("total"), threes.port("link_data"));
    mesh.output("ones", threes.port("link_echo"));
    mesh.output("threes", threes.port("total"));
    mesh.output("high", ones.port("high"));
    let part: Result<Part, MeshError> = mesh.finish();
    Circuit::new(&part?)
}

fn model(circuit: &Circuit, step: u64) -> Result<CycleTest, Error> {
    let mut count: u64 = 0;
    circuit.test(20_usize, 7_u64, |cycle: &mut Cycle<'_>| {
        let number: usize = cycle.number();
        if number < 3 {
            cycle.set("mode", u64::from(number > 0));
        }
        let data: u64 = cycle.input("link_data");
        cycle.expect("link_echo", data);
        cycle.expect("high", 5);
        cycle.expect("ones", count);
        cycle.expect("threes", step * count);
        count += cycle.input("mode");
    })
}

#[test]
fn a_mesh_of_ones_own_cells_is_checked_on_every_engine_and_exported() -> Result<(), Error> {
    let circuit = counters()?;
    let test = model(&circuit, 3)?;
    assert_eq!(test.seed(), 7_u64);
    use EngineKind::{Icarus, Native, Plain, RustHdl, Verilator};
    for (kind, name) in [
        (Native, "native"),
        (RustHdl, "rust-hdl"),
        (Verilator, "verilator"),
        (Icarus, "icarus"),
        (Plain, "plain"),
    ] {
        assert!(EngineKind::ALL.contains(&kind) && kind.name() == name && kind.to_string() == name);
        circuit.check(&test, kind, None)?;
    }
    assert_eq!(EngineKind::default(), Native);

    let folder = TempDir::new().unwrap();
    circuit.export(&folder, None)?;
    assert!(!folder.path().join("tb").exists());
    circuit.export(folder.path().to_str().unwrap(), Some(&test))?;
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("rtl/counters.v").contains("Counts in ones and in threes."));
    assert!(read("files.f").contains("rtl/counters.v") && read("tb/tb.v").contains("module tb;"));
    assert_eq!(Part::cell(Accumulator::default).name(), "accumulator");
    Ok(())
}

#[test]
fn engines_take_options() -> Result<(), Error> {
    let circuit = counters()?;
    let test = model(&circuit, 3)?;
    let EngineOptions { kind, vectors, threads, verilator, optimise, .. } =
        EngineOptions::default();
    assert_eq!(
        (kind, vectors, threads, verilator, optimise),
        (EngineKind::Native, None::<VectorLevel>, None::<usize>, None::<PathBuf>, false)
    );
    assert!(VectorLevel::Portable.is_available() && VectorLevel::best().is_available());
    use VectorLevel::{Avx2, Avx512, Portable};
    for (level, name) in [(Portable, "portable"), (Avx2, "avx2"), (Avx512, "avx512")] {
        assert!(VectorLevel::ALL.contains(&level) && level.name() == name);
        let mut options = EngineOptions::from(EngineKind::Native);
        options.vectors = Some(level);
        options.threads = Some(1);
        options.optimise = true;
        match circuit.check(&test, options, None) {
            Err(Error::Simulation(SimError::UnsupportedLevel { level: lacking, .. })) => {
                assert!(!level.is_available() && lacking == name)
            }
            outcome => outcome?,
        }
    }
    Ok(())
}

#[test]
fn a_simulation_is_driven_by_hand_and_traced() -> Result<(), Error> {
    let folder = TempDir::new().unwrap();
    let trace: Trace = Trace::new(folder.path().join("t.vcd"))
        .signals("*s")
        .signals("high")
        .cycles(1_u64..4)
        .heading("Totals")
        .show("ones", Display::Decimal)
        .show("threes", Display::Analogue)
        .show("high", Display::Hex)
        .focus(2_u64..3);
    let mut simulation: Simulation = counters()?.simulate(EngineKind::Native, Some(trace))?;
    let mode: Input = simulation.input("mode")?;
    let threes: Output = simulation.output("threes")?;
    simulation.set(mode, 1_u64);
    for _ in 0..5 {
        let stepped: Result<(), SimError> = simulation.step();
        stepped?;
    }
    assert_eq!((simulation.get(threes), simulation.cycles()), (12_u64, 5_u64));

    let summary: Result<Option<TraceSummary>, SimError> = simulation.finish();
    let TraceSummary { path, view, signals, available, cycles, .. } = summary?.unwrap();
    let counts: [usize; 2] = [signals, available];
    assert!(3 <= counts[0] && counts[0] < counts[1] && cycles == 3_u64);
    let [waves, view]: [PathBuf; 2] = [path, view];
    assert!(fs::read_to_string(waves).unwrap().contains(" threes "));
    assert!(fs::read_to_string(view).unwrap().contains("-Totals"));
    Ok(())
}

/// Holds `inputs` until `done` is high, or for one cycle if there is no handshake.
fn settle(
    part: Result<Part, MeshError>,
    inputs: &[(&str, u64)],
    output: &str,
) -> Result<u64, Error> {
    let mut simulation = Circuit::new(&part?)?.simulate(EngineKind::Plain, None)?;
    for &(name, value) in inputs {
        simulation.set(simulation.input(name)?, value);
    }
    simulation.step()?;
    if let Ok(done) = simulation.output("done") {
        simulation.set(simulation.input("go")?, 1);
        simulation.set(simulation.input("advance")?, 0);
        assert!((0..200).any(|_| simulation.step().is_ok() && simulation.get(done) == 1));
        assert_ne!(simulation.get(simulation.output("steps")?), 0);
    }
    Ok(simulation.get(simulation.output(output)?))
}

#[test]
fn every_bus_has_its_primitives() -> Result<(), Error> {
    let sent = [("send_1", 1), ("message_1", 9)];
    let values = [("value_0", 5), ("value_1", 2)];
    for bus in [Bus::Word, Bus::Pulse, Bus::ElectricalWord, Bus::Electrical] {
        assert_eq!(settle(bus.broadcast::<8>(2_usize), &sent, "received_0")?, 9);
        assert_eq!(settle(bus.prefix_sums::<8>(2), &values, "prefix_1")?, 7);
        assert_eq!(settle(bus.minimum::<8>(2), &values, "total_0")?, 2);
        assert_eq!(settle(bus.count(2), &[("value_0", 1), ("value_1", 1)], "total_0")?, 2);
    }
    let addressed = [sent, [("first_1", 0), ("last_1", 0)]].concat();
    for bus in [Bus::Word, Bus::Pulse] {
        assert_eq!(settle(bus.multicast::<8>(2), &addressed, "heard_0")?, 1);
        assert_eq!(settle(bus.compress::<8>(2), &sent, "received_0")?, 9);
    }
    assert!(Bus::Electrical.compress::<8>(2).is_err());
    let written = [("running", 1), ("r0_c0_west_group", 0), ("r0_c0_west_write", 6)];
    assert_eq!(settle(rmesh::<4>(1_usize, 2_usize), &written, "r0_c1_east_read")?, 6);
    Ok(())
}

#[test]
fn each_kind_of_error_can_be_told_from_the_others() -> Result<(), Error> {
    let circuit = counters()?;
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("file"), "").unwrap();
    let errors: [Error; 6] = [
        Mesh::new("no name").finish().unwrap_err().into(),
        Circuit::new(&Part::cell(Latch::default)).unwrap_err(),
        circuit.test(1, 1, |cycle| cycle.expect("absent", 0)).unwrap_err(),
        circuit.export(folder.path().join("file"), None).unwrap_err(),
        circuit.simulate(EngineKind::Plain, None)?.input("absent").unwrap_err().into(),
        circuit.check(&model(&circuit, 2)?, EngineKind::Plain, None).unwrap_err(),
    ];
    let kinds = errors.map(|error| match error {
        Error::Mesh(cause) => named::<MeshError>(cause, "no name", 0),
        Error::Lower(cause) => named::<LowerError>(cause, "held", 1),
        Error::Port(cause) => named::<UnknownPort>(cause, "absent", 2),
        Error::Write(cause) => named::<WriteError>(cause, "file", 3),
        Error::Simulation(cause) => named::<SimError>(cause, "absent", 4),
        Error::Mismatch(cause) => named::<Mismatch>(cause, "threes", 5),
        other => panic!("{other}"),
    });
    assert_eq!(kinds, [0, 1, 2, 3, 4, 5]);

    let full = || WriteError::new(folder.path(), std::io::Error::other("it is full"));
    let mut missing = EngineOptions::from(EngineKind::Verilator);
    missing.verilator = Some(folder.path().join("absent"));
    let unknown = Trace::new(folder.path().join("t.vcd")).signals("absent");
    for outcome in [
        circuit.simulate(missing, None),
        circuit.simulate(EngineKind::Plain, Some(unknown)),
        Err(SimError::from(full()).into()),
    ] {
        let Err(Error::Simulation(error)) = outcome else { panic!("it is no simulation's error") };
        let subject = subject_of(&error);
        assert!(subject.ends_with("absent") || subject == full().to_string(), "{error}");
    }
    Ok(())
}

/// Sees that an error's message names `subject`, and passes on `kind`.
fn named<E>(error: E, subject: &str, kind: usize) -> usize
where
    E: std::error::Error + Into<Error> + Send + Sync + 'static,
{
    let message = error.into().to_string();
    assert!(message.contains(subject), "{message}");
    kind
}

/// Takes apart every variant, with the type of each field.
fn subject_of(error: &SimError) -> String {
    let first = |texts: &[&String], _: &[&'static str]| texts[0].clone();
    match error {
        SimError::MissingTool { program, package, formula, .. } => {
            first(&[program], &[package, formula])
        }
        SimError::ToolFailed { program, output, .. } => first(&[program, output], &[]),
        SimError::Undefined { signal, .. }
        | SimError::Oscillation { signal, .. }
        | SimError::Undriven { signal, .. } => first(&[signal], &[]),
        SimError::Cell { instance, cause, .. } => first(&[instance, cause], &[]),
        SimError::UnknownPort { side, name, .. } => first(&[name], &[side]),
        SimError::NoSuchSignal { pattern, .. } => first(&[pattern], &[]),
        SimError::UnsupportedLevel { level, .. } => <&'static str>::to_string(level),
        SimError::Write(cause) => WriteError::to_string(cause),
        other => other.to_string(),
    }
}

/// The traits of each type, which the compiler checks.
const _: () = {
    const fn shared<T: Debug + Send + Sync + Unpin + 'static>() {}
    const fn cloned<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    const fn copied<T: Copy + Debug + Send + Sync + Unpin + 'static>() {}
    const fn compared<T: Clone + Eq>() {}
    const fn printed<T: Text>() {}
    const fn error<T: std::error::Error + Send + Sync + 'static>() {}

    shared::<(meshwright::Circuit, meshwright::Mesh)>();
    cloned::<(meshwright::Part, meshwright::Pin, Instance, CycleTest)>();
    cloned::<(meshwright::Trace, TraceSummary, EngineOptions)>();
    copied::<(meshwright::EngineKind, VectorLevel, Display, Bus, Input, Output)>();
    compared::<(EngineKind, VectorLevel, Display, Bus, Mismatch)>();
    printed::<EngineKind>();
    error::<Error>();
};
