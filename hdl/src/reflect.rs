//! A block's signals and sub-blocks as plain data.

use num_bigint::BigUint;
use rust_hdl_core::prelude::*;

/// Joins the parts of a path, as rust-hdl does in its syntax tree: `regs$0$q`.
pub const SEPARATOR: char = '$';

/// A block, without its sub-blocks.
#[derive(Debug)]
pub struct BlockInfo {
    /// The field that holds it in its parent.
    pub name: String,
    /// Its own signals and constants, in the order of declaration.
    pub atoms: Vec<AtomInfo>,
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
    /// Its present value.
    pub value: BigUint,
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
pub fn describe(block: &dyn Block, name: &str) -> BlockInfo {
    BlockInfo { name: name.to_owned(), atoms: walk(block, &mut |_, _| {}) }
}

/// Calls `visit` with each sub-block of `block` and the field that holds it.
pub fn each_child(block: &dyn Block, visit: &mut dyn FnMut(&str, &dyn Block)) {
    walk(block, visit);
}

fn walk(block: &dyn Block, visit_child: &mut dyn FnMut(&str, &dyn Block)) -> Vec<AtomInfo> {
    let mut walker = Walker { depth: 0, interfaces: vec![], atoms: vec![], visit_child };
    block.accept("", &mut walker);
    walker.atoms
}

/// The width of a type in bits.
pub fn width_of(descriptor: &TypeDescriptor) -> u32 {
    match &descriptor.kind {
        TypeKind::Bits(width) | TypeKind::Signed(width) => *width as u32,
        TypeKind::Enum(variants) => variants.len().next_power_of_two().ilog2(),
        TypeKind::Composite(fields) => fields.iter().map(|field| width_of(&field.kind)).sum(),
    }
}

/// A field's name without the `r#` of a raw identifier.
pub fn unraw(name: &str) -> &str {
    name.strip_prefix("r#").unwrap_or(name)
}

/// The path of every signal in `block` and its sub-blocks, with its present value.
pub(crate) fn values(block: &dyn Block) -> Vec<(String, BigUint)> {
    let mut reader = Reader::default();
    block.accept("", &mut reader);
    reader.values
}

pub(crate) fn literal_value(literal: &VerilogLiteral) -> BigUint {
    // The literal's fields are private; it prints as `8'hff`.
    let printed = format!("{literal:x}");
    let digits = printed.rsplit('h').next().unwrap_or_default();
    BigUint::parse_bytes(digits.as_bytes(), 16).unwrap_or_default()
}

fn value_of(atom: &dyn Atom) -> BigUint {
    literal_value(&atom.verilog())
}

fn path(outer: &[String], name: &str) -> String {
    let prefix: String = outer.iter().map(|part| format!("{part}{SEPARATOR}")).collect();
    prefix + unraw(name)
}

struct Walker<'a> {
    /// How many blocks are open. The one that is described is the first.
    depth: usize,
    interfaces: Vec<String>,
    atoms: Vec<AtomInfo>,
    visit_child: &'a mut dyn FnMut(&str, &dyn Block),
}

impl Probe for Walker<'_> {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        if self.depth == 1 {
            (self.visit_child)(unraw(name), node);
        }
        self.depth += 1;
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        self.interfaces.push(unraw(name).to_owned());
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        if self.depth == 1 {
            self.atoms.push(AtomInfo {
                name: path(&self.interfaces, name),
                kind: atom.kind(),
                descriptor: atom.descriptor(),
                width: atom.bits(),
                value: value_of(atom),
            });
        }
    }

    fn visit_end_namespace(&mut self, _name: &str, _node: &dyn Block) {
        self.interfaces.pop();
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.depth -= 1;
    }
}

#[derive(Default)]
struct Reader {
    open: Vec<String>,
    values: Vec<(String, BigUint)>,
}

impl Probe for Reader {
    fn visit_start_scope(&mut self, name: &str, _node: &dyn Block) {
        self.open.push(unraw(name).to_owned());
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        self.open.push(unraw(name).to_owned());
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
