//! Turns an inlined module into a graph of operations.

use meshwright_gen::netlist::limbs::low_limb;
use meshwright_gen::netlist::{
    BinaryOp, Block, Expr, ExprKind, Inlined, Relation, Role, Statement, UnaryOp, mask,
};

use super::enables;
use super::graph::{Graph, Kind, NodeId, Word};
use super::operation::Operation;

/// A `case` of at least this many constants is looked up, if its selector is no wider than this.
const TABLE_ARMS: usize = 6;
const TABLE_ADDRESS_BITS: u32 = 12;

/// The logic of one cell type.
#[derive(Default)]
pub struct Logic {
    pub graph: Graph,
    /// The node of each signal of the inlined module.
    pub signals: Vec<Word>,
    pub registers: Vec<Register>,
    pub memories: Vec<Memory>,
}

pub struct Register {
    pub node: NodeId,
    pub initial: u64,
    pub next: NodeId,
}

pub struct Memory {
    pub contents: Vec<u64>,
    /// Enable, address and data. A memory without them is a table that all instances share.
    pub write: Option<[NodeId; 3]>,
}

/// Memories hold no packed bits, so a one-bit word takes a byte.
fn stored_width(width: u32) -> u32 {
    width.max(2)
}

impl Logic {
    /// `fixed` gives the value of each argument that is the same constant in every instance.
    pub fn new(module: &Inlined, fixed: impl Fn(usize) -> Option<u64>) -> Self {
        let mut logic = Self::default();
        for memory in &module.memories {
            let mut contents = vec![low_limb(&memory.fill); 1 << memory.address.width];
            for (address, value) in &memory.contents {
                contents[*address as usize] = low_limb(value);
            }
            logic.memories.push(Memory { contents, write: None });
        }
        let mut state = Vec::new();
        for (index, &(width, ref role)) in module.signals.iter().enumerate() {
            let kind = match *role {
                Role::Argument(number) => {
                    fixed(number).map_or(Kind::Argument(number), Kind::Constant)
                }
                Role::Constant(ref value) => Kind::Constant(low_limb(value)),
                Role::Wire => Kind::Constant(0),
                Role::Register(ref initial) => {
                    state.push((index, low_limb(initial)));
                    Kind::Register(state.len() - 1)
                }
            };
            let word = logic.graph.leaf(kind, width);
            logic.signals.push(word);
        }
        for id in module.order.iter().filter(|id| module.signals[id.0].1 == Role::Wire) {
            logic.signals[id.0] = logic.block(&module.drivers[id.0], logic.signals[id.0]);
        }
        for (index, initial) in state {
            let held = logic.signals[index];
            let next = logic.block(&module.drivers[index], held).node;
            logic.registers.push(Register { node: held.node, initial, next });
        }
        for (index, memory) in module.memories.iter().enumerate() {
            let [enable, address, data] =
                [&memory.enable, &memory.address, &memory.data].map(|port| logic.expr(port));
            let address = logic.graph.slice(address, 0, 32);
            let data = logic.graph.slice(data, 0, stored_width(data.width));
            let is_written = logic.graph.value_of(enable) != Some(0);
            logic.memories[index].write =
                is_written.then_some([enable.node, address.node, data.node]);
        }
        enables::extract(&mut logic);
        logic
    }

    /// The value that `driver` gives a signal whose value was `before`.
    fn block(&mut self, driver: &[Statement], before: Word) -> Word {
        driver.iter().fold(before, |before, statement| match statement {
            Statement::Assign(_, value) => self.expr(value),
            Statement::If(test, then, otherwise) => {
                let test = self.expr(test);
                let then = self.block(then, before);
                let otherwise = self.block(otherwise, before);
                self.graph.select(test, then, otherwise)
            }
            Statement::Case(selector, arms, default) => self.case(selector, arms, default, before),
        })
    }

    fn case(
        &mut self,
        selector: &Expr,
        arms: &[(Expr, Block)],
        default: &[Statement],
        before: Word,
    ) -> Word {
        let selector = self.expr(selector);
        let default = self.block(default, before);
        let arms: Vec<(Word, Word)> = arms
            .iter()
            .map(|(label, block)| (self.expr(label), self.block(block, before)))
            .collect();
        if let Some(contents) = self.table(selector, &arms, default) {
            self.memories.push(Memory { contents, write: None });
            return self.read(self.memories.len() - 1, selector, default.width);
        }
        // The labels are distinct, so an arm that gives the default changes nothing.
        arms.into_iter().filter(|arm| arm.1 != default).fold(default, |rest, (label, value)| {
            let chosen = self.graph.equal(selector, label);
            self.graph.select(chosen, value, rest)
        })
    }

