//! What surrounds the design's logic in a cone: its free inputs, its reset, and the choice of the
//! runs and cycles that count.

use meshwright_gen::netlist::{
    Expr, MemoryId, Module, Relation, Signal, SignalId, SignalKind, Statement,
};
use meshwright_gen::verilog::{PowerUp, ResetStyle, Style};
use num_bigint::BigUint;

use super::{Cone, Model, Source};
use crate::proof::monitors::{and, not, or};

/// Whether any property of each role fires in this cycle.
pub struct Fired {
    pub target: Expr,
    pub lemma: Expr,
    pub assumption: Expr,
    pub episode: Expr,
}

pub struct Harness {
    pub module: Module,
    pub reset: Expr,
    sources: Vec<Source>,
    uninitialised: Vec<(MemoryId, SignalId)>,
    is_first: Expr,
    /// An input holds a code that its enum lacks.
    is_invalid: Expr,
}

impl Harness {
    pub fn new() -> Self {
        let low = Expr::constant(0, 1);
        let mut this = Self {
            module: Module::default(),
            reset: low.clone(),
            sources: vec![],
            uninitialised: vec![],
            is_first: low.clone(),
            is_invalid: low.clone(),
        };
        let is_first = this.add(1, SignalKind::Register(1_u8.into()));
        this.assign(is_first, low);
        this.is_first = Expr::signal(is_first, 1);
        let asked = this.input(Source::Reset, 1);
        this.reset = this.wire(or(this.is_first.clone(), asked));
        this
    }

    pub fn add(&mut self, width: u32, kind: SignalKind) -> SignalId {
        self.module.add_signal(String::new(), width, kind)
    }

    pub fn assign(&mut self, target: SignalId, value: Expr) {
        self.module.body.push(Statement::Assign(target, value));
    }

    pub fn wire(&mut self, value: Expr) -> Expr {
        let wire = self.add(value.width, SignalKind::Wire);
        self.assign(wire, value);
        self.module.read(wire)
    }

    pub fn input(&mut self, source: Source, width: u32) -> Expr {
        self.sources.push(source);
        Expr::signal(self.add(width, SignalKind::Input), width)
    }

    /// Any value, but the same in all cycles, as on an input that is tied.
    pub fn any_constant(&mut self, width: u32) -> Expr {
        let chosen = self.input(Source::Cut, width);
        let register = self.add(width, SignalKind::Register(BigUint::ZERO));
        let value = self.wire(self.is_first.clone().select(chosen, Expr::signal(register, width)));
        self.assign(register, value.clone());
        value
    }

    /// `held`, but in the first cycle any value of `free_bits` bits.
    pub fn powered_up(&mut self, source: Source, free_bits: u32, held: Expr) -> Expr {
        let first = self.input(source, free_bits).resize(held.width);
        self.wire(self.is_first.clone().select(first, held))
    }

    /// Lets `memory` start with any words.
    pub fn leave_uninitialised(&mut self, source: Source, memory: MemoryId) {
        let ports = &self.module.memories[memory.0];
        let words = self.input(source, ports.data.width << ports.address.width);
        self.uninitialised.extend(words.as_signal().map(|input| (memory, input)));
    }

    /// Leaves out the runs in which `value`, which is on `port`, is no variant of its enum.
    pub fn assume_valid_codes(&mut self, value: &Expr, port: &Signal) {
        for field in port.enums.iter().filter(|field| !field.variants.is_power_of_two()) {
            let width = field.variants.next_power_of_two().ilog2();
            let code = value.clone().slice(field.offset, width);
            let count = Expr::constant(field.variants, width);
            let is_past = code.compare(Relation::GreaterOrEqual, false, count);
            self.is_invalid = self.wire(or(self.is_invalid.clone(), is_past));
        }
    }

    pub fn finish(mut self, style: Style, fired: Fired) -> Cone {
        let is_checked = match style.power_up {
            _ if style.reset != ResetStyle::Sync => not(self.reset.clone()),
            PowerUp::None => not(self.is_first.clone()),
            _ => Expr::constant(1, 1),
        };
        let was_refused = self.add(1, SignalKind::Register(BigUint::ZERO));
        let refused =
            or(and(fired.lemma, is_checked.clone()), or(fired.assumption, self.is_invalid.clone()));
        let refused = self.wire(or(refused, Expr::signal(was_refused, 1)));
        self.assign(was_refused, refused.clone());
        let values = [
            and(and(fired.target, is_checked), not(refused.clone())),
            not(refused),
            and(fired.episode, not(self.reset.clone())),
        ];
        let [fires, allowed, in_episode] = values.map(|value| {
            let wire = self.add(1, SignalKind::Wire);
            self.assign(wire, value);
            wire
        });
        let Self { module, sources, uninitialised, .. } = self;
        Cone { model: Model { module, uninitialised, fires, allowed, in_episode }, sources }
    }
}
