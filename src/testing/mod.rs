//! Tests that react to the hardware, AXI4-Stream sources and sinks, and comparing two engines.

mod compare;
mod evidence;
mod packet;
mod ports;
mod streams;
mod tester;

pub(crate) use compare::compare;
pub use packet::Packet;
pub use streams::{StreamSink, StreamSource};
pub use tester::Tester;
