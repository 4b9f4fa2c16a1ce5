//! The ports that the top module declares, for whatever instantiates it.

use super::style::Style;
use super::vectors::Vectors;
use crate::netlist::{Module, Signal, SignalId, SignalKind};

/// An input or an output of the top module's Verilog.
pub struct TopPort {
    /// Its name, with `rst` for the reset in every style.
    pub name: String,
    /// Whether it is an input or an output.
    pub kind: SignalKind,
    /// The netlist's ports in it, from the lowest bits up. Only a packed port has several.
    pub members: Vec<SignalId>,
    /// Their bits together.
    pub width: u32,
}

impl TopPort {
    /// Those of `top`, in order.
    pub fn all(top: &Module) -> Vec<Self> {
        let vectors = if top.packs_ports { Vectors::of(top, true) } else { Vectors::default() };
        let port = |(id, signal): (SignalId, &Signal)| {
            let (name, members) = match vectors.find(id) {
                _ if !matches!(signal.kind, SignalKind::Input | SignalKind::Output) => return None,
                None => (signal.name.clone(), vec![id]),
                Some((vector, 0)) => (vector.name.clone(), vector.members.clone()),
                Some(_) => return None,
            };
            let width = signal.width * members.len() as u32;
            Some(Self { name, kind: signal.kind.clone(), members, width })
        };
        top.all_signals().filter_map(port).collect()
    }

    /// Binds it to what `net` gives for each of its members.
    pub fn binding(&self, style: Style, net: impl Fn(SignalId) -> String) -> String {
        let nets = Vec::from_iter(self.members.iter().rev().map(|&member| net(member)));
        // Some tools limit the length of a line.
        let lines = Vec::from_iter(nets.chunks(4).map(|line| line.join(", ")));
        match &nets[..] {
            [only] => style.binding(&self.name, only),
            _ => style.binding(&self.name, &format!("{{{}}}", lines.join(",\n            "))),
        }
    }
}
