//! The properties that no cell states: the AXI4-Stream rules on the top module's ports, and that
//! the assumptions can be met. Each is a small module, added to a copy of the netlist.

use std::collections::HashMap;

use meshwright_gen::netlist::{
    BinaryOp, Expr, Instance, Module, ModuleId, Netlist, Property, PropertyKind, Relation, Signal,
    SignalId, SignalKind, Statement, UnaryOp,
};
use meshwright_hdl::RESET;
use num_bigint::BigUint;

/// What goes with `tvalid`, and must stay as it is while a transfer waits.
const PAYLOAD: [&str; 7] = ["tdata", "tstrb", "tkeep", "tlast", "tid", "tdest", "tuser"];

const HOLDS: &str = "AXI4-Stream keeps tvalid and the payload until tready";
const RESTS: &str = "AXI4-Stream has tvalid low after a reset";
const WAITS: &str = "AXI4-Stream raises tvalid without waiting for tready";
const SENDS: &str = "AXI4-Stream makes a transfer";

/// The assumptions must allow a run of this many cycles without a reset.
const CYCLES_OF_ASSUMPTIONS: u64 = 32;
pub const CAN_BE_MET: Property = property(PropertyKind::Cover, "can all be met");

const fn property(kind: PropertyKind, name: &'static str) -> Property {
    Property { kind, name: Some(name), source: name }
}

/// A stream among the top module's ports. With a `tvalid` of several bits it is as many streams,
/// side by side in each port.
pub struct Stream {
    pub name: String,
    pub is_output: bool,
    pub valid: SignalId,
    pub ready: Option<SignalId>,
    pub payload: Vec<SignalId>,
}

/// A design with its monitors.
pub struct Monitored {
    pub netlist: Netlist,
    pub streams: Vec<Stream>,
    /// The top module's instance of the first stream's monitor. The others follow it.
    pub first_monitor: usize,
}

impl Monitored {
    pub fn new(design: &Netlist) -> Self {
        let mut netlist = design.clone();
        let mut top = netlist.modules.pop().unwrap_or_default();
        let streams = streams_of(&top);
        let first_monitor = top.instances.len();
        let reset =
            port(&top, RESET, SignalKind::Input).map_or(Expr::constant(0, 1), |id| top.read(id));
        let mut monitors = Vec::from_iter(streams.iter().map(|stream| {
            let ports =
                [stream.valid].into_iter().chain(stream.ready).chain(stream.payload.clone());
            (format!("{}_rules", stream.name), stream_monitor(&top, stream), Vec::from_iter(ports))
        }));
        if design.properties().iter().any(|one| one.property.kind == PropertyKind::Assumption) {
            monitors.push(("assumptions_met".to_owned(), cycle_counter(), vec![]));
        }
        for (name, monitor, ports) in monitors {
            let known = netlist.modules.iter().position(|module| *module == monitor);
            let module = ModuleId(known.unwrap_or(netlist.modules.len()));
            netlist.modules.extend(known.is_none().then_some(monitor));
            let inputs = [reset.clone()].into_iter().chain(ports.iter().map(|&id| top.read(id)));
            top.instances.push(Instance {
                origin: name.clone(),
                name,
                element: None,
                in_array: None,
                module,
                parameters: vec![],
                inputs: inputs.collect(),
                outputs: vec![],
            });
        }
        netlist.modules.push(top);
        Self { netlist, streams, first_monitor }
    }
}

pub fn port(module: &Module, name: &str, kind: SignalKind) -> Option<SignalId> {
    module.signals_of(kind).find(|(_, port)| port.name == name).map(|(id, _)| id)
}

fn streams_of(top: &Module) -> Vec<Stream> {
    let ports = || top.signals_of(SignalKind::Input).chain(top.signals_of(SignalKind::Output));
    let by_name: HashMap<&str, SignalId> = ports().map(|(id, port)| (&*port.name, id)).collect();
    let stream = |(valid, signal): (SignalId, &Signal)| {
        let prefix = signal.name.strip_suffix("tvalid")?;
        let name = if prefix.is_empty() { "stream" } else { prefix.strip_suffix('_')? };
        let is_output = signal.kind == SignalKind::Output;
        let back = if is_output { SignalKind::Input } else { SignalKind::Output };
        let beside = |end: &str, kind: &SignalKind| {
            by_name.get(&*format!("{prefix}{end}")).copied().filter(|id| top[*id].kind == *kind)
        };
        let payload = PAYLOAD.iter().filter_map(|end| beside(end, &signal.kind));
        Some(Stream {
            name: name.to_owned(),
            is_output,
            valid,
            ready: beside("tready", &back),
            payload: payload.collect(),
        })
    };
    ports().filter_map(stream).collect()
}

pub fn not(bit: Expr) -> Expr {
    bit.unary(UnaryOp::Not)
}

