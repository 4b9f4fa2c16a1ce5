//! Turns a cone's words into gates.

use std::collections::BTreeMap;

use meshwright_gen::netlist::{
    BinaryOp, Block, Expr, ExprKind, Memory, MemoryId, Module, Relation, SignalId, SignalKind,
    Statement, UnaryOp, drivers,
};
use num_bigint::BigUint;

use super::abc::Obstacle;
use super::aig::{Aig, Literal, Node};
use super::cone::Model;

/// Beyond this, making the gates would take much of the time, and no proof would follow.
const MOST_NODES: usize = 1_500_000;

/// Its lowest bit first.
type Word = Vec<Literal>;

/// A cone as a graph. The bits of its inputs are the nodes from 1 on.
pub struct Gates {
    pub aig: Aig,
    pub fires: Literal,
    pub allowed: Literal,
    pub in_episode: Literal,
}

impl Gates {
    /// The node of the input that asks for a reset.
    pub const RESET: usize = 1;

    pub fn new(model: &Model) -> Result<Self, Obstacle> {
        let Builder { aig, words, .. } = Builder::build(&model.module, &model.uninitialised)?;
        let [fires, allowed, in_episode] =
            [model.fires, model.allowed, model.in_episode].map(|wire| words[wire.0][0]);
        Ok(Self { aig, fires, allowed, in_episode })
    }
}

#[derive(Default)]
struct Builder {
    aig: Aig,
    /// Each signal's value, once it is made.
    words: Vec<Word>,
    memories: Vec<Vec<Word>>,
}

impl Builder {
    fn build(module: &Module, uninitialised: &[(MemoryId, SignalId)]) -> Result<Self, Obstacle> {
        let drivers = drivers(&module.body);
        let mut this = Self { words: vec![vec![]; module.signals.len()], ..Self::default() };
        for (id, input) in module.signals_of(SignalKind::Input) {
            this.words[id.0] = (0..input.width).map(|_| this.aig.add(Node::Input)).collect();
        }
        let mut registers = Vec::new();
        for (id, signal) in module.all_signals() {
            if let SignalKind::Register(initial) = &signal.kind {
                this.words[id.0] = this.latches(initial, signal.width);
                registers.push(id);
            }
        }
        for memory in &module.memories {
            let contents =
                BTreeMap::from_iter(memory.contents.iter().map(|(at, word)| (*at, word)));
            let initial = |at| contents.get(&at).copied().unwrap_or(&memory.fill);
            let words = (0..1 << memory.address.width)
                .map(|at| this.latches(initial(at), memory.data.width));
            let words = words.collect();
            this.memories.push(words);
        }
        let stored = this.memories.clone();
        for &(memory, input) in uninitialised {
            this.start_with(memory, input);
        }
        for id in
            wires_in_order(module, &drivers).ok_or(Obstacle::Loop)?.into_iter().chain(registers)
        {
            let held = this.words[id.0].clone();
            let before = resized(held.clone(), module[id].width as usize, Literal::LOW);
            let value = this.assigned(drivers.get(&id).map_or(&[], Vec::as_slice), before);
            match held.is_empty() {
                true => this.words[id.0] = value,
                false => this.clock(&held, &value),
            }
            this.check_size()?;
        }
        for (number, memory) in module.memories.iter().enumerate() {
            this.write(number, memory, &stored[number]);
        }
        this.check_size().map(|()| this)
    }

    fn check_size(&self) -> Result<(), Obstacle> {
        if self.aig.nodes.len() > MOST_NODES { Err(Obstacle::Size) } else { Ok(()) }
    }

    /// A latch starts low, so one that holds a bit which starts high holds it inverted.
    fn latches(&mut self, initial: &BigUint, width: u32) -> Word {
        (0..width)
            .map(|bit| self.aig.add(Node::Latch(Literal::LOW)).inverted_if(initial.bit(bit.into())))
            .collect()
    }

    fn clock(&mut self, latches: &[Literal], next: &[Literal]) {
        for (latch, next) in latches.iter().zip(next) {
            self.aig.nodes[latch.node()] = Node::Latch(next.inverted_if(latch.is_inverted()));
        }
    }

