//! One rust-hdl block as a module: what its `update()` can name, and the checks on the whole.

use std::collections::{BTreeMap, HashMap};

use heck::ToShoutySnakeCase;
use meshwright_hdl::reflect::{AtomInfo, BlockInfo, SEPARATOR};
use rust_hdl_core::ast::{Verilog, VerilogExpression};
use rust_hdl_core::prelude::{AtomKind, TypeDescriptor, TypeKind};

use super::expression::checked_width;
use super::library::{Library, Use};
use super::path::{self, IndexScope};
use super::value::{Type, Value, width_of};
use super::versions::Versions;
use super::{Lowering, tidy};
use crate::names::Namer;
use crate::netlist::{Expr, Module, SignalId, SignalKind, mask};

/// A struct's doc comments. Only a cell has them; reflection gives none for a sub-block.
#[derive(Clone, Copy, Default)]
pub struct Docs<'a> {
    pub block: &'a str,
    pub fields: &'a [(&'a str, &'a str)],
}

/// How `update()` may use a path.
#[derive(Clone)]
pub enum Access {
    /// An input, a constant, or a sub-block's output.
    ReadOnly(SignalId, Type),
    /// An output or a local: a read sees the assignments before it.
    Sequential(SignalId, Type),
    /// A sub-block's input: a read sees its final value.
    Settled(SignalId, Type),
    /// The block's own clock.
    Clock,
    /// A sub-block's clock input, and whether it has been wired.
    ClockInput(bool),
    /// Any other signal of type `Clock`.
    OtherClock,
}

/// A block while it is being lowered.
#[derive(Default)]
pub struct Scope {
    pub module: Module,
    pub namer: Namer,
    pub versions: Versions,
    pub paths: BTreeMap<String, Access>,
    /// This instance's value for each parameter, in order.
    pub values: Vec<u64>,
    /// Each register, and the wire that stands for its `d`.
    pub registers: Vec<(SignalId, SignalId)>,
    pub loops: Vec<(String, i128)>,
    /// How many conditions enclose the present statement.
    pub depth: usize,
    /// The width and value of each `Enum$Variant`, or `None` where two enums disagree.
    variants: HashMap<String, Option<(u32, u64)>>,
    labels: HashMap<String, SignalId>,
    field_docs: HashMap<String, String>,
}

/// Lowers `block` and its sub-blocks into `library`.
pub fn lower(library: &mut Library, block: &BlockInfo, name: &str, docs: Docs) -> Lowering<Use> {
    let statements = match &block.behaviour {
        Verilog::Combinatorial(statements) => statements,
        Verilog::Empty => return Err("its `update` is not marked `#[hdl_gen]`".to_owned()),
        _ => {
            return Err("it is Verilog text, which only the `DFF`, `RAM` and `ROM` inside a cell \
                        may be; write its `update` under `#[hdl_gen]`"
                .to_owned());
        }
    };
    let mut scope = Scope::default();
    scope.module.name = name.to_owned();
    scope.module.doc = docs.block.to_owned();
    scope.field_docs =
        docs.fields.iter().map(|(name, doc)| (name.to_string(), doc.to_string())).collect();
    for atom in &block.atoms {
        scope.declare(atom)?;
    }
    for child in &block.children {
        scope.add_child(library, child).map_err(|cause| {
            format!("in its sub-block `{}`, {cause}", path::display(&child.name))
        })?;
    }
    let body = scope.block(statements)?;
    scope.module.body.splice(0..0, body);
    scope.check_complete()?;

    let Scope { mut module, mut namer, versions, values, registers, .. } = scope;
    let spare = versions.finish(&mut module, &mut namer);
    let values = tidy::tidy(&mut module, &spare, &registers, values);
    Ok(library.intern(module, values, !block.name.is_empty()))
}

impl Scope {
    /// Adds a signal for the atom at `path`.
    pub fn add_atom(
        &mut self,
        path: &str,
        name: &str,
        atom: &AtomInfo,
        kind: SignalKind,
    ) -> Lowering<SignalId> {
        let width = checked_width(atom.width)
            .map_err(|cause| format!("for `{}`, {cause}", path::display(path)))?;
        self.learn_variants(&atom.descriptor);
        let id = self.module.add_signal(self.namer.claim(name), width, kind);
        let signal = &mut self.module.signals[id.0];
        signal.origin = Some(path.to_owned());
        let field = name.strip_suffix("$0").unwrap_or(name).to_lowercase();
        signal.doc = self.field_docs.get(&field).cloned().unwrap_or_default();
        Ok(id)
    }

    fn declare(&mut self, atom: &AtomInfo) -> Lowering<()> {
        let (name, kind) = (&atom.name, Type::of(&atom.descriptor));
        let access = match atom.kind {
            AtomKind::InputParameter if atom.is_clock() => {
                if self.module.clock.replace(self.namer.claim(name)).is_some() {
                    return Err("it has two clock inputs, and a design has one clock".to_owned());
                }
                Access::Clock
            }
            _ if atom.is_clock() => Access::OtherClock,
            AtomKind::InputParameter => {
                Access::ReadOnly(self.add_atom(name, name, atom, SignalKind::Input)?, kind)
            }
            AtomKind::OutputParameter => {
                Access::Sequential(self.add_atom(name, name, atom, SignalKind::Output)?, kind)
            }
            AtomKind::LocalSignal => {
                Access::Sequential(self.add_atom(name, name, atom, SignalKind::Wire)?, kind)
            }
            AtomKind::Constant => {
                self.values.push(atom.value);
                let id = self.add_atom(name, &name.to_uppercase(), atom, SignalKind::Parameter)?;
                Access::ReadOnly(id, kind)
            }
            _ => {
                let name = path::display(name);
                return Err(format!(
                    "`{name}` is tri-state; use an input, an output and an enable"
                ));
            }
        };
        self.paths.insert(name.clone(), access);
        Ok(())
    }

