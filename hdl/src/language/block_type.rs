//! The name and the doc comments of a block's type, which reflection does not give.

use std::marker::PhantomData;

use crate::ports::Ports;

/// What the source says of a block's struct.
#[derive(Clone, Copy, Debug, Default)]
pub struct BlockType {
    /// Without its path and its generic arguments.
    pub name: &'static str,
    /// Its doc comment.
    pub doc: &'static str,
    /// Each field's name and doc comment.
    pub field_docs: &'static [(&'static str, &'static str)],
}

/// `TypeOf::<T>::NEW.block_type()` finds the inherent method if `T` derives `Ports`, and otherwise
/// that of [`WithoutPorts`].
pub struct TypeOf<T>(PhantomData<T>);

impl<T> TypeOf<T> {
    /// Its only value.
    pub const NEW: Self = Self(PhantomData);
}

impl<T: Ports> TypeOf<T> {
    /// The name and the comments.
    pub fn block_type(&self) -> BlockType {
        BlockType { name: T::TYPE_NAME, doc: T::DOC, field_docs: T::FIELD_DOCS }
    }
}

/// For a sub-block that does not derive `Ports`.
pub trait WithoutPorts {
    /// The name alone.
    fn block_type(&self) -> BlockType;
}

impl<T> WithoutPorts for TypeOf<T> {
    fn block_type(&self) -> BlockType {
        let path = std::any::type_name::<T>().split('<').next().unwrap_or_default();
        BlockType { name: path.rsplit("::").next().unwrap_or_default(), ..BlockType::default() }
    }
}
