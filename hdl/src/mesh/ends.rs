//! The ends of a mesh's wires, and the checks on joining two of them.

use std::sync::Arc;

use num_bigint::BigUint;

use super::{Mesh, MeshId};
use crate::part::{Part, Side, Source};

/// An instance in a mesh.
#[derive(Clone, Debug)]
pub struct Instance {
    pub(super) mesh: MeshId,
    pub(super) index: usize,
    pub(super) name: Arc<str>,
    pub(super) part: Part,
}

/// One end of a wire, without a type: an input of the mesh, a port of an instance, or a constant.
#[derive(Clone, Debug)]
pub struct Pin(Named);

#[derive(Clone, Debug)]
enum Named {
    End(End),
    Port(Instance, usize),
    Missing(Instance, String),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum End {
    /// A port of the mesh itself.
    Own(MeshId, usize),
    /// An instance, and one of its ports.
    Port(MeshId, usize, usize),
    Constant(u64),
    /// One that the mesh keeps, because it does not fit 64 bits.
    WideConstant(MeshId, usize),
    /// A clock or an idle sink: what drives it drives nothing.
    Open,
}

impl Instance {
    /// The port with this name. Element 2 of a vector `data` is `data_2`.
    pub fn port(&self, name: &str) -> Pin {
        Pin(match self.part.port_index(name) {
            Some(port) => Named::Port(self.clone(), port),
            None => Named::Missing(self.clone(), name.to_owned()),
        })
    }

    pub(crate) fn part(&self) -> &Part {
        &self.part
    }

    pub(crate) fn end(&self, port: usize) -> End {
        End::Port(self.mesh, self.index, port)
    }
}

impl Pin {
    /// A fixed value, as wide as the input that it drives. [`Mesh::constant`] takes a larger one.
    pub fn constant(value: u64) -> Self {
        Self::at(End::Constant(value))
    }

    pub(crate) fn at(end: End) -> Self {
        Self(Named::End(end))
    }
}

impl Mesh {
    pub(crate) fn constant_end(&mut self, value: BigUint) -> End {
        u64::try_from(&value).map(End::Constant).unwrap_or_else(|_| {
            self.wide_constants.push(value);
            End::WideConstant(self.id, self.wide_constants.len() - 1)
        })
    }

    pub(crate) fn wire(&mut self, from: End, to: End) {
        let outcome = self.try_wire(from, to);
        self.note(outcome);
    }

    pub(crate) fn wire_pins(&mut self, from: &Pin, to: &Pin) {
        let outcome = self.end_of(from).and_then(|from| self.try_wire(from, self.end_of(to)?));
        self.note(outcome);
    }

    pub(super) fn end_of(&self, pin: &Pin) -> Result<End, String> {
        match &pin.0 {
            Named::End(end) => Ok(*end),
            Named::Port(instance, _) if instance.mesh != self.id => {
                Err(format!("`{}` is an instance in another mesh", instance.name))
            }
            Named::Port(instance, port) => Ok(instance.end(*port)),
            Named::Missing(Instance { name: instance, part, .. }, name) => Err(format!(
                "`{instance}` has no port `{name}`; its ports are {}",
                part.port_names()
            )),
        }
    }

    pub(super) fn try_wire(&mut self, from: End, to: End) -> Result<(), String> {
        if let End::Open = to {
            return Ok(());
        }
        let (source, source_width) = self.source(from)?;
        let width = match (to, self.port_at(to)?) {
            (End::Port(..), Some((Side::Input, width)))
            | (End::Own(..), Some((Side::Output, width))) => width,
            _ => return Err(format!("{} is not an input of an instance", self.label(to))),
        };
        let fits = match source {
            Source::Constant(value) => value.checked_shr(width).unwrap_or(0) == 0,
            Source::WideConstant(index) => self.wide_constants[index].bits() <= u64::from(width),
            _ => source_width == Some(width),
        };
        if !fits {
            let size = source_width.map(|bits| format!(" ({bits} bits)")).unwrap_or_default();
            return Err(format!(
                "{}{size} does not fit {} ({width} bits)",
                self.label(from),
                self.label(to)
            ));
        }
        let (side, driver) = match to {
            End::Port(_, instance, port) => ("input", &mut self.instances[instance].drivers[port]),
            End::Own(_, port) => ("output", &mut self.drivers[port]),
            End::Constant(_) | End::WideConstant(..) | End::Open => return Ok(()),
        };
        match driver.replace(source) {
            Some(_) => Err(format!("{side} {} has two drivers", self.label(to))),
            None => Ok(()),
        }
    }

    /// What `end` drives a wire with, and its width if it has one.
    pub(super) fn source(&self, end: End) -> Result<(Source, Option<u32>), String> {
        match (end, self.port_at(end)?) {
            (End::Constant(value), _) => Ok((Source::Constant(value), None)),
            (End::WideConstant(_, index), _) => Ok((Source::WideConstant(index), None)),
            (End::Own(_, port), Some((Side::Input, width))) => {
                Ok((Source::Input(port), Some(width)))
            }
            (End::Port(_, instance, port), Some((Side::Output, width))) => {
                Ok((Source::Output(instance, port), Some(width)))
            }
            (End::Port(..), _) => {
                Err(format!("{} is an input, so it cannot drive a wire", self.label(end)))
            }
            _ => Err(format!("{} cannot drive a wire", self.label(end))),
        }
    }

    /// The side and the width of the port that `end` is.
    fn port_at(&self, end: End) -> Result<Option<(Side, u32)>, String> {
        let port = match end {
            End::Own(mesh, _) if mesh != self.id => {
                return Err("an input of another mesh is used in this one".to_owned());
            }
            End::Port(mesh, ..) if mesh != self.id => {
                return Err("an instance in another mesh is used in this one".to_owned());
            }
            End::WideConstant(mesh, _) if mesh != self.id => {
                return Err("a constant of another mesh is used in this one".to_owned());
            }
            End::Own(_, port) => &self.ports[port],
            End::Port(_, instance, port) => &self.instances[instance].handle.part.ports()[port],
            End::Constant(_) | End::WideConstant(..) | End::Open => return Ok(None),
        };
        Ok(Some((port.side, port.width)))
    }

    pub(super) fn label(&self, end: End) -> String {
        match end {
            End::Own(_, port) => format!("`{}`", self.ports[port].name),
            End::Port(_, instance, port) => {
                let Instance { name, part, .. } = &self.instances[instance].handle;
                format!("`{name}.{}`", part.ports()[port].name)
            }
            End::Constant(value) => format!("the constant {value}"),
            End::WideConstant(_, index) => {
                format!("the constant {:#x}", self.wide_constants[index])
            }
            End::Open => "the clock".to_owned(),
        }
    }
}
