//! Plain software models of the algorithms that the fabrics run. Each is written from its paper,
//! and shares no code with the hardware that it checks.
//!
//! This crate is a part of `meshwright`, whose re-exports are the supported interface.

pub mod aco;
pub mod hopfield;
pub mod logic;
pub mod noc;
pub mod rasob;