    /// In the first cycle, `memory` holds the words of `input`.
    fn start_with(&mut self, memory: MemoryId, input: SignalId) {
        let has_begun = self.aig.add(Node::Latch(!Literal::LOW));
        let stored = self.memories[memory.0].clone();
        let first = self.words[input.0].clone();
        let pairs = stored.iter().zip(first.chunks(stored[0].len()));
        self.memories[memory.0] =
            pairs.map(|(stored, first)| self.select(has_begun, stored, first)).collect();
    }

    fn write(&mut self, number: usize, memory: &Memory, latches: &[Word]) {
        let [enable, address, data] =
            [&memory.enable, &memory.address, &memory.data].map(|port| self.word(port));
        for (at, held) in self.memories[number].clone().into_iter().enumerate() {
            let is_addressed = self.equal(&address, &constant(&at.into(), address.len()));
            let is_written = self.aig.and(enable[0], is_addressed);
            let next = self.select(is_written, &data, &held);
            self.clock(&latches[at], &next);
        }
    }

    /// What `driver` leaves in its one target, which held `value`.
    fn assigned(&mut self, driver: &[Statement], mut value: Word) -> Word {
        for statement in driver {
            value = match statement {
                Statement::Assign(_, expr) => self.word(expr),
                Statement::If(test, then, otherwise) => {
                    let test = self.word(test)[0];
                    let [then, otherwise] =
                        [then, otherwise].map(|block| self.assigned(block, value.clone()));
                    self.select(test, &then, &otherwise)
                }
                Statement::Case(selector, arms, default) => {
                    let selector = self.word(selector);
                    let mut chosen = self.assigned(default, value.clone());
                    // The first arm that matches is taken.
                    for (label, block) in arms.iter().rev() {
                        let label = self.word(label);
                        let is_taken = self.equal(&selector, &label);
                        let arm = self.assigned(block, value.clone());
                        chosen = self.select(is_taken, &arm, &chosen);
                    }
                    chosen
                }
            };
        }
        value
    }

    fn word(&mut self, expr: &Expr) -> Word {
        let width = expr.width as usize;
        let operands = Vec::from_iter(expr.operands().iter().map(|operand| self.word(operand)));
        match (&expr.kind, &operands[..]) {
            (ExprKind::Constant(value), _) => constant(value, width),
            (ExprKind::Signal(id), _) => self.words[id.0].clone(),
            (ExprKind::Unary(op, _), [word]) => self.unary(*op, word),
            (ExprKind::Binary(op, _), [left, right]) => self.binary(*op, left, right),
            (ExprKind::Compare(relation, is_signed, _), [left, right]) => {
                vec![self.compare(*relation, *is_signed, left, right)]
            }
            (ExprKind::Select(_), [test, then, otherwise]) => self.select(test[0], then, otherwise),
            (ExprKind::Slice(_, offset), [whole]) => {
                resized(whole.iter().copied().skip(*offset as usize).collect(), width, Literal::LOW)
            }
            (ExprKind::ZeroExtend(_), [word]) => resized(word.clone(), width, Literal::LOW),
            (ExprKind::SignExtend(_), [word]) => resized(word.clone(), width, word[word.len() - 1]),
            (ExprKind::Read(memory, _), [address]) => {
                let mut words = self.memories[memory.0].clone();
                for &bit in address {
                    words =
                        words.chunks(2).map(|pair| self.select(bit, &pair[1], &pair[0])).collect();
                }
                words.concat()
            }
            _ => unreachable!("each kind of expression has its own number of operands"),
        }
    }

