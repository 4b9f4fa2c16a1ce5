//! The cells that the fabrics are made of. Each can be used alone, or in a mesh of your own.
