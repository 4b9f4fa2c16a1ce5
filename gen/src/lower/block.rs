//! One rust-hdl block as a module: what its `update()` can name, and the checks on the whole.

use std::collections::{BTreeMap, HashMap};

use heck::{ToShoutySnakeCase, ToSnakeCase};
use meshwright_hdl::Element;
use meshwright_hdl::language::{Answer, BlockType, ask};
use meshwright_hdl::reflect::{self, AtomInfo, BlockInfo, SEPARATOR, width_of};
use num_bigint::BigUint;
use rust_hdl_core::ast::Verilog;
use rust_hdl_core::prelude::{AtomKind, Block, TypeDescriptor, TypeKind};

use super::library::{Library, Use};
use super::types::{Type, checked_width, display};
use super::versions::Versions;
use super::{Lowering, cell, tidy};
use crate::names::{CLOCK, Namer};
use crate::netlist::{Expr, Module, SignalId, SignalKind};

/// A struct's doc comments.
#[derive(Clone, Copy)]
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
    pub values: Vec<BigUint>,
    /// Each register, and the wire that stands for its `d`.
    pub registers: Vec<(SignalId, SignalId)>,
    pub loops: Vec<(String, i128)>,
    /// How many conditions enclose the present statement.
    pub depth: usize,
    /// The width and value of each `Enum$Variant`, or `None` where two enums disagree.
    pub variants: HashMap<String, Option<(u32, u64)>>,
    /// The file and line of each signal's last assignment, where they are known.
    pub assigned_at: HashMap<SignalId, (&'static str, u32)>,
    /// Signals that nothing mentions.
    pub spare: Vec<SignalId>,
    labels: HashMap<(String, u32, u64), SignalId>,
    field_docs: HashMap<String, String>,
    warnings: Vec<String>,
}

