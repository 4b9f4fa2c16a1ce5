//! Splits every word of more than 64 bits into limbs, for an engine that computes with `u64`.
//!
//! A signal's limbs take its place among the module's signals, so ports keep their order, and the
//! limbs of a design's ports are exactly the ports of the split design.

mod arithmetic;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use num_bigint::BigUint;

use super::limbs::{LIMB_BITS, limb_count, limb_spans, ones, to_limbs};
use super::{
    Block, Expr, ExprKind, Instance, Memory, MemoryId, Module, ModuleId, Netlist, Relation, Signal,
    SignalId, SignalKind, SignalPath, Statement,
};
use arithmetic::{Builder, Limbs};

/// A design in which no word has more than 64 bits.
pub struct Split<'a> {
    /// The design. Its modules and instances keep their places.
    pub netlist: Cow<'a, Netlist>,
    /// The limbs of each watched signal in turn.
    pub probes: Cow<'a, [SignalPath]>,
}

impl<'a> Split<'a> {
    /// Splits `netlist`, and finds `probes` in it. A design with no wide word is not copied.
    pub fn new(netlist: &'a Netlist, probes: &'a [SignalPath]) -> Self {
        if !netlist.has_wide_words() {
            return Self { netlist: Cow::Borrowed(netlist), probes: Cow::Borrowed(probes) };
        }
        let first_limbs: Vec<Vec<usize>> = netlist.modules.iter().map(first_limbs).collect();
        let mut limb_paths = Vec::new();
        for path in probes {
            let enter = |module: ModuleId, &index: &usize| netlist[module].instances[index].module;
            let module = path.instances.iter().fold(netlist.top_id(), enter);
            let limbs = limbs_of(&first_limbs[module.0], path.signal);
            limb_paths.extend(limbs.map(|signal| SignalPath { signal, ..path.clone() }));
        }
        let modules = netlist.modules.iter().zip(&first_limbs);
        let modules = modules.map(|(module, firsts)| split_module(module, firsts)).collect();
        let netlist =
            Netlist { modules, source: None, warnings: vec![], style: Default::default() };
        Self { netlist: Cow::Owned(netlist), probes: Cow::Owned(limb_paths) }
    }
}

impl Netlist {
    /// Whether any signal, or any step of an expression, has more than 64 bits.
    pub fn has_wide_words(&self) -> bool {
        fn is_wide(expr: &Expr) -> bool {
            expr.width > LIMB_BITS || expr.operands().iter().any(is_wide)
        }
        self.modules.iter().any(|module| {
            let mut found = module.signals.iter().any(|signal| signal.width > LIMB_BITS);
            let mut look = |expr: &Expr| found |= is_wide(expr);
            module.body.iter().for_each(|statement| statement.each_expr(&mut look));
            for memory in &module.memories {
                [&memory.enable, &memory.address, &memory.data].into_iter().for_each(&mut look);
            }
            found
        })
    }
}

/// Where the limbs of each word start in a list of all their limbs, and where that list ends.
fn starts(widths: impl Iterator<Item = u32>) -> Vec<usize> {
    let mut starts = vec![0];
    widths.for_each(|width| starts.push(starts[starts.len() - 1] + limb_count(width)));
    starts
}

fn first_limbs(module: &Module) -> Vec<usize> {
    starts(module.signals.iter().map(|signal| signal.width))
}

fn limbs_of(first_limbs: &[usize], signal: SignalId) -> impl Iterator<Item = SignalId> + use<> {
    (first_limbs[signal.0]..first_limbs[signal.0 + 1]).map(SignalId)
}

/// Each limb keeps the name of the whole, for messages.
fn split_signal(signal: &Signal) -> impl Iterator<Item = Signal> {
    limb_spans(signal.width).map(|(low, width)| {
        let part = |value: &BigUint| value >> low & ones(width);
        let kind = match &signal.kind {
            SignalKind::Register(initial) => SignalKind::Register(part(initial)),
            SignalKind::Constant(value) => SignalKind::Constant(part(value)),
            other => other.clone(),
        };
        let mut limb = Signal { width, kind, ..signal.clone() };
        if !limb.enums.is_empty() {
            limb.enums.clear();
        }
        limb
    })
}

fn split_module(source: &Module, first_limbs: &[usize]) -> Module {
    let mut module = source.clone();
    module.signals = source.signals.iter().flat_map(split_signal).collect();
    let body = std::mem::take(&mut module.body);
    let memories = std::mem::take(&mut module.memories);
    let instances = std::mem::take(&mut module.instances);
    let mut splitter = Splitter {
        builder: Builder::new(module),
        first_limbs,
        first_memories: starts(memories.iter().map(|memory| memory.data.width)),
    };
    let body = splitter.block(body);
    let memories = memories.into_iter().flat_map(|memory| splitter.memory(memory)).collect();
    let instances = instances.into_iter().map(|instance| splitter.instance(instance)).collect();
    let mut module = Module { memories, instances, ..splitter.builder.module };
    module.body.extend(body);
    module
}

struct Splitter<'a> {
    builder: Builder,
    first_limbs: &'a [usize],
    /// A memory becomes one for each limb of its words.
    first_memories: Vec<usize>,
}

