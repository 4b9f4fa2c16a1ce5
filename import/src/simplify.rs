//! Folds constants, builds equal cells once, and narrows each word to the bits that can vary.
//!
//! Verilog computes much in 32 bits that needs a few, and narrow words share a vector with more lanes.

use std::collections::HashMap;

use meshwright_gen::netlist::Expr;

use crate::circuit::{
    Bit, Bits, Cell, Module, ONE, Op, ZERO, literal, resized, significant, value_of,
};
use crate::nets::Aliases;
use crate::words::expression;

/// A register that turns out to be constant takes a pass of its own.
const MOST_PASSES: usize = 6;

pub fn simplify(module: &mut Module) {
    for _ in 0..MOST_PASSES {
        if !fold_all(module) {
            break;
        }
    }
    module.drop_unused();
    trim_unread(module);
}

/// Returns whether another pass could do more.
fn fold_all(module: &mut Module) -> bool {
    let mut order = module.combinational_order();
    order.sort_by_key(|&index| !module.cells[index].op.is_combinational());
    let mut cells = Vec::from_iter(std::mem::take(&mut module.cells).into_iter().map(Some));
    let mut folder = Folder { aliases: Aliases::new(module), has_folded_register: false };
    let mut known = HashMap::<(Op, Vec<Bits>, usize), Bits>::new();
    for mut cell in order.into_iter().filter_map(|index| cells[index].take()) {
        cell.inputs.iter_mut().for_each(|bits| folder.aliases.resolve_all(bits));
        if !matches!(cell.op, Op::Instance { .. } | Op::Write { .. } | Op::Refused(_)) {
            folder.fold(&mut cell);
            if cell.output.is_empty() {
                continue;
            }
            let key = (cell.op.clone(), cell.inputs.clone(), cell.output.len());
            let first = known.entry(key).or_insert_with(|| cell.output.clone());
            if *first != cell.output {
                folder.aliases.join_all(&cell.output, first);
                continue;
            }
        }
        module.cells.push(cell);
    }
    folder.aliases.apply(module);
    folder.has_folded_register
}

/// The bits that hold `bits` in two's complement.
fn signed_length(bits: &[Bit]) -> usize {
    bits.windows(2).rposition(|pair| pair[0] != pair[1]).map_or(1, |place| place + 2)
}

/// The bits of the engine's lane for a word of this width.
fn lane(width: usize) -> usize {
    width.next_power_of_two().max(8)
}

/// One bit of a cell that works bit by bit, if it takes no logic.
fn trivial_bit(cell: &Cell, place: usize) -> Option<Bit> {
    let input = |index: usize| cell.inputs[index][place];
    let sorted = || (input(0).min(input(1)), input(0).max(input(1)));
    match cell.op {
        Op::Not => input(0).is_constant().then(|| (input(0) == ZERO).into()),
        Op::And | Op::Or if input(0) == input(1) => Some(input(0)),
        Op::Xor if input(0) == input(1) => Some(ZERO),
        Op::And | Op::Or | Op::Xor => match (&cell.op, sorted()) {
            (Op::And, (ZERO, _)) => Some(ZERO),
            (Op::And, (ONE, other)) | (Op::Or | Op::Xor, (ZERO, other)) => Some(other),
            (Op::Or, (ONE, _)) => Some(ONE),
            _ => None,
        },
        Op::Select => match cell.inputs[0][0] {
            ZERO => Some(input(2)),
            test => (test == ONE || input(1) == input(2)).then(|| input(1)),
        },
        Op::Register => (input(1) == cell.output[place]
            || input(1).is_constant() && input(1) == input(2))
        .then(|| input(2)),
        _ => None,
    }
}

struct Folder {
    aliases: Aliases,
    has_folded_register: bool,
}

