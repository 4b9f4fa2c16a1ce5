//! A block's signals, sub-blocks and syntax tree as plain data.

use rust_hdl_core::prelude::*;

/// Joins the parts of a path, as rust-hdl does in its syntax tree: `regs$0$q`.
pub const SEPARATOR: char = '$';

/// A block and everything inside it.
#[derive(Debug)]
pub struct BlockInfo {
    /// The field that holds it in its parent.
    pub name: String,
    /// Its own signals and constants, in the order of declaration.
    pub atoms: Vec<AtomInfo>,
    /// Its sub-blocks.
    pub children: Vec<BlockInfo>,
    /// What `Logic::hdl` returns.
    pub behaviour: Verilog,
}

/// A signal or a constant.
#[derive(Debug)]
pub struct AtomInfo {
    /// Its path within its block.
    pub name: String,
    /// Its direction.
    pub kind: AtomKind,
    /// Its type.
    pub descriptor: TypeDescriptor,
    /// Its width in bits.
    pub width: usize,
    /// Its present value, or 0 if that does not fit 64 bits.
    pub value: u64,
}

impl AtomInfo {
    /// Whether it carries the clock, which meshes and netlists leave implicit.
    pub fn is_clock(&self) -> bool {
        is_clock(&self.descriptor)
    }
}

pub(crate) fn is_clock(descriptor: &TypeDescriptor) -> bool {
    descriptor.name == "clock"
}

/// Describes `block`.
pub(crate) fn describe(block: &dyn Block) -> BlockInfo {
    let mut walker = Walker::default();
    block.accept("", &mut walker);
    walker.finished.unwrap_or_else(|| BlockInfo::empty("", block))
}

/// The path of every signal in `block` and its sub-blocks, with its present value.
pub(crate) fn values(block: &dyn Block) -> Vec<(String, u64)> {
    let mut reader = Reader::default();
    block.accept("", &mut reader);
    reader.values
}

impl BlockInfo {
    fn empty(name: &str, block: &dyn Block) -> Self {
        Self { name: name.to_owned(), atoms: vec![], children: vec![], behaviour: block.hdl() }
    }
}

fn value_of(atom: &dyn Atom) -> u64 {
    // The literal's fields are private; it prints as `8'hff`.
    let printed = format!("{:x}", atom.verilog());
    let digits = printed.rsplit('h').next().unwrap_or_default();
    u64::from_str_radix(digits, 16).unwrap_or(0)
}

fn path(outer: &[String], name: &str) -> String {
    let prefix: String = outer.iter().map(|part| format!("{part}{SEPARATOR}")).collect();
    prefix + name
}

#[derive(Default)]
struct Walker {
    /// Each open block, with the interfaces that are open inside it.
    open: Vec<(BlockInfo, Vec<String>)>,
    finished: Option<BlockInfo>,
}

impl Probe for Walker {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        self.open.push((BlockInfo::empty(name, node), vec![]));
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        if let Some((_, interfaces)) = self.open.last_mut() {
            interfaces.push(name.to_owned());
        }
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        if let Some((block, interfaces)) = self.open.last_mut() {
            block.atoms.push(AtomInfo {
                name: path(interfaces, name),
                kind: atom.kind(),
                descriptor: atom.descriptor(),
                width: atom.bits(),
                value: value_of(atom),
            });
        }
    }

    fn visit_end_namespace(&mut self, _name: &str, _node: &dyn Block) {
        if let Some((_, interfaces)) = self.open.last_mut() {
            interfaces.pop();
        }
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        let Some((block, _)) = self.open.pop() else { return };
        match self.open.last_mut() {
            Some((parent, _)) => parent.children.push(block),
            None => self.finished = Some(block),
        }
    }
}

#[derive(Default)]
struct Reader {
    open: Vec<String>,
    values: Vec<(String, u64)>,
}

impl Probe for Reader {
    fn visit_start_scope(&mut self, name: &str, _node: &dyn Block) {
        self.open.push(name.to_owned());
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        self.open.push(name.to_owned());
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        let below_root = self.open.get(1..).unwrap_or_default();
        self.values.push((path(below_root, name), value_of(atom)));
    }

    fn visit_end_namespace(&mut self, _name: &str, _node: &dyn Block) {
        self.open.pop();
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.open.pop();
    }
}