impl Splitter<'_> {
    fn block(&mut self, block: Block) -> Block {
        let mut split = Vec::new();
        for statement in block {
            match statement {
                Statement::Assign(target, value) => {
                    let pairs = limbs_of(self.first_limbs, target).zip(self.limbs(value));
                    split.extend(pairs.map(|(limb, value)| Statement::Assign(limb, value)));
                }
                Statement::If(test, then, otherwise) => {
                    let test = self.narrow(test);
                    split.push(Statement::If(test, self.block(then), self.block(otherwise)));
                }
                Statement::Case(selector, arms, default) => {
                    let (labels, blocks): (Vec<Expr>, Vec<Block>) = arms.into_iter().unzip();
                    let (selector, labels) = self.selector(selector, labels);
                    let blocks = blocks.into_iter().map(|block| self.block(block));
                    let arms = labels.into_iter().zip(blocks).collect();
                    split.push(Statement::Case(selector, arms, self.block(default)));
                }
            }
        }
        split
    }

    /// A narrow selector and its labels. For a wide one, that is the number of the arm that it picks.
    fn selector(&mut self, selector: Expr, labels: Vec<Expr>) -> (Expr, Vec<Expr>) {
        if selector.width <= LIMB_BITS {
            let labels = labels.into_iter().map(|label| self.narrow(label)).collect();
            return (self.narrow(selector), labels);
        }
        let width = labels.len().max(1).ilog2() + 1;
        let number = |arm: usize| Expr::constant(arm as u64, width);
        let numbers = (0..labels.len()).map(number).collect();
        let selector = self.shared_limbs(selector);
        let mut picked = number(labels.len());
        for (arm, label) in labels.into_iter().enumerate() {
            let label = self.shared_limbs(label);
            let is_picked = self.builder.compare(Relation::Equal, false, &selector, &label);
            picked = self.builder.share(is_picked.select(number(arm), picked));
        }
        (picked, numbers)
    }

    fn memory(&mut self, memory: Memory) -> Vec<Memory> {
        let width = memory.data.width;
        let enable = self.narrow(memory.enable);
        let address = self.narrow(memory.address);
        let blank = |(data, fill): (Expr, u64)| Memory {
            name: memory.name.clone(),
            fill: fill.into(),
            contents: vec![],
            enable: enable.clone(),
            address: address.clone(),
            data,
        };
        let limbs = self.limbs(memory.data).into_iter().zip(to_limbs(&memory.fill, width));
        let mut parts: Vec<Memory> = limbs.map(blank).collect();
        for (address, word) in &memory.contents {
            for (part, limb) in parts.iter_mut().zip(to_limbs(word, width)) {
                part.contents.push((*address, limb.into()));
            }
        }
        parts
    }

    fn instance(&mut self, instance: Instance) -> Instance {
        let outputs = instance.outputs.iter().flat_map(|&id| limbs_of(self.first_limbs, id));
        let outputs = outputs.collect();
        let mut all =
            |values: Vec<Expr>| values.into_iter().flat_map(|one| self.limbs(one)).collect();
        let parameters = all(instance.parameters);
        let inputs = all(instance.inputs);
        Instance { parameters, inputs, outputs, ..instance }
    }

    /// A value of one limb, which may be read many times.
    fn narrow(&mut self, expr: Expr) -> Expr {
        self.shared_limbs(expr).remove(0)
    }

    fn shared_limbs(&mut self, expr: Expr) -> Limbs {
        let limbs = self.limbs(expr);
        self.builder.share_all(limbs)
    }

    fn limbs(&mut self, mut expr: Expr) -> Limbs {
        let widths = limb_spans(expr.width).map(|(_, width)| width);
        let is_narrow = |part: &Expr| part.width <= LIMB_BITS;
        let take = |operand: &mut Expr| std::mem::replace(operand, Expr::constant(0, 1));
        match expr.kind {
            ExprKind::Constant(ref value) => {
                let limbs = to_limbs(value, expr.width).zip(widths);
                limbs.map(|(limb, width)| Expr::constant(limb, width)).collect()
            }
            ExprKind::Signal(id) => {
                limbs_of(self.first_limbs, id).map(|limb| self.builder.module.read(limb)).collect()
            }
            ExprKind::Read(memory, address) => {
                let address = Box::new(self.narrow(*address));
                let read = |(width, part)| Expr {
                    width,
                    kind: ExprKind::Read(MemoryId(part), address.clone()),
                };
                widths.zip(self.first_memories[memory.0]..).map(read).collect()
            }
            // Only the limbs that it covers, since a long vector may be sliced once for each tile.
            ExprKind::Slice(ref whole, offset)
                if whole.as_signal().is_some() && !is_narrow(whole) =>
            {
                let limbs = limbs_of(self.first_limbs, whole.as_signal().unwrap_or(SignalId(0)));
                let limbs =
                    limbs.skip((offset / LIMB_BITS) as usize).take(limb_count(expr.width) + 1);
                let covered = limbs.map(|limb| self.builder.module.read(limb)).collect();
                let kind = ExprKind::Slice(whole.clone(), offset % LIMB_BITS);
                self.builder.operation(&kind, &[covered], expr.width)
            }
            _ if is_narrow(&expr) && expr.operands().iter().all(is_narrow) => {
                for operand in expr.operands_mut() {
                    *operand = self.limbs(take(operand)).remove(0);
                }
                vec![expr]
            }
            _ => {
                let operands = expr.operands_mut().iter_mut();
                let operands = Vec::from_iter(operands.map(|one| self.shared_limbs(take(one))));
                self.builder.operation(&expr.kind, &operands, expr.width)
            }
        }
    }
}