impl Folder {
    /// Leaves `cell` with only the output bits that still need it.
    fn fold(&mut self, cell: &mut Cell) {
        if cell.op.bitwise_inputs().is_some() {
            return self.bitwise(cell);
        }
        match cell.op {
            Op::Add | Op::Subtract | Op::Multiply => self.arithmetic(cell),
            Op::ShiftLeft | Op::ShiftRight => self.shift(cell),
            Op::Equal => self.equal(cell),
            Op::Less { signed } => self.less(cell, signed),
            Op::Any | Op::All | Op::Parity => self.reduction(cell),
            _ => return,
        }
        if !cell.output.is_empty() && cell.input_bits().all(Bit::is_constant) {
            let operand =
                |bits: &Bits| Expr::literal(value_of(bits).unwrap_or_default(), bits.len() as u32);
            let result = expression(&cell.op, cell.inputs.iter().map(operand).collect());
            let value = result.and_then(|expr| expr.value(&|_| None)).unwrap_or_default();
            self.replace(cell, &literal(&value, cell.output.len()));
        }
    }

    fn replace(&mut self, cell: &mut Cell, value: &[Bit]) {
        self.aliases.join_all(&cell.output, &resized(value, cell.output.len(), false));
        cell.output.clear();
    }

    fn bitwise(&mut self, cell: &mut Cell) {
        let width = cell.output.len();
        let trivial = Vec::from_iter((0..width).map(|place| trivial_bit(cell, place)));
        let operands = &cell.inputs[cell.op.bitwise_inputs().unwrap_or_default()];
        let are_alike = |a: usize, b: usize| operands.iter().all(|bits| bits[a] == bits[b]);
        let is_real = |place: &usize| trivial[*place].is_none();
        let low = (0..width).find(is_real).unwrap_or(0);
        let mut end = (0..width).rfind(is_real).map_or(0, |top| top + 1);
        if (low..end).filter(is_real).all(|place| are_alike(low, place)) {
            end = end.min(low + 1);
        }
        // The copies of a sign are computed once.
        while end > low + 1
            && are_alike(end - 2, end - 1)
            && operands.iter().any(|bits| !bits[end - 1].is_constant())
        {
            end -= 1;
        }
        // Bits in the middle stay, since a word with holes would cost more than they do.
        for place in (0..low).chain(end..width) {
            let value = trivial[place].unwrap_or_else(|| cell.output[end - 1]);
            self.aliases.join(cell.output[place], value);
        }
        if end - low < width {
            self.has_folded_register |= cell.op == Op::Register;
            *cell = cell.part(low..end);
        }
        if cell.op == Op::Select && cell.inputs[1] == [ONE] && cell.inputs[2] == [ZERO] {
            let test = cell.inputs[0].clone();
            self.replace(cell, &test);
        }
    }

    /// Keeps the low `width` bits of the output and of its first `operands`.
    fn narrow(&mut self, cell: &mut Cell, operands: usize, width: usize, signed: bool) {
        if width < cell.output.len() {
            let extended = resized(&cell.output[..width], cell.output.len(), signed);
            self.aliases.join_all(&cell.output[width..], &extended[width..]);
            cell.output.truncate(width);
            cell.inputs[..operands].iter_mut().for_each(|bits| bits.truncate(width));
        }
    }

    fn arithmetic(&mut self, cell: &mut Cell) {
        let [left, right] = [0, 1].map(|side| cell.inputs[side].clone());
        for (one, other) in [(&right, &left), (&left, &right)] {
            match (&cell.op, significant(one)) {
                (Op::Subtract, []) if one != &right => {}
                (Op::Add | Op::Subtract, []) => return self.replace(cell, other),
                (Op::Multiply, []) => return self.replace(cell, &[]),
                (Op::Multiply, [zeros @ .., ONE]) if significant(zeros).is_empty() => {
                    return self.replace(cell, &[zeros, other].concat());
                }
                _ => {}
            }
        }
        let needed =
            |[a, b]: [usize; 2]| if cell.op == Op::Multiply { a + b } else { a.max(b) + 1 };
        let unsigned = needed([&left, &right].map(|side| significant(side).len()));
        let signed = needed([&left, &right].map(|side| signed_length(side)));
        if cell.op != Op::Subtract && unsigned < left.len() {
            self.narrow(cell, 2, unsigned, false);
        } else if lane(signed) < lane(left.len()) {
            self.narrow(cell, 2, signed, true);
        }
    }