    fn unary(&mut self, op: UnaryOp, word: &[Literal]) -> Word {
        let mut reduce = |start, gate: Gate| {
            vec![word.iter().fold(start, |all, &bit| gate(&mut self.aig, all, bit))]
        };
        match op {
            UnaryOp::Not => inverted(word),
            UnaryOp::All => reduce(!Literal::LOW, Aig::and),
            UnaryOp::Any => reduce(Literal::LOW, Aig::or),
            UnaryOp::Parity => reduce(Literal::LOW, Aig::xor),
            UnaryOp::Negate => {
                self.sum(&vec![Literal::LOW; word.len()], &inverted(word), !Literal::LOW)
            }
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &[Literal], right: &[Literal]) -> Word {
        match op {
            BinaryOp::And => self.bitwise(Aig::and, left, right),
            BinaryOp::Or => self.bitwise(Aig::or, left, right),
            BinaryOp::Xor => self.bitwise(Aig::xor, left, right),
            BinaryOp::Add => self.sum(left, right, Literal::LOW),
            BinaryOp::Subtract => self.sum(left, &inverted(right), !Literal::LOW),
            BinaryOp::Multiply => {
                let mut product = vec![Literal::LOW; left.len()];
                for (place, &bit) in right.iter().enumerate() {
                    if self.check_size().is_ok() {
                        let row =
                            self.bitwise(Aig::and, &raised(left, place), &vec![bit; left.len()]);
                        product = self.sum(&product, &row, Literal::LOW);
                    }
                }
                product
            }
            BinaryOp::ShiftLeft => self.shifted_left(left, right),
            BinaryOp::ShiftRight => reversed(&self.shifted_left(&reversed(left), right)),
        }
    }

    fn bitwise(&mut self, gate: Gate, left: &[Literal], right: &[Literal]) -> Word {
        left.iter().zip(right).map(|(&left, &right)| gate(&mut self.aig, left, right)).collect()
    }

    fn select(&mut self, test: Literal, then: &[Literal], otherwise: &[Literal]) -> Word {
        then.iter()
            .zip(otherwise)
            .map(|(&then, &otherwise)| self.aig.select(test, then, otherwise))
            .collect()
    }

    fn sum(&mut self, left: &[Literal], right: &[Literal], mut carry: Literal) -> Word {
        let add = |(&left, &right)| {
            let differs = self.aig.xor(left, right);
            let digit = self.aig.xor(differs, carry);
            carry = self.aig.select(differs, carry, left);
            digit
        };
        left.iter().zip(right).map(add).collect()
    }

    fn shifted_left(&mut self, word: &[Literal], distance: &[Literal]) -> Word {
        let mut word = word.to_vec();
        for (&bit, rank) in distance.iter().zip(0..) {
            word = self.select(bit, &raised(&word, 2_usize.saturating_pow(rank)), &word);
        }
        word
    }

    fn equal(&mut self, left: &[Literal], right: &[Literal]) -> Literal {
        let differences = self.bitwise(Aig::xor, left, right);
        !self.unary(UnaryOp::Any, &differences)[0]
    }

    fn compare(
        &mut self,
        relation: Relation,
        is_signed: bool,
        left: &[Literal],
        right: &[Literal],
    ) -> Literal {
        let mut is_less = |left: &[Literal], right: &[Literal]| {
            let mut is_less = Literal::LOW;
            for (place, (&own, &other)) in left.iter().zip(right).enumerate() {
                let differs = self.aig.xor(own, other);
                let is_sign = is_signed && place + 1 == left.len();
                is_less = self.aig.select(differs, other.inverted_if(is_sign), is_less);
            }
            is_less
        };
        match relation {
            Relation::Less => is_less(left, right),
            Relation::Greater => is_less(right, left),
            Relation::GreaterOrEqual => !is_less(left, right),
            Relation::LessOrEqual => !is_less(right, left),
            Relation::Equal => self.equal(left, right),
            Relation::NotEqual => !self.equal(left, right),
        }
    }
}

type Gate = fn(&mut Aig, Literal, Literal) -> Literal;

fn constant(value: &BigUint, width: usize) -> Word {
    (0..width as u64).map(|bit| Literal::LOW.inverted_if(value.bit(bit))).collect()
}

fn resized(mut word: Word, width: usize, fill: Literal) -> Word {
    word.resize(width, fill);
    word
}

fn inverted(word: &[Literal]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

fn reversed(word: &[Literal]) -> Word {
    word.iter().rev().copied().collect()
}

/// `word` shifted left by `places`, at its own width.
fn raised(word: &[Literal], places: usize) -> Word {
    std::iter::repeat_n(Literal::LOW, places).chain(word.iter().copied()).take(word.len()).collect()
}

/// The wires, each after those that it reads, unless some form a loop.
fn wires_in_order(module: &Module, drivers: &BTreeMap<SignalId, Block>) -> Option<Vec<SignalId>> {
    let is_wire = |id: &SignalId| module[*id].kind == SignalKind::Wire;
    let wires = Vec::from_iter((0..module.signals.len()).map(SignalId).filter(is_wire));
    let mut readers = vec![vec![]; module.signals.len()];
    let mut awaited = vec![0_usize; module.signals.len()];
    for &wire in &wires {
        let mut note = |read: SignalId| {
            if is_wire(&read) {
                readers[read.0].push(wire);
                awaited[wire.0] += 1;
            }
        };
        for statement in drivers.get(&wire).into_iter().flatten() {
            statement.each_expr(&mut |expr| expr.each_signal(&mut note));
        }
    }
    let mut order = Vec::from_iter(wires.iter().copied().filter(|wire| awaited[wire.0] == 0));
    for done in 0..wires.len() {
        for &reader in &readers[order.get(done)?.0] {
            awaited[reader.0] -= 1;
            order.extend((awaited[reader.0] == 0).then_some(reader));
        }
    }
    Some(order)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// Every operation on `left` and `right`, which are equally wide, and on `distance`.
    fn operations(left: &Expr, right: &Expr, distance: &Expr) -> Vec<Expr> {
        use {BinaryOp::*, Relation::*, UnaryOp::*};
        let mut all = vec![
            left.clone().resize_signed(left.width + 3),
            left.clone().resize(left.width + 3),
            left.clone().slice(left.width / 2, 3),
            distance.clone().slice(0, 1).select(left.clone(), right.clone()),
        ];
        all.extend([Not, Negate, All, Any, Parity].map(|op| left.clone().unary(op)));
        all.extend(
            [Add, Subtract, Multiply, And, Or, Xor]
                .map(|op| left.clone().binary(op, right.clone())),
        );
        all.extend([ShiftLeft, ShiftRight].map(|op| left.clone().binary(op, distance.clone())));
        for relation in [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual] {
            all.extend(
                [false, true]
                    .map(|is_signed| left.clone().compare(relation, is_signed, right.clone())),
            );
        }
        all
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 200, ..ProptestConfig::default() })]