pub fn and(left: Expr, right: Expr) -> Expr {
    left.binary(BinaryOp::And, right)
}

pub fn or(left: Expr, right: Expr) -> Expr {
    left.binary(BinaryOp::Or, right)
}

struct Monitor(Module);

impl Monitor {
    fn new(name: &str) -> Self {
        Self(Module { name: name.to_owned(), clock: Some("clk".to_owned()), ..Module::default() })
    }

    fn add(&mut self, name: &str, width: u32, kind: SignalKind) -> SignalId {
        self.0.add_signal(name.to_owned(), width, kind)
    }

    fn input(&mut self, name: &str, width: u32) -> Expr {
        Expr::signal(self.add(name, width, SignalKind::Input), width)
    }

    /// A register whose next value `next` makes of its present one.
    fn register(&mut self, name: &str, width: u32, next: impl FnOnce(Expr) -> Expr) -> Expr {
        let id = self.add(name, width, SignalKind::Register(BigUint::ZERO));
        self.0.body.push(Statement::Assign(id, next(self.0.read(id))));
        self.0.read(id)
    }

    fn state(&mut self, name: &str, property: Property, fires: Expr) {
        let wire = self.add(name, 1, SignalKind::Wire);
        self.0.signals[wire.0].property = Some(property);
        self.0.body.push(Statement::Assign(wire, fires.unary(UnaryOp::Any)));
    }
}

/// Asserts the rules of an output stream, or assumes those of an input stream.
fn stream_monitor(top: &Module, stream: &Stream) -> Module {
    let kind = if stream.is_output { PropertyKind::Invariant } else { PropertyKind::Assumption };
    let lanes = top[stream.valid].width;
    let mut monitor = Monitor::new("stream_rules");
    let reset = monitor.input(RESET, 1);
    let valid = monitor.input("tvalid", lanes);
    let ready = stream.ready.map(|ready| monitor.input("tready", top[ready].width));
    let payload = stream.payload.iter().zip(0..);
    let payload = Vec::from_iter(
        payload.map(|(id, n)| monitor.input(&format!("payload{n}"), top[*id].width)),
    );

    let was_reset = monitor.register("was_reset", 1, |_| reset.clone());
    let running = not(reset).resize_signed(lanes);
    monitor.state(
        "rest_broken",
        property(kind, RESTS),
        and(was_reset.resize_signed(lanes), valid.clone()),
    );
    let offered = and(valid.clone(), running.clone());
    let Some(ready) = ready.map(|ready| ready.resize_signed(lanes)) else {
        if stream.is_output {
            monitor.state("transfer_reached", property(PropertyKind::Cover, SENDS), offered);
        }
        return monitor.0;
    };

    let waited = monitor.register("waited", lanes, |_| and(offered.clone(), not(ready.clone())));
    let mut changed = not(valid.clone());
    for (number, word) in payload.into_iter().enumerate() {
        // A word that the lanes cannot share out belongs to each of them, but that is not assumed.
        let is_divided = word.width.is_multiple_of(lanes);
        let share = if is_divided { word.width / lanes } else { word.width };
        for lane in (0..lanes).filter(|_| is_divided || stream.is_output) {
            let now = word.clone().slice(if is_divided { lane * share } else { 0 }, share);
            // An input is stored once for each offer, so that a stalled design's state stands still.
            let is_new = and(valid.clone(), not(waited.clone())).slice(lane, 1);
            let is_new = or(is_new, Expr::constant(stream.is_output.into(), 1));
            let name = format!("offer{number}_{lane}");
            let offer = monitor.register(&name, share, |old| is_new.select(now.clone(), old));
            let differs = now.compare(Relation::NotEqual, false, offer).resize(lanes);
            changed =
                or(changed, differs.binary(BinaryOp::ShiftLeft, Expr::constant(lane.into(), 32)));
        }
    }
    monitor.state("hold_broken", property(kind, HOLDS), and(and(waited.clone(), running), changed));
    if stream.is_output {
        let is_taken_late = and(and(waited, offered), ready);
        monitor.state("wait_reached", property(PropertyKind::Cover, WAITS), is_taken_late);
    }
    monitor.0
}

fn cycle_counter() -> Module {
    const WIDTH: u32 = 8;
    let mut monitor = Monitor::new("assumptions");
    let reset = monitor.input(RESET, 1);
    let count = monitor.register("cycles", WIDTH, |count| {
        reset
            .select(Expr::constant(0, WIDTH), count.binary(BinaryOp::Add, Expr::constant(1, WIDTH)))
    });
    let is_enough =
        count.compare(Relation::Equal, false, Expr::constant(CYCLES_OF_ASSUMPTIONS, WIDTH));
    monitor.state("enough_reached", CAN_BE_MET, is_enough);
    monitor.0
}
