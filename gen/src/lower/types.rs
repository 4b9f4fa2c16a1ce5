//! The types of words, as far as they affect what an operation means.

use std::rc::Rc;

use meshwright_hdl::limbs::WIDEST;
use meshwright_hdl::reflect::{SEPARATOR, width_of};
use rust_hdl_core::prelude::{TypeDescriptor, TypeKind};

use super::Lowering;
use crate::netlist::EnumField;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    /// `Bits` or `Bit`.
    Unsigned,
    Signed,
    /// An enum of this many variants.
    Enum(usize),
    Struct(Rc<[Field]>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    pub offset: u32,
    pub width: u32,
    pub kind: Type,
}

impl Type {
    pub fn of(descriptor: &TypeDescriptor) -> Self {
        match &descriptor.kind {
            TypeKind::Bits(_) => Self::Unsigned,
            TypeKind::Signed(_) => Self::Signed,
            TypeKind::Enum(variants) => Self::Enum(variants.len()),
            TypeKind::Composite(declared) => {
                let mut fields = Vec::new();
                let mut offset = 0;
                for field in declared {
                    let width = width_of(&field.kind);
                    let name = field.fieldname.clone();
                    fields.push(Field { name, offset, width, kind: Self::of(&field.kind) });
                    offset += width;
                }
                Self::Struct(fields.into())
            }
        }
    }

    pub fn fields(&self) -> &[Field] {
        match self {
            Self::Struct(fields) => fields,
            _ => &[],
        }
    }

    /// The type of a slice of a value of this type.
    pub fn of_slice(&self, offset: u32, width: u32) -> Self {
        let mut fields = self.fields().iter();
        match fields.find(|field| (field.offset, field.width) == (offset, width)) {
            Some(field) => field.kind.clone(),
            None if *self == Self::Signed => Self::Signed,
            None => Self::Unsigned,
        }
    }

    /// The enums in a value of this type that starts at bit `offset`, if they have unused codes.
    pub fn enum_fields(&self, offset: u32) -> Vec<EnumField> {
        match self {
            Self::Enum(variants) if !variants.is_power_of_two() => {
                vec![EnumField { offset, variants: *variants as u64 }]
            }
            _ => {
                let inner = |field: &Field| field.kind.enum_fields(offset + field.offset);
                self.fields().iter().flat_map(inner).collect()
            }
        }
    }
}

pub fn checked_width(width: usize) -> Lowering<u32> {
    match u32::try_from(width) {
        Ok(width @ 1..=WIDEST) => Ok(width),
        _ => {
            Err(format!("a value has {width} bits, and a signal may have 1 to {WIDEST}; split it"))
        }
    }
}

/// A path as its author wrote it.
pub fn display(path: &str) -> String {
    let mut text = String::new();
    for part in path.split(SEPARATOR) {
        match part.parse::<usize>() {
            Ok(index) => text += &format!("[{index}]"),
            Err(_) if text.is_empty() => text += part,
            Err(_) => text += &format!(".{part}"),
        }
    }
    text
}
