//! Gives each property a wire that is high while it fires.

use meshwright_hdl::language::syntax::Node;

use super::Lowerer;
use super::value::Value;
use crate::lower::Lowering;
use crate::names::property_name;
use crate::netlist::{Expr, Property, PropertyKind, SignalId, Statement};

impl Lowerer<'_> {
    /// An assertion that cannot be hardware is left to the Rust, so that the cell still can be.
    pub(super) fn property(
        &mut self,
        fires: Option<&Node>,
        property: &Property,
    ) -> Lowering<Value> {
        let checkpoint = self.checkpoint();
        let source = property.source;
        match fires.map(|fires| self.evaluate(fires)?.bits()) {
            Some(Ok(fires)) => self.fire(fires, *property),
            _ if property.kind == PropertyKind::Assertion => {
                self.restore(checkpoint);
                self.scope.warn(format!(
                    "{source} cannot be hardware, so only the rust-hdl engine checks it"
                ));
            }
            Some(Err(cause)) => return Err(cause),
            None => {
                return Err(format!(
                    "{source} cannot be hardware; put its condition in a `let` to see why"
                ));
            }
        }
        Ok(Value::unit())
    }

    pub(super) fn panic(&mut self, source: &'static str) -> Value {
        let property = Property { kind: PropertyKind::Assertion, name: None, source };
        self.fire(Expr::constant(1, 1), property);
        Value::Diverged
    }

    pub(super) fn arbitrary(&mut self) -> Value {
        let wire = self.add_formal_wire("arbitrary");
        self.scope.module.signals[wire.0].is_arbitrary = true;
        Value::unsigned(self.scope.module.read(wire))
    }

    /// Raises the wire of `property` when this point is reached and `fires` holds. All turns of a
    /// loop share that wire.
    fn fire(&mut self, fires: Expr, property: Property) {
        if fires.as_constant() == Some(0) && property.name.is_none() {
            return;
        }
        let is_its_wire = |wire: &SignalId| self.scope.module[*wire].property == Some(property);
        let known = self.formal_wires.iter().copied().find(is_its_wire);
        let wire = known.unwrap_or_else(|| self.add_formal_wire(&wire_name(&property)));
        self.scope.module.signals[wire.0].property = Some(property);
        let raise = Statement::Assign(wire, Expr::constant(1, 1));
        self.statements.push(Statement::If(fires, vec![raise], vec![]));
    }

    fn add_formal_wire(&mut self, name: &str) -> SignalId {
        let name = self.scope.namer.claim(name);
        let wire = self.add_wire(&name, 1);
        self.formal_wires.push(wire);
        wire
    }
}

fn wire_name(property: &Property) -> String {
    let words = property_name(property);
    match property.kind {
        PropertyKind::Cover => format!("{words}_reached"),
        PropertyKind::Episode => words,
        _ => format!("{words}_broken"),
    }
}
