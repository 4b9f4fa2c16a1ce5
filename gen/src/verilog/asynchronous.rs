//! Rewrites the registers whose value under reset a flip-flop's asynchronous pin cannot give.
//!
//! That pin gives a constant. Each rewrite keeps the register's value in every cycle after a reset.

use std::collections::BTreeMap;

use meshwright_hdl::{RESET, Warning};
use num_bigint::BigUint;

use super::cell::Clocked;
use super::connections::is_wiring;
use super::fold::assuming;
use super::style::{Feed, feeds};
use super::vectors::Vectors;
use crate::names::Namer;
use crate::netlist::{
    BinaryOp, Block, Expr, Module, Netlist, SignalId, SignalKind, Statement, drivers, project,
};

/// Afterwards no clocked block reads the reset, except to give a constant.
pub fn adapt(netlist: &mut Netlist) {
    let feeds = feeds(netlist);
    let is_imported = netlist.imported_tiles();
    for ((module, feeds), is_imported) in netlist.modules.iter_mut().zip(feeds).zip(is_imported) {
        if let Some(foreign) = module.foreign.as_ref().filter(|foreign| foreign.reset.is_some()) {
            let warning = Warning::new(format!(
                "`{}` resets as its own Verilog says, which no reset style changes",
                foreign.module
            ));
            netlist.warnings.extend((!netlist.warnings.contains(&warning)).then_some(warning));
        }
        if is_wiring(module) || is_imported {
            continue;
        }
        let reset = module.signals_of(SignalKind::Input).find(|(_, port)| port.name == RESET);
        let Some((reset, _)) = reset else { continue };
        if feeds[reset.0] == Feed::Reset {
            Rewriter::new(module, reset).rewrite(&feeds);
        } else if feeds[reset.0] == Feed::Other && module.clock.is_some() {
            netlist.warnings.push(Warning::new(format!(
                "`{}` resets synchronously, since logic drives the `rst` of one of its instances; \
                 wire that straight to the design's, and give the cell another input to clear it",
                module.name
            )));
        }
    }
}

struct Rewriter<'a> {
    module: &'a mut Module,
    reset: SignalId,
    namer: Namer,
    /// The register that is high from a reset until the first clock edge after it.
    was_reset: Option<SignalId>,
}

impl<'a> Rewriter<'a> {
    fn new(module: &'a mut Module, reset: SignalId) -> Self {
        let namer = Vectors::of(module, true).namer;
        Self { module, reset, namer, was_reset: None }
    }

    fn rewrite(&mut self, feeds: &[Feed]) {
        let module = &*self.module;
        let is_register = |id: SignalId| matches!(module[id].kind, SignalKind::Register(_));
        let wires = drivers(&project(&module.body, &|id| !is_register(id)));
        let registers = project(&module.body, &is_register);
        let vectors = Vectors::of(module, false);
        let Clocked { reset, running, free } =
            Clocked::new(module, &vectors, feeds, &wires, registers);

        let mut running: BTreeMap<_, _> = drivers(&running);
        for statement in reset {
            let Statement::Assign(register, value) = statement else { continue };
            let mut is_tied = false;
            value.each_signal(&mut |id| is_tied |= self.module[id].kind == SignalKind::Input);
            if is_tied {
                let running = running.remove(&register).unwrap_or_default();
                self.store_difference(register, &value, running);
            }
        }
        for (register, driver) in drivers(&free) {
            let mut reads_reset = false;
            for statement in &driver {
                statement.each_expr(&mut |expr| {
                    expr.each_signal(&mut |id| reads_reset |= id == self.reset)
                });
            }
            if reads_reset {
                self.store_both(register, &driver);
            }
        }
    }

    /// For a register that resets to an input which each instance ties to a constant. The stored
    /// bits are those that differ from it, so they reset to 0. Flattening leaves only inverters.
    fn store_difference(&mut self, register: SignalId, start: &Expr, mut running: Block) {
        let stored = self.add_register(register, "flipped", BigUint::ZERO);
        let flipped = |value: Expr| value.binary(BinaryOp::Xor, start.clone());
        map_assignments(&mut running, &|value| Statement::Assign(stored, flipped(value)));
        let clear = Statement::Assign(stored, Expr::constant(0, start.width));
        self.module.body.push(Statement::If(self.module.read(self.reset), vec![clear], running));
        self.make_wire(register, flipped(self.module.read(stored)));
    }

    /// For any other use of the reset. One register takes the value for an edge in reset, another
    /// that for an edge out of it, and a flag says which edge came last.
    fn store_both(&mut self, register: SignalId, driver: &Block) {
        let SignalKind::Register(first) = self.module[register].kind.clone() else { return };
        let [in_reset, running] = [("in_reset", 1_u8), ("running", 0)].map(|(role, level)| {
            let stored = self.add_register(register, role, first.clone());
            let known = |id| (id == self.reset).then(|| level.into());
            let mut block = vec![Statement::Assign(register, self.module.read(register))];
            block.extend(assuming(self.module, &known, |folder| folder.block(driver)));
            map_assignments(&mut block, &|value| Statement::Assign(stored, value));
            self.module.body.extend(drivers(&block).into_values().flatten());
            self.module.read(stored)
        });
        let value = self.was_reset().select(in_reset, running);
        self.make_wire(register, value);
    }

    fn was_reset(&mut self) -> Expr {
        let flag = *self.was_reset.get_or_insert_with(|| {
            let name = self.namer.claim("was_reset");
            let flag = self.module.add_signal(name, 1, SignalKind::Register(BigUint::ZERO));
            self.module.body.push(Statement::Assign(flag, self.module.read(self.reset)));
            flag
        });
        self.module.read(flag)
    }

    fn add_register(&mut self, like: SignalId, role: &str, first: BigUint) -> SignalId {
        let name = self.namer.claim(&format!("{}_{role}", self.module[like].name));
        self.module.add_signal(name, self.module[like].width, SignalKind::Register(first))
    }

    fn make_wire(&mut self, register: SignalId, value: Expr) {
        self.module.signals[register.0].kind = SignalKind::Wire;
        self.module.body = project(&self.module.body, &|id| id != register);
        self.module.body.push(Statement::Assign(register, value));
    }
}

/// Replaces each assignment with what `replace` makes of its value.
fn map_assignments(block: &mut Block, replace: &dyn Fn(Expr) -> Statement) {
    for statement in block {
        if let Statement::Assign(_, value) = statement {
            *statement = replace(value.clone());
        }
        statement.branches_mut().into_iter().for_each(|inner| map_assignments(inner, replace));
    }
}