    fn learn_variants(&mut self, descriptor: &TypeDescriptor) {
        match &descriptor.kind {
            TypeKind::Enum(variants) => {
                for (variant, value) in variants.iter().zip(0..) {
                    let meaning = Some((width_of(descriptor), value));
                    let known = self.variants.entry(variant.replace("::", "$")).or_insert(meaning);
                    known.take_if(|first| Some(*first) != meaning);
                }
            }
            TypeKind::Composite(fields) => {
                fields.iter().for_each(|field| self.learn_variants(&field.kind));
            }
            _ => {}
        }
    }

    /// The named constant for an enum's variant, and its value.
    pub fn variant(&mut self, written: &str) -> Lowering<Option<(Expr, u64)>> {
        let start = written.rmatch_indices(SEPARATOR).nth(1).map_or(0, |(at, _)| at + 1);
        let name = &written[start..];
        let Some(meaning) = self.variants.get(name) else { return Ok(None) };
        let (width, value) = meaning.ok_or_else(|| {
            format!("two enums both have `{}`; rename one of them", name.replace('$', "::"))
        })?;
        let id = *self.labels.entry(name.to_owned()).or_insert_with(|| {
            let name = self.namer.claim(&name.to_shouty_snake_case());
            self.module.add_signal(name, width, SignalKind::Constant(value))
        });
        Ok(Some((self.module.read(id), value)))
    }

    /// Whether the block has a field of this name.
    pub fn declares(&self, name: &str) -> bool {
        self.paths.contains_key(name)
    }

    /// The value that `written` has at this point of `update()`.
    pub fn read(&mut self, written: &str) -> Lowering<Value> {
        let path = path::resolve(written, self)?;
        if let Some(value) = self.loop_variable(&path) {
            return Ok(Value::Number(value));
        }
        let shown = path::display(&path);
        match self.paths.get(&path).cloned() {
            Some(Access::ReadOnly(id, kind) | Access::Settled(id, kind)) => {
                Ok(Value::Word(self.module.read(id), kind))
            }
            Some(Access::Sequential(id, kind)) => match self.versions.read(id) {
                // rust-hdl repeats `update()` until nothing changes, so this is the final value.
                None => Ok(Value::Word(self.module.read(id), kind)),
                Some(version) if self.is_assigned(id) => {
                    Ok(Value::Word(self.module.read(version), kind))
                }
                Some(_) => Err(format!(
                    "`{shown}` is read where only some paths have assigned it; give it a default first"
                )),
            },
            Some(_) => Err(format!("the clock `{shown}` is used as data")),
            None => match self.variant(&path)? {
                Some((label, _)) => Ok(Value::Word(label, Type::Unsigned)),
                None => Err(format!(
                    "`{shown}` is no signal of this block or port of a sub-block; \
                     put a Rust value in a `Constant` field"
                )),
            },
        }
    }

    /// The signal that an assignment to `path` drives, or `None` if it is a clock.
    pub fn target(&self, path: &str) -> Lowering<Option<(SignalId, Type)>> {
        match self.paths.get(path).cloned() {
            Some(Access::Sequential(id, kind) | Access::Settled(id, kind)) => Ok(Some((id, kind))),
            Some(Access::ClockInput(_) | Access::OtherClock) => Ok(None),
            _ => Err(format!(
                "`{}` is assigned, but is not an output, a local or a sub-block's input",
                path::display(path)
            )),
        }
    }

    pub fn wire_clock(&mut self, path: &str, from: &VerilogExpression) -> Lowering<()> {
        let source = match from {
            VerilogExpression::Signal(written) => self.paths.get(&path::resolve(written, self)?),
            _ => None,
        };
        if self.depth > 0 || !matches!(source, Some(Access::Clock)) {
            return Err(format!(
                "`{}` is gated or derived; wire it straight to the clock input and use an enable",
                path::display(path)
            ));
        }
        if let Some(Access::ClockInput(wired)) = self.paths.get_mut(path) {
            *wired = true;
        }
        Ok(())
    }

    fn is_assigned(&self, id: SignalId) -> bool {
        self.versions.assigned.get(&id) == Some(&mask(self.module[id].width))
    }

    fn check_complete(&self) -> Lowering<()> {
        for (path, access) in &self.paths {
            let shown = path::display(path);
            match access {
                Access::Sequential(id, _) | Access::Settled(id, _) if !self.is_assigned(*id) => {
                    return Err(format!(
                        "`{shown}` is not assigned on every path, which would need a latch; \
                         give it a default first (`dff_setup!` does so for a register)"
                    ));
                }
                Access::ClockInput(false) => {
                    return Err(format!("`{shown}` is not wired to the clock; use `clock!`"));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

impl IndexScope for Scope {
    fn loop_variable(&self, name: &str) -> Option<i128> {
        self.loops.iter().rev().find(|(variable, _)| variable == name).map(|(_, value)| *value)
    }

    fn length_of(&self, vector: &str) -> Option<i128> {
        let prefix = format!("{vector}{SEPARATOR}");
        let elements =
            self.paths.range(prefix.clone()..).map_while(|(path, _)| path.strip_prefix(&prefix));
        let indices =
            elements.filter_map(|rest| rest.split(SEPARATOR).next()?.parse::<i128>().ok());
        indices.max().map(|last| last + 1)
    }
}
