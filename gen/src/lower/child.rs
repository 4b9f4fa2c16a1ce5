//! Sub-blocks. A register or a memory becomes part of its parent; any other is an instance.

use meshwright_hdl::Element;
use meshwright_hdl::language::{Answer, ask};
use meshwright_hdl::reflect::{self, AtomInfo, BlockInfo, SEPARATOR};
use num_bigint::BigUint;
use rust_hdl_core::prelude::{AtomKind, Block};

use super::Lowering;
use super::block::{self, Access, Scope};
use super::library::Library;
use super::primitive::{Primitive, Table, recognise};
use super::types::Type;
use crate::netlist::limbs::low_limb;
use crate::netlist::{Expr, ExprKind, Instance, Memory, MemoryId, SignalId, SignalKind, Statement};

const MAX_ADDRESS_BITS: u32 = 20;

impl Scope {
    pub fn add_child(
        &mut self,
        library: &mut Library,
        name: &str,
        block: &dyn Block,
    ) -> Lowering<()> {
        let child = &reflect::describe(block, name);
        let primitive = match ask(block, &[]) {
            Answer::Foreign(behaviour) => recognise(child, &behaviour),
            _ => None,
        };
        let mut inputs = Vec::new();
        let mut outputs = Vec::new();
        let mut power_up = BigUint::ZERO;
        for atom in &child.atoms {
            match self.add_port(child, atom, primitive.as_ref())? {
                Some(id) if atom.kind == AtomKind::InputParameter => {
                    inputs.push(self.module.read(id))
                }
                Some(id) => {
                    outputs.push(id);
                    power_up.clone_from(&atom.value);
                }
                None => {}
            }
        }
        match primitive {
            None => return self.add_instance(library, child, block, inputs, outputs),
            Some(Primitive::Register) => {
                self.registers.extend(inputs[0].as_signal().map(|next| (outputs[0], next)));
            }
            Some(Primitive::Rom(table) | Primitive::ClockedRom(table)) => {
                self.add_table(inputs.remove(0), outputs[0], table, power_up);
            }
            Some(Primitive::Ram(table)) => {
                self.add_memory(child, &inputs, outputs[0], table, power_up)?
            }
        }
        Ok(())
    }

    /// Adds the signal that stands for one port of `child`, unless it is a clock or no port.
    fn add_port(
        &mut self,
        child: &BlockInfo,
        atom: &AtomInfo,
        primitive: Option<&Primitive>,
    ) -> Lowering<Option<SignalId>> {
        let path = format!("{}{SEPARATOR}{}", child.name, atom.name);
        let kind = Type::of(&atom.descriptor);
        let (id, access) = match (atom.kind, atom.is_clock()) {
            (AtomKind::InputParameter, true) => (None, Access::ClockInput(false)),
            (AtomKind::InputParameter, false) => {
                let id = self.add_atom(&path, &path, atom, SignalKind::Wire)?;
                self.module.signals[id.0].origin = None;
                (Some(id), Access::Settled(id, kind))
            }
            (AtomKind::OutputParameter, false) => {
                let (name, role) = match primitive {
                    Some(Primitive::Register) => {
                        (&child.name, SignalKind::Register(atom.value.clone()))
                    }
                    Some(Primitive::Rom(_)) | None => (&path, SignalKind::Wire),
                    Some(_) => (&path, SignalKind::Register(atom.value.clone())),
                };
                let id = self.add_atom(&path, name, atom, role)?;
                // An instance's own port is traced, so this wire need not be.
                self.module.signals[id.0].origin.take_if(|_| primitive.is_none());
                (Some(id), Access::ReadOnly(id, kind))
            }
            (AtomKind::OutputParameter, true) => (None, Access::OtherClock),
            _ => return Ok(None),
        };
        self.paths.insert(path, access);
        Ok(id)
    }

    fn add_instance(
        &mut self,
        library: &mut Library,
        child: &BlockInfo,
        block: &dyn Block,
        inputs: Vec<Expr>,
        outputs: Vec<SignalId>,
    ) -> Lowering<()> {
        let field = child.name.split(SEPARATOR).next().unwrap_or_default();
        let module_name = format!("{}_{field}", self.module.name);
        let used = block::lower(library, block, child, &module_name, None)?;
        let name = self.namer.claim_instance(&child.name, &library.modules()[used.module.0]);
        // The child's constants may differ between instances of this block, so pass them on.
        let mut parameters = Vec::new();
        for (_, parameter) in library.modules()[used.module.0].signals_of(SignalKind::Parameter) {
            let lifted = self.namer.claim(&format!("{}_{}", name.to_uppercase(), parameter.name));
            let id = self.module.add_signal(lifted, parameter.width, SignalKind::Parameter);
            parameters.push(self.module.read(id));
        }
        self.values.extend(used.values);
        let origin = child.name.clone();
        let element = Element::at(&origin);
        let module = used.module;
        self.module.instances.push(Instance {
            name,
            origin,
            element,
            in_array: None,
            module,
            parameters,
            inputs,
            outputs,
        });
        Ok(())
    }

    fn add_table(&mut self, address: Expr, data: SignalId, table: Table, missing: BigUint) {
        let width = self.module[data].width;
        let give = |value| vec![Statement::Assign(data, Expr::literal(value, width))];
        let arms =
            table.into_iter().map(|(at, value)| (Expr::literal(at, address.width), give(value)));
        self.module.body.push(Statement::Case(address.clone(), arms.collect(), give(missing)));
    }

    fn add_memory(
        &mut self,
        child: &BlockInfo,
        inputs: &[Expr],
        read_data: SignalId,
        contents: Table,
        fill: BigUint,
    ) -> Lowering<()> {
        let [read_address, address, data, enable] =
            std::array::from_fn(|port| inputs[port].clone());
        if address.width > MAX_ADDRESS_BITS {
            return Err(format!("a `RAM` may have at most {MAX_ADDRESS_BITS} address bits"));
        }
        let kind = ExprKind::Read(MemoryId(self.module.memories.len()), Box::new(read_address));
        self.module.body.push(Statement::Assign(read_data, Expr { width: data.width, kind }));
        let name = self.namer.claim(&child.name);
        let contents = contents.into_iter().map(|(at, word)| (low_limb(&at), word)).collect();
        self.module.memories.push(Memory { name, fill, contents, enable, address, data });
        Ok(())
    }
}
