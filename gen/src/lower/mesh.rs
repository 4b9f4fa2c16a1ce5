//! A mesh's wiring as a module.

use std::collections::HashMap;

use meshwright_hdl::{Part, Port, RESET, Side, Source, Wiring};

use super::library::{Library, Use};
use crate::names::{CLOCK, Namer};
use crate::netlist::{Expr, Instance, Module, SignalId, SignalKind, Statement};

pub fn lower(
    library: &mut Library,
    part: &Part,
    wiring: &Wiring,
    children: &[Use],
    is_top: bool,
) -> Use {
    let child_modules: Vec<&Module> =
        children.iter().map(|child| &library.modules()[child.module.0]).collect();
    let clocked = is_top || child_modules.iter().any(|child| child.clock.is_some());
    let tied = |source: Source, width| match source {
        Source::Constant(value) => Some(Expr::constant(value, width)),
        Source::WideConstant(index) => {
            Some(Expr::literal(wiring.wide_constants[index].clone(), width))
        }
        Source::Input(_) | Source::Output(..) => None,
    };
    let mut namer = Namer::default();
    let mut module = Module {
        name: part.name().to_owned(),
        doc: part.doc().to_owned(),
        is_mesh: true,
        allows_loops: wiring.allows_loops,
        packs_ports: wiring.packs_ports,
        clock: clocked.then(|| namer.claim(CLOCK)),
        ..Module::default()
    };
    let mut add_port = |port: &Port, kind| {
        let id = module.add_signal(namer.claim(&port.name), port.width, kind);
        let signal = &mut module.signals[id.0];
        signal.origin = Some(port.name.clone());
        signal.doc = port.doc.to_owned();
        signal.element.clone_from(&port.element);
        id
    };
    let mut carriers = HashMap::<Source, SignalId>::new();
    let mut outputs = Vec::new();
    for (index, port) in part.ports().iter().enumerate() {
        match port.side {
            Side::Input => {
                let id = add_port(port, SignalKind::Input);
                carriers.insert(Source::Input(index), id);
            }
            Side::Output => outputs.push(add_port(port, SignalKind::Output)),
        }
    }
    if is_top && part.ports().iter().all(|port| port.name != RESET) {
        add_port(&Port::new(RESET, 1, Side::Input), SignalKind::Input);
    }

    // An instance drives an output directly, with no wire between, if it drives only one.
    for (&output, &source) in outputs.iter().zip(&wiring.outputs) {
        if let Some(value) = tied(source, module[output].width) {
            module.body.push(Statement::Assign(output, value));
            continue;
        }
        let carrier = *carriers.entry(source).or_insert(output);
        if carrier != output {
            module.body.push(Statement::Assign(output, module.read(carrier)));
        }
    }
    let placed = wiring.instances.iter().zip(&child_modules);
    let names: Vec<String> =
        placed.map(|(child, module)| namer.claim_instance(&child.name, module)).collect();
    // A large mesh has very many wires, and nothing needs their names.
    let wire_count =
        wiring.instances.iter().map(|child| child.part.ports().len() - child.inputs.len());
    module.signals.reserve_exact(wire_count.sum());
    // For each instance, the wire of each of its ports that is an output.
    let mut driven: Vec<Vec<SignalId>> = Vec::new();
    for (index, child) in wiring.instances.iter().enumerate() {
        let mut wire =
            |(number, port): (usize, &Port)| match carriers.get(&Source::Output(index, number)) {
                _ if port.side == Side::Input => SignalId(0),
                Some(&output) => output,
                None => module.add_signal(String::new(), port.width, SignalKind::Wire),
            };
        driven.push(child.part.ports().iter().enumerate().map(&mut wire).collect());
    }
    let carrier = |source: &Source| match *source {
        Source::Output(instance, port) => driven[instance][port],
        _ => carriers[source],
    };

    for (index, name) in names.into_iter().enumerate() {
        let placed = &wiring.instances[index];
        let child = child_modules[index];
        for ((_, port), source) in child.signals_of(SignalKind::Input).zip(&placed.inputs) {
            if let Source::Input(_) = source {
                let enums = &mut module.signals[carriers[source].0].enums;
                enums.extend(
                    port.enums.iter().filter(|field| !enums.contains(field)).collect::<Vec<_>>(),
                );
            }
        }
        let ports = child.signals_of(SignalKind::Input).zip(&placed.inputs);
        let inputs = ports.map(|((_, port), source)| {
            tied(*source, port.width).unwrap_or_else(|| module.read(carrier(source)))
        });
        let parameters = child.signals_of(SignalKind::Parameter).zip(&children[index].values);
        let parameters =
            parameters.map(|((_, port), value)| Expr::literal(value.clone(), port.width));
        let outputs = placed.part.ports().iter().zip(&driven[index]);
        let outputs = outputs.filter(|(port, _)| port.side == Side::Output).map(|(_, wire)| *wire);
        // Collected in boxes, the lists keep no spare room.
        module.instances.push(Instance {
            name,
            origin: placed.name.clone(),
            element: placed.element.clone(),
            in_array: None,
            module: children[index].module,
            parameters: parameters.collect(),
            inputs: inputs.collect::<Box<[_]>>().into(),
            outputs: outputs.collect::<Box<[_]>>().into(),
        });
    }
    module.find_instance_arrays(library.modules(), &mut namer);
    library.intern(module, vec![], None)
}
