//! A short way to write a cell for a test.

/// Declares a struct with these fields, and its `update()`.
macro_rules! cell {
    ($name:ident { $($fields:tt)* } $($update:tt)*) => {
        #[derive(LogicBlock, Ports, Default)]
        struct $name { $($fields)* }

        impl Logic for $name { $($update)* }
    };
}

pub(crate) use cell;