    fn shift(&mut self, cell: &mut Cell) {
        cell.inputs[1] = significant(&cell.inputs[1]).to_vec();
        let value = significant(&cell.inputs[0]).to_vec();
        let width = cell.output.len();
        let distance =
            value_of(&cell.inputs[1]).map(|far| far.try_into().unwrap_or(width).min(width));
        match (&cell.op, distance) {
            _ if value.is_empty() => self.replace(cell, &[]),
            (Op::ShiftLeft, Some(places)) => {
                self.replace(cell, &[vec![ZERO; places], value].concat())
            }
            (_, Some(places)) => self.replace(cell, value.get(places..).unwrap_or_default()),
            (Op::ShiftLeft, None) => {
                let farthest = (1 << cell.inputs[1].len().min(30)) - 1;
                self.narrow(cell, 1, value.len() + farthest, false);
            }
            (_, None) => self.narrow(cell, 1, value.len(), false),
        }
    }

    fn equal(&mut self, cell: &mut Cell) {
        let pairs =
            Vec::from_iter(cell.inputs[0].iter().copied().zip(cell.inputs[1].iter().copied()));
        let differ = |&(left, right): &(Bit, Bit)| left != right;
        if pairs.iter().any(|pair| differ(pair) && pair.0.is_constant() && pair.1.is_constant()) {
            return self.replace(cell, &[ZERO]);
        }
        let Some(top) = pairs.iter().rposition(differ) else { return self.replace(cell, &[ONE]) };
        cell.inputs.iter_mut().for_each(|bits| bits.truncate(top + 1));
        if let [(ONE, bit) | (bit, ONE)] = pairs[..=top] {
            self.replace(cell, &[bit]);
        }
    }

    fn less(&mut self, cell: &mut Cell, mut signed: bool) {
        let [left, right] = [0, 1].map(|side| cell.inputs[side].clone());
        let mut width = left.len();
        if signed && width > 0 {
            width = signed_length(&left).max(signed_length(&right));
        }
        while width > 0 && left[width - 1] == right[width - 1] {
            width -= 1;
            signed = false;
        }
        match left[..width].last().zip(right[..width].last()) {
            None => self.replace(cell, &[ZERO]),
            Some((a, b)) if a.is_constant() && b.is_constant() => {
                self.replace(cell, &[((a < b) != signed).into()]);
            }
            Some(_) => {
                cell.op = Op::Less { signed };
                cell.inputs.iter_mut().for_each(|bits| bits.truncate(width));
            }
        }
    }

    fn reduction(&mut self, cell: &mut Cell) {
        let neutral = Bit::from(cell.op == Op::All);
        let bits = &mut cell.inputs[0];
        bits.retain(|&bit| bit != neutral);
        if cell.op != Op::Parity {
            bits.dedup();
        }
        let deciding = bits.iter().find(|bit| bit.is_constant()).filter(|_| cell.op != Op::Parity);
        match (&bits[..], deciding) {
            (&[bit], _) | (_, Some(&bit)) => self.replace(cell, &[bit]),
            ([], _) => self.replace(cell, &[neutral]),
            _ => {}
        }
    }
}

/// Drops the high bits of results that nothing reads.
fn trim_unread(module: &mut Module) {
    let mut readers = vec![0_u32; module.net_count as usize];
    module.uses().flatten().for_each(|bit| readers[bit.index()] += 1);
    for index in module.combinational_order().into_iter().rev() {
        let cell = &mut module.cells[index];
        let operands = match cell.op {
            Op::Add | Op::Subtract | Op::Multiply => 0..2,
            Op::ShiftLeft => 0..1,
            _ => cell.op.bitwise_inputs().unwrap_or_default(),
        };
        let width = cell.output.iter().rposition(|bit| readers[bit.index()] > 0).unwrap_or(0) + 1;
        if !operands.is_empty() {
            cell.output.truncate(width);
            for bits in &mut cell.inputs[operands] {
                bits.drain(width..).for_each(|bit| readers[bit.index()] -= 1);
            }
        }
    }
    module.drop_unused();
}
