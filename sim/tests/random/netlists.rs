//! Builds random netlists.

use meshwright_gen::netlist::limbs::{from_limbs, limb_spans, to_limbs};
use meshwright_gen::netlist::*;
use num_bigint::BigUint;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

/// Kinds of expression: 5 unary, 8 binary, 12 comparisons, a choice and 3 changes of width.
const OPERATIONS: usize = 29;
/// The width of an input that lets a cell's state change.
const GATE_BITS: u32 = 8;

pub struct Generator {
    random: Xoshiro256PlusPlus,
    cell: Module,
    /// What an expression may read.
    readable: Vec<Expr>,
    /// Whether some words have more than 64 bits.
    is_wide: bool,
    /// Whether registers and memories change only when inputs of the top module let them.
    can_rest: bool,
    /// Whether it favours what the engine rewrites: fields, gates on a few bits, and bare wires.
    is_redundant: bool,
}

fn add(module: &mut Module, width: u32, kind: SignalKind) -> SignalId {
    let name = format!("s{}", module.signals.len());
    let id = module.add_signal(name.clone(), width, kind);
    module.signals[id.0].origin = Some(name);
    id
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let cell =
            Module { name: "random_cell".into(), clock: Some("clk".into()), ..Module::default() };
        Self {
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            cell,
            readable: vec![],
            is_wide: false,
            can_rest: false,
            is_redundant: false,
        }
    }

    pub fn wide(seed: u64) -> Self {
        Self { is_wide: true, ..Self::new(seed) }
    }

    pub fn resting(seed: u64) -> Self {
        Self { can_rest: true, ..Self::new(seed) }
    }

    pub fn redundant(seed: u64) -> Self {
        Self { is_redundant: true, ..Self::new(seed) }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.random.next_u64() as usize % bound
    }

    /// Often an extreme, a single bit, or small enough to be a shift's distance.
    fn limb(&mut self) -> u64 {
        match self.below(8) {
            0 => 0,
            1 => u64::MAX,
            2 => 1 << self.below(64),
            3 => self.below(70) as u64,
            _ => self.random.next_u64(),
        }
    }

    /// The limbs of a value. A wide one is often all ones, or as small as a limb.
    pub fn limbs(&mut self, width: u32) -> Vec<u64> {
        let style = if width > 64 { self.below(6) } else { 2 };
        let limbs = limb_spans(width).map(|(low, _)| match style {
            0 => u64::MAX,
            1 if low == 0 => self.below(width as usize + 9) as u64,
            1 => 0,
            _ => self.limb(),
        });
        to_limbs(&from_limbs(&Vec::from_iter(limbs)), width).collect()
    }

    fn value(&mut self, width: u32) -> BigUint {
        from_limbs(&self.limbs(width))
    }

    fn literal(&mut self, width: u32) -> Expr {
        Expr::literal(self.value(width), width)
    }

    fn width(&mut self) -> u32 {
        match self.below(if self.is_wide { 7 } else { 4 }) {
            4 => [65, 127, 128, 129, 192][self.below(5)],
            5 | 6 => 65 + self.below(240) as u32,
            0 => [1, 1, 1, 8, 16, 32, 64][self.below(7)],
            1 => 1 + self.below(6) as u32,
            _ => 1 + self.below(64) as u32,
        }
    }

    /// Gates on three bits, which often imply each other.
    fn gates(&mut self, depth: u32) -> Expr {
        match self.below(if depth == 0 { 1 } else { 5 }) {
            0 => {
                let register = 1 + self.below(3);
                self.readable[register].clone().resize(1)
            }
            1 => self.gates(depth - 1).unary(UnaryOp::Not),
            2 => self.gates(depth - 1).binary(BinaryOp::Or, self.gates(depth - 1)),
            _ => self.gates(depth - 1).binary(BinaryOp::And, self.gates(depth - 1)),
        }
    }

    /// Words that are packed, masked and cut up again.
    fn fields(&mut self, width: u32, depth: u32) -> Expr {
        if depth == 0 {
            return self.expr(width, 0);
        }
        let offset = self.below(width as usize) as u32;
        let distance = Expr::constant(offset.into(), 6);
        let whole = self.width();
        match self.below(8) {
            0 | 1 if offset > 0 => {
                let [low, high] =
                    [offset, width - offset].map(|bits| self.fields(bits, depth - 1).resize(width));
                high.binary(BinaryOp::ShiftLeft, distance).binary(BinaryOp::Or, low)
            }
            2 => self.fields(width, depth - 1).binary(BinaryOp::And, self.literal(width)),
            3 => self.fields(width, depth - 1).binary(BinaryOp::ShiftRight, distance),
            4 => self.gates(2).select(self.fields(width, depth - 1), self.literal(width)),
            5 => {
                let op = [BinaryOp::Add, BinaryOp::Subtract, BinaryOp::Xor][self.below(3)];
                self.fields(width, depth - 1).binary(op, self.expr(width, 0))
            }
            _ => self.fields(whole, depth - 1).slice(offset % whole, width),
        }
    }

    fn expr(&mut self, width: u32, depth: u32) -> Expr {
        if self.is_redundant && depth > 0 {
            let is_gates = width == 1 && self.below(2) == 0;
            return if is_gates { self.gates(4) } else { self.fields(width, 4) };
        }
        if depth > 0 && self.below(5) > 0 {
            let kind = self.below(OPERATIONS);
            let inner = self.width();
            let inner = if (2..5).contains(&kind) || kind >= 13 { inner } else { width };
            let operands = [self.expr(inner, depth - 1), self.expr(inner, depth - 1)];
            return self.operation(kind, operands).resize(width);
        }
        if self.below(5) == 0 {
            return self.literal(width);
        }
        let pick = self.below(self.readable.len());
        self.readable[pick].clone().resize(width)
    }

    fn operation(&mut self, kind: usize, [a, b]: [Expr; 2]) -> Expr {
        use {BinaryOp::*, Relation::*, UnaryOp::*};
        let other_width = self.width();
        match kind {
            0..5 => a.unary([Not, Negate, All, Any, Parity][kind]),
            5..11 => a.binary([Add, Subtract, Multiply, And, Or, Xor][kind - 5], b),
            11..13 => a.binary([ShiftLeft, ShiftRight][kind - 11], b.resize(other_width)),
            13..25 => {
                let relations = [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual];
                a.compare(relations[(kind - 13) / 2], kind.is_multiple_of(2), b)
            }
            25 => self.expr(1, 1).select(a, b),
            26 => {
                let offset = self.below(a.width as usize) as u32;
                a.slice(offset, other_width)
            }
            27 => a.resize(other_width),
            _ => a.resize_signed(other_width),
        }
    }

    fn statement(&mut self, target: SignalId, depth: u32) -> Statement {
        let width = self.cell[target].width;
        let block = |this: &mut Self| {
            (0..this.below(3)).map(|_| this.statement(target, depth - 1)).collect()
        };
        match self.below(if depth == 0 { 1 } else { 5 }) {
            0 | 1 => Statement::Assign(target, self.expr(width, 2)),
            2 => Statement::If(self.expr(1, 1), block(self), block(self)),
            3 if self.is_wide => {
                // The labels differ only in bits on both sides of a limb's end.
                let spread =
                    |low: Expr| low.resize(70).binary(BinaryOp::ShiftLeft, Expr::constant(63, 6));
                let label = |low: u8| Expr::literal(BigUint::from(low) << 63, 70);
                let arms = [0, 3, 1].map(|low| (label(low), block(self)));
                Statement::Case(spread(self.expr(2, 1)), arms.into(), block(self))
            }
            3 => {
                let arms = [0, 3, 1].map(|label| (Expr::constant(label, 2), block(self)));
                Statement::Case(self.expr(2, 1), arms.into(), block(self))
            }
            _ => {
                let entry = |this: &mut Self| vec![Statement::Assign(target, this.literal(width))];
                let arms = (0..7).map(|label| (Expr::constant(label, 3), entry(self))).collect();
                Statement::Case(self.expr(3, 1), arms, entry(self))
            }
        }
    }

    fn readable(&mut self, width: u32, kind: SignalKind) -> SignalId {
        let id = add(&mut self.cell, width, kind);
        self.readable.push(self.cell.read(id));
        id
    }

    fn wire(&mut self, kind: SignalKind) {
        let width = self.width();
        let id = add(&mut self.cell, width, kind);
        let statements = [self.statement(id, 0), self.statement(id, 2)];
        let count = 1 + self.below(2);
        self.cell.body.extend(statements.into_iter().take(count));
        self.readable.push(self.cell.read(id));
    }

    /// Three cells that each apply every operation to operands of `width` bits.
    pub fn every_operation(mut self, width: u32) -> Netlist {
        let inputs = [0; 2].map(|_| self.readable(width, SignalKind::Input));
        let [a, b] = inputs.map(|id| self.cell.read(id));
        for kind in 0..OPERATIONS {
            for second in [a.clone(), b.clone(), self.literal(width)] {
                let value = self.operation(kind, [a.clone(), second]);
                let output = add(&mut self.cell, value.width, SignalKind::Output);
                self.cell.body.push(Statement::Assign(output, value));
            }
        }
        let mut top = Module::default();
        for _ in 0..3 {
            let inputs =
                inputs.map(|_| Expr::signal(add(&mut top, width, SignalKind::Input), width));
            self.instantiate(&mut top, inputs.into());
        }
        self.finish(top)
    }

    fn instantiate(&mut self, top: &mut Module, inputs: Vec<Expr>) -> Vec<SignalId> {
        let kind = if top.instances.len().is_multiple_of(13) {
            SignalKind::Output
        } else {
            SignalKind::Wire
        };
        let ports = self.cell.signals_of(SignalKind::Output);
        let outputs: Vec<SignalId> =
            ports.map(|(_, port)| add(top, port.width, kind.clone())).collect();
        let widths: Vec<u32> =
            self.cell.signals_of(SignalKind::Parameter).map(|(_, one)| one.width).collect();
        let parameters = widths.into_iter().map(|width| self.literal(width)).collect();
        let name = format!("c{}", top.instances.len());
        let origin = name.clone();
        top.instances.push(Instance {
            element: None,
            in_array: None,
            name,
            origin,
            module: ModuleId(0),
            parameters,
            inputs,
            outputs: outputs.clone(),
        });
        outputs
    }

    fn finish(self, top: Module) -> Netlist {
        let top =
            Module { name: "random_top".into(), is_mesh: true, clock: Some("clk".into()), ..top };
        Netlist {
            modules: vec![self.cell, top],
            source: None,
            warnings: vec![],
            style: Default::default(),
        }
    }

    /// Copies of a random cell with state and a memory, wired in shifts, fans, chains and at random.
    pub fn mesh(mut self, copies: usize, wires: usize) -> Netlist {
        let width = self.width();
        self.readable(width, SignalKind::Parameter);
        let registers = [0; 5].map(|_| {
            let width = self.width();
            let value = self.value(width);
            self.readable(width, SignalKind::Register(value))
        });
        // The first outputs depend on no input, so any cell may read them without making a loop.
        let widths = [0; 4].map(|_| {
            self.wire(SignalKind::Output);
            self.readable[self.readable.len() - 1].width
        });
        for width in widths {
            self.readable(width, SignalKind::Input);
        }
        let chain_width = self.width();
        let address_width = 1 + self.below(3) as u32;
        let data_width = self.width();
        let chain = self.readable(chain_width, SignalKind::Input);
        let kind = ExprKind::Read(MemoryId(0), Box::new(self.expr(address_width, 1)));
        let word = self.readable(data_width, SignalKind::Wire);
        self.cell.body.push(Statement::Assign(word, Expr { width: data_width, kind }));
        (0..wires).for_each(|_| self.wire(SignalKind::Wire));
        let chained = add(&mut self.cell, chain_width, SignalKind::Output);
        let statement = match self.is_redundant && self.below(2) == 0 {
            true => Statement::Assign(chained, self.cell.read(chain)),
            false => self.statement(chained, 0),
        };
        self.cell.body.push(statement);

        let gates = self.can_rest.then(|| {
            [0; 2]
                .map(|_| Expr::signal(add(&mut self.cell, GATE_BITS, SignalKind::Input), GATE_BITS))
        });
        for (register, bit) in registers.into_iter().zip(0..) {
            let statement = self.statement(register, 2);
            self.cell.body.push(match &gates {
                Some([gate, _]) => {
                    let is_open = gate.clone().slice(bit, 2).compare(
                        Relation::Equal,
                        false,
                        Expr::constant(1, 2),
                    );
                    Statement::If(is_open, vec![statement], vec![])
                }
                None => statement,
            });
        }
        let mut port = |width| {
            let value = self.expr(width, 1);
            let id = add(&mut self.cell, width, SignalKind::Wire);
            self.cell.body.push(Statement::Assign(id, value));
            self.cell.read(id)
        };
        let [mut enable, mut address, data] = [1, address_width, data_width].map(&mut port);
        if let Some([_, gate]) = gates {
            // The memory can then be filled while nothing else changes.
            enable = match self.below(2) {
                0 => enable.binary(BinaryOp::Or, gate.clone().slice(GATE_BITS - 1, 1)),
                _ => Expr::signal(add(&mut self.cell, 1, SignalKind::Input), 1),
            };
            address = address.binary(BinaryOp::Xor, gate.resize(address_width));
            [enable, address] = [enable, address].map(|value| {
                let id = add(&mut self.cell, value.width, SignalKind::Wire);
                self.cell.body.push(Statement::Assign(id, value));
                self.cell.read(id)
            });
        }
        let fill = self.value(data_width);
        let contents = vec![(1, self.value(data_width))];
        self.cell.memories.push(Memory {
            name: "words".into(),
            fill,
            contents,
            enable,
            address,
            data,
        });
        self.connect(copies, widths, chain_width)
    }

    fn connect(mut self, copies: usize, widths: [u32; 4], chain_width: u32) -> Netlist {
        let mut top = Module::default();
        let outputs: Vec<_> = (0..copies).map(|_| self.instantiate(&mut top, vec![])).collect();
        let distance = 1 + self.below(copies);
        let fan = 1 + self.below(copies);
        for (port, width) in widths.into_iter().chain([chain_width]).enumerate() {
            let outside = add(&mut top, width, SignalKind::Input);
            let style = self.below(4);
            let has_exceptions = self.below(2) == 0;
            for copy in 0..copies {
                let source = match style {
                    _ if port == 4 => (copy % 9 > 0).then(|| copy - 1),
                    0 => Some((copy + distance) % copies),
                    1 => Some(copy / fan),
                    2 => Some(self.below(copies)),
                    _ => None,
                };
                let input = match has_exceptions && self.below(10) == 0 {
                    true => self.literal(width),
                    false => top.read(source.map_or(outside, |source| outputs[source][port])),
                };
                top.instances[copy].inputs.push(input);
            }
        }
        let gates = self.cell.signals_of(SignalKind::Input).skip(widths.len() + 1);
        for width in Vec::from_iter(gates.map(|gate| gate.1.width)) {
            // One copy may have a gate of its own, so that a change reaches a single lane.
            let gates =
                [0; 2].map(|_| Expr::signal(add(&mut top, width, SignalKind::Input), width));
            let odd_one = self.below(2 * copies);
            for (copy, instance) in top.instances.iter_mut().enumerate() {
                instance.inputs.push(gates[usize::from(copy == odd_one)].clone());
            }
        }
        self.finish(top)
    }
}