/// Lowers `block`, which `info` describes, and its sub-blocks into `library`. A sub-block has
/// no `cell_docs`, and is asked for its own.
pub fn lower(
    library: &mut Library,
    block: &dyn Block,
    info: &BlockInfo,
    name: &str,
    cell_docs: Option<Docs>,
) -> Lowering<Use> {
    let behaviour = ask(block, &[]);
    let own_type = match &behaviour {
        Answer::Function(update) => update.block,
        _ => BlockType::default(),
    };
    let docs = cell_docs.unwrap_or(Docs { block: own_type.doc, fields: own_type.field_docs });
    let mut scope = Scope::default();
    scope.namer.claim(CLOCK);
    scope.module.name = name.to_owned();
    scope.module.doc = docs.block.to_owned();
    scope.field_docs =
        docs.fields.iter().map(|(name, doc)| (name.to_string(), doc.to_string())).collect();
    let body = match behaviour {
        Answer::Function(update) => {
            scope.declare_all(library, block, info)?;
            cell::lower(&mut scope, block, update)?
        }
        Answer::Foreign(Verilog::Combinatorial(statements)) => {
            scope.declare_all(library, block, info)?;
            scope.block(&statements)?
        }
        Answer::Foreign(Verilog::Empty) => {
            return Err("its `update` is not marked `#[hdl_gen]`".to_owned());
        }
        Answer::Panicked(message) => {
            return Err(format!(
                "its `hdl()` panics: {message}; use the `#[hdl_gen]` of Meshwright's prelude"
            ));
        }
        _ => {
            return Err("it is Verilog text, which only the `DFF`, `RAM` and `ROM` inside a cell \
                        may be; write its `update` under `#[hdl_gen]`"
                .to_owned());
        }
    };
    scope.module.body.splice(0..0, body);
    scope.check_complete()?;

    let Scope { mut module, mut namer, versions, values, registers, mut spare, warnings, .. } =
        scope;
    library.warnings.extend(warnings);
    spare.extend(versions.finish(&mut module, &mut namer));
    let values = tidy::tidy(&mut module, &spare, &registers, values);
    let type_name = cell_docs.is_none().then(|| own_type.name.to_snake_case());
    Ok(library.intern(module, values, type_name))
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
            .map_err(|cause| format!("for `{}`, {cause}", display(path)))?;
        self.learn_variants(&atom.descriptor);
        let id = self.module.add_signal(self.namer.claim(name), width, kind.clone());
        let signal = &mut self.module.signals[id.0];
        signal.origin = Some(path.to_owned());
        signal.element = Element::at(name);
        if kind == SignalKind::Input {
            signal.enums = Type::of(&atom.descriptor).enum_fields(0);
        }
        // A field's comment goes on its first signal, and a register's on the register itself.
        if kind != SignalKind::Wire || atom.kind != AtomKind::InputParameter {
            let field = path.split(SEPARATOR).next().unwrap_or_default();
            signal.doc = self.field_docs.remove(field).unwrap_or_default();
        }
        Ok(id)
    }

    fn declare_all(
        &mut self,
        library: &mut Library,
        block: &dyn Block,
        info: &BlockInfo,
    ) -> Lowering<()> {
        info.atoms.iter().try_for_each(|atom| self.declare(atom))?;
        let mut outcome = Ok(());
        reflect::each_child(block, &mut |name, child| {
            if outcome.is_ok() {
                let blame = |cause| format!("in its sub-block `{}`, {cause}", display(name));
                outcome = self.add_child(library, name, child).map_err(blame);
            }
        });
        outcome
    }

    fn declare(&mut self, atom: &AtomInfo) -> Lowering<()> {
        let name = &atom.name;
        let kind = Type::of(&atom.descriptor);
        let access = match atom.kind {
            AtomKind::InputParameter if atom.is_clock() => {
                if self.module.clock.replace(CLOCK.to_owned()).is_some() {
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
                self.values.push(atom.value.clone());
                let id = self.add_atom(name, &name.to_uppercase(), atom, SignalKind::Parameter)?;
                Access::ReadOnly(id, kind)
            }
            _ => {
                let name = display(name);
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

    /// The named constant for the variant `name` of an enum.
    pub fn label_for(&mut self, name: &str, width: u32, value: u64) -> Expr {
        let id = *self.labels.entry((name.to_owned(), width, value)).or_insert_with(|| {
            let name = self.namer.claim(&name.to_shouty_snake_case());
            self.module.add_signal(name, width, SignalKind::Constant(value.into()))
        });
        self.module.read(id)
    }

    pub fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    /// The paths below `path`, without it.
    fn below(&self, path: &str) -> impl Iterator<Item = &str> {
        let prefix = format!("{path}{SEPARATOR}");
        self.paths.range(prefix.clone()..).map_while(move |(path, _)| path.strip_prefix(&prefix))
    }

    /// Whether `path` is a signal, or something that holds one.
    pub fn has_path(&self, path: &str) -> bool {
        self.paths.contains_key(path) || self.below(path).next().is_some()
    }

    /// How many elements `vector` has.
    pub fn length(&self, vector: &str) -> usize {
        let indices = self
            .below(vector)
            .filter_map(|rest| rest.split(SEPARATOR).next()?.parse::<usize>().ok());
        indices.max().map_or(0, |last| last + 1)
    }

    /// What `.val()` of `path` gives at this point of `update()`.
    pub fn read_signal(&mut self, path: &str) -> Lowering<(Expr, Type)> {
        match self.paths.get(path).cloned() {
            Some(Access::ReadOnly(id, kind) | Access::Settled(id, kind)) => {
                Ok((self.module.read(id), kind))
            }
            Some(Access::Sequential(id, kind)) => Ok((self.read_so_far(id, path)?, kind)),
            Some(_) => Err(format!("the clock `{}` is used as data", display(path))),
            None => Err(format!(
                "`{}` is no signal of this block or port of a sub-block; \
                 put a Rust value in a `Constant` field",
                display(path)
            )),
        }
    }

    /// What has been assigned so far to the signal `id`, whose path is `path`.
    pub fn read_so_far(&mut self, id: SignalId, path: &str) -> Lowering<Expr> {
        match self.versions.read(id) {
            // rust-hdl repeats `update()` until nothing changes, so this is the final value.
            None => Ok(self.module.read(id)),
            Some(version) if self.is_assigned(id) => Ok(self.module.read(version)),
            Some(_) => Err(format!(
                "`{}` is read where only some paths have assigned it; give it a default first",
                display(path)
            )),
        }
    }

    /// The same, for an assignment to some of its bits. Those not yet assigned are 0.
    pub fn assigned_so_far(&mut self, id: SignalId) -> Expr {
        match self.versions.read(id) {
            Some(version) => self.module.read(version),
            None => Expr::constant(0, self.module[id].width),
        }
    }

    /// The signal that an assignment to `path` drives, or `None` if it is a clock.
    pub fn target(&self, path: &str) -> Lowering<Option<(SignalId, Type)>> {
        match self.paths.get(path).cloned() {
            Some(Access::Sequential(id, kind) | Access::Settled(id, kind)) => Ok(Some((id, kind))),
            Some(Access::ClockInput(_) | Access::OtherClock) => Ok(None),
            _ => Err(format!(
                "`{}` is assigned, but is not an output, a local or a sub-block's input",
                display(path)
            )),
        }
    }

    pub fn wire_clock(&mut self, path: &str, is_from_clock: bool) -> Lowering<()> {
        if self.depth > 0 || !is_from_clock {
            return Err(format!(
                "`{}` is gated or derived; wire it straight to the clock input and use an enable",
                display(path)
            ));
        }
        if let Some(Access::ClockInput(wired)) = self.paths.get_mut(path) {
            *wired = true;
        }
        Ok(())
    }

    fn is_assigned(&self, id: SignalId) -> bool {
        self.versions.assigned.get(&id) == Some(&BigUint::ZERO)
    }

    fn check_complete(&self) -> Lowering<()> {
        for (path, access) in &self.paths {
            let shown = display(path);
            match access {
                Access::Sequential(id, _) | Access::Settled(id, _) if !self.is_assigned(*id) => {
                    let place =
                        self.assigned_at.get(id).map(|(file, line)| format!("{file}:{line}: "));
                    let place = place.unwrap_or_default();
                    return Err(format!(
                        "{place}`{shown}` is not assigned on every path, which would need a latch; \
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
