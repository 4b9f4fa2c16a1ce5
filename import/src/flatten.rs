//! Dissolves instances into one module, whose wires have dotted names.

use crate::circuit::{Bit, Bits, Cell, FIRST_NET, Memory, Module, Op, Wire};
use crate::nets::Aliases;

/// `library[root]` with every instance dissolved whose module `stays` does not accept.
pub fn flatten(library: &[Module], root: usize, stays: &dyn Fn(usize) -> bool) -> Module {
    let source = &library[root];
    let module = Module {
        inputs: source.inputs.clone(),
        outputs: source.outputs.clone(),
        ..Module::new(&source.name)
    };
    let mut flattener =
        Flattener { library, stays, aliases: Aliases::new(&module), module, scopes: 0 };
    flattener.add(source, "");
    let Flattener { mut module, aliases, .. } = flattener;
    aliases.apply(&mut module);
    module
}

struct Flattener<'a> {
    library: &'a [Module],
    stays: &'a dyn Fn(usize) -> bool,
    module: Module,
    aliases: Aliases,
    scopes: u32,
}

fn moved(bits: &[Bit], offset: u32) -> Bits {
    bits.iter().map(|&bit| if bit.is_constant() { bit } else { Bit(bit.0 + offset) }).collect()
}

impl Flattener<'_> {
    /// Returns what was added to the numbers of its nets.
    fn add(&mut self, source: &Module, prefix: &str) -> u32 {
        let offset = self.module.net_count - FIRST_NET;
        self.module.net_count += source.net_count - FIRST_NET;
        let scope = self.scopes;
        self.scopes += 1;
        let first_memory = self.module.memories.len();
        self.module.memories.extend(source.memories.iter().map(|memory| Memory {
            name: format!("{prefix}{}", memory.name),
            image: moved(&memory.image, offset),
            ..memory.clone()
        }));
        self.module.wires.extend(source.wires.iter().map(|wire| Wire {
            name: format!("{prefix}{}", wire.name),
            bits: moved(&wire.bits, offset),
        }));
        for cell in &source.cells {
            let inputs = Vec::from_iter(cell.inputs.iter().map(|bits| moved(bits, offset)));
            let output = moved(&cell.output, offset);
            let op = match cell.op {
                Op::Instance { module, ref name } if !(self.stays)(module) => {
                    self.dissolve(
                        &self.library[module],
                        &format!("{prefix}{name}."),
                        &inputs,
                        &output,
                    );
                    continue;
                }
                Op::Instance { module, ref name } => {
                    Op::Instance { module, name: format!("{prefix}{name}").into() }
                }
                Op::Read(memory) => Op::Read(first_memory + memory),
                Op::Write { memory, rank } => Op::Write { memory: first_memory + memory, rank },
                ref other => other.clone(),
            };
            let mut origin = cell.origin.clone();
            origin.scope = scope;
            self.module.cells.push(Cell { op, inputs, output, origin });
        }
        offset
    }

    fn dissolve(&mut self, child: &Module, prefix: &str, inputs: &[Bits], output: &[Bit]) {
        let offset = self.add(child, prefix);
        for (port, value) in child.inputs.iter().zip(inputs) {
            self.aliases.join_all(&moved(&port.bits, offset), value);
        }
        self.aliases.join_all(output, &moved(&Bits::from_iter(child.output_bits()), offset));
    }
}