        #[test]
        fn the_gates_of_each_operation_give_its_value(
            width in prop_oneof![1..4_u32, 1..20_u32],
            distance_width in prop_oneof![1..6_u32, Just(70)],
            numbers in any::<[u64; 3]>(),
        ) {
            let mut module = Module::default();
            let widths = [width, width, distance_width];
            let inputs = widths.map(|width| Expr::signal(module.add_signal(String::new(), width, SignalKind::Input), width));
            let values = [0, 1, 2].map(|port| BigUint::from(numbers[port]) % (BigUint::from(1_u8) << widths[port]));
            let levels = (0..3).flat_map(|port| constant(&values[port], widths[port] as usize));
            let levels = Vec::from_iter(levels.map(Literal::is_inverted));
            let mut builder = Builder::build(&module, &[]).ok().unwrap();
            let operations = operations(&inputs[0], &inputs[1], &inputs[2]);
            let words = Vec::from_iter(operations.iter().map(|expr| builder.word(expr)));
            let nodes = builder.aig.step(None, &levels);
            for (expr, word) in operations.iter().zip(words) {
                let expected = expr.value(&|id| Some(values[id.0].clone())).unwrap();
                let found = word.iter().map(|bit| Literal::LOW.inverted_if(bit.value(&nodes).unwrap()));
                prop_assert_eq!(Vec::from_iter(found), constant(&expected, expr.width as usize), "{:?}", expr);
            }
        }
    }
}
