//! Removes the wires that only rust-hdl's way of writing hardware needs.

use std::collections::HashMap;

use num_bigint::BigUint;

use super::library::{read_signals, remove_signals};
use crate::netlist::{Details, Expr, Module, SignalId, SignalKind, Statement, drivers, project};

/// `spare` signals are already unused. `registers` pairs each with the wire for its `d`. Returns
/// the `values` of the parameters that remain.
pub fn tidy(
    module: &mut Module,
    spare: &[SignalId],
    registers: &[(SignalId, SignalId)],
    values: Vec<BigUint>,
) -> Vec<BigUint> {
    let mut dropped = vec![false; module.signals.len()];
    spare.iter().for_each(|id| dropped[id.0] = true);

    // Assign a register directly unless something reads its `d`.
    let read = read_signals(module);
    let mut direct = HashMap::new();
    for &(register, next) in registers {
        if read[next.0] {
            module.body.push(Statement::Assign(register, module.read(next)));
        } else {
            direct.insert(next, register);
            dropped[next.0] = true;
        }
    }
    module.rename_signals(&|id| direct.get(&id).copied().unwrap_or(id));

    for id in bypass_copies(module) {
        dropped[id.0] = true;
    }

    let read = read_signals(module);
    let mut kept_values = Vec::new();
    for ((id, _), value) in module.signals_of(SignalKind::Parameter).zip(values) {
        dropped[id.0] = !read[id.0];
        kept_values.extend(read[id.0].then_some(value));
    }
    remove_signals(module, &dropped);
    kept_values
}

/// Reads the source in place of each invented wire that merely copies a signal or a literal.
fn bypass_copies(module: &mut Module) -> Vec<SignalId> {
    let drivers = drivers(&module.body);
    let stays = |id: SignalId| {
        let Details { origin, property, is_arbitrary, version, .. } = &*module[id];
        origin.is_some()
            || property.is_some()
            || *is_arbitrary
            || version.is_some()
            || !drivers.contains_key(&id)
    };
    let mut copies = HashMap::<SignalId, Expr>::new();
    for (&id, driver) in &drivers {
        if let [Statement::Assign(_, value)] = &driver[..]
            && !stays(id)
            && value.operands().is_empty()
            && value.as_signal().is_none_or(stays)
        {
            copies.insert(id, value.clone());
        }
    }
    module.body = project(&module.body, &|id| !copies.contains_key(&id));
    module.each_expr_mut(&mut |expr| expr.substitute(&copies));
    copies.into_keys().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn next_value_wires_copies_and_unread_parameters_go() {
        let mut module = Module::default();
        let mut add = |name: &str, kind| module.add_signal(name.to_owned(), 4, kind);
        add("UNREAD", SignalKind::Parameter);
        let step = add("STEP", SignalKind::Parameter);
        let count = add("count", SignalKind::Register(BigUint::ZERO));
        let next = add("count_d", SignalKind::Wire);
        let copy = add("copy", SignalKind::Wire);
        module.body = vec![
            Statement::Assign(copy, module.read(step)),
            Statement::Assign(next, module.read(copy).unary(crate::netlist::UnaryOp::Not)),
        ];

        let values = tidy(&mut module, &[], &[(count, next)], vec![1_u8.into(), 2_u8.into()]);
        assert_eq!(values, [BigUint::from(2_u8)]);
        assert_eq!(
            Vec::from_iter(module.signals.iter().map(|signal| &*signal.name)),
            ["STEP", "count"]
        );
        let inverted = module.read(SignalId(0)).unary(crate::netlist::UnaryOp::Not);
        assert_eq!(module.body, [Statement::Assign(SignalId(1), inverted)]);
    }
}