    fn table(&self, selector: Word, arms: &[(Word, Word)], default: Word) -> Option<Vec<u64>> {
        let known = |word| self.graph.value_of(word);
        if arms.len() < TABLE_ARMS
            || selector.width > TABLE_ADDRESS_BITS
            || known(selector).is_some()
        {
            return None;
        }
        let mut contents = vec![known(default)?; 1 << selector.width];
        for &(label, value) in arms {
            contents[known(label)? as usize] = known(value)?;
        }
        Some(contents)
    }

    fn read(&mut self, memory: usize, address: Word, width: u32) -> Word {
        let graph = &mut self.graph;
        let last = mask(address.width) as u32;
        let operands =
            [graph.slice(address, 0, 32), graph.leaf(Kind::Memory(memory), stored_width(width))];
        let word = graph.compute(Operation::Read(last), stored_width(width), &operands);
        graph.slice(word, 0, width)
    }

    fn expr(&mut self, expr: &Expr) -> Word {
        let operands: Vec<Word> =
            expr.operands().iter().map(|operand| self.expr(operand)).collect();
        let graph = &mut self.graph;
        match expr.kind {
            ExprKind::Constant(ref value) => graph.constant(low_limb(value), expr.width),
            ExprKind::Signal(id) => self.signals[id.0],
            ExprKind::Unary(op, _) => unary(graph, op, operands[0]),
            ExprKind::Binary(op, _) => binary(graph, op, operands[0], operands[1]),
            ExprKind::Compare(relation, signed, _) => {
                compare(graph, relation, signed, [operands[0], operands[1]])
            }
            ExprKind::Select(_) => graph.select(operands[0], operands[1], operands[2]),
            ExprKind::Slice(_, offset) => graph.slice(operands[0], offset, expr.width),
            ExprKind::ZeroExtend(_) => graph.slice(operands[0], 0, expr.width),
            ExprKind::SignExtend(_) => {
                let wide = graph.slice(operands[0], 0, expr.width);
                let sign = graph.constant(1 << (operands[0].width - 1), expr.width);
                let offset_binary = graph.xor(wide, sign);
                graph.subtract(offset_binary, sign)
            }
            ExprKind::Read(memory, _) => self.read(memory.0, operands[0], expr.width),
        }
    }
}

fn unary(graph: &mut Graph, op: UnaryOp, a: Word) -> Word {
    match op {
        UnaryOp::Not => graph.not(a),
        UnaryOp::Any => graph.any(a),
        UnaryOp::Negate => {
            let zero = graph.constant(0, a.width);
            graph.subtract(zero, a)
        }
        UnaryOp::All => {
            let ones = graph.constant(u64::MAX, a.width);
            graph.equal(a, ones)
        }
        UnaryOp::Parity => {
            let halvings = (0..a.width.next_power_of_two().ilog2()).rev();
            let folded = halvings.fold(a, |word, step| {
                let upper = graph.shift_by(word, false, 1 << step);
                graph.xor(word, upper)
            });
            graph.slice(folded, 0, 1)
        }
    }
}

fn binary(graph: &mut Graph, op: BinaryOp, a: Word, b: Word) -> Word {
    match op {
        BinaryOp::Add => graph.add(a, b),
        BinaryOp::Subtract => graph.subtract(a, b),
        BinaryOp::Multiply => graph.multiply(a, b),
        BinaryOp::And => graph.and(a, b),
        BinaryOp::Or => graph.or(a, b),
        BinaryOp::Xor => graph.xor(a, b),
        BinaryOp::ShiftLeft => graph.shift(a, true, b),
        BinaryOp::ShiftRight => graph.shift(a, false, b),
    }
}

fn compare(graph: &mut Graph, relation: Relation, signed: bool, operands: [Word; 2]) -> Word {
    // Flipping the sign bit puts two's complement in unsigned order.
    let sign = graph.constant(u64::from(signed) << (operands[0].width - 1), operands[0].width);
    let [a, b] = operands.map(|side| graph.xor(side, sign));
    let basic = match relation {
        Relation::Equal | Relation::NotEqual => graph.equal(operands[0], operands[1]),
        Relation::Less | Relation::GreaterOrEqual => graph.less(a, b),
        Relation::Greater | Relation::LessOrEqual => graph.less(b, a),
    };
    match relation {
        Relation::Equal | Relation::Less | Relation::Greater => basic,
        _ => graph.not(basic),
    }
}
