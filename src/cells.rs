//! The cells that the fabrics are made of. Each can be used alone, or in a mesh of your own.

pub use meshwright_hdl_common::Car;
/// One slot's length of an optical bus.
///
/// ```
/// use meshwright::{cells::Waveguide, prelude::*};
///
/// let circuit = Circuit::new(&Part::cell(Waveguide::<8>::new))?;
/// let mut earlier = 0;
/// let test = circuit.test(20, 1, |cycle| {
///     cycle.expect("out_key", earlier);
///     earlier = cycle.input("in_key");
/// })?;
/// circuit.check(&test, EngineKind::Native, None)?;
/// # Ok::<(), meshwright::Error>(())
/// ```
///
/// # The hardware
///
pub use meshwright_hdl_common::Waveguide;
/// A pseudo-random number generator.
///
/// ```
/// use meshwright::{cells::Lfsr, prelude::*};
///
/// let circuit = Circuit::new(&Part::cell(Lfsr::new))?;
/// let test = circuit.test(4, 1, |cycle| {
///     cycle.set("seed", 1);
///     cycle.set("advance", 1);
///     cycle.expect("value", [0, 1, 0xb400, 0x5a00][cycle.number()]);
/// })?;
/// circuit.check(&test, EngineKind::Native, None)?;
/// # Ok::<(), meshwright::Error>(())
/// ```
///
/// # The hardware
///
pub use meshwright_hdl_common::lfsr::Lfsr;
/// A Hopfield neuron. `examples/neuron_rooks.rs` solves a puzzle with a grid of them.
///
/// ```
/// use meshwright::{cells::{Neuron, RoutingStep}, prelude::*};
///
/// // A strong rival turns it off.
/// let circuit = Circuit::new(&Part::cell(Neuron::<16>::new))?;
/// let test = circuit.test(3, 1, |cycle| {
///     let step = if cycle.number() == 0 { RoutingStep::Clear } else { RoutingStep::Iterate };
///     cycle.set("step", step as u64);
///     for input in ["seed", "iterating", "fed", "drained"] {
///         cycle.set(input, 1);
///     }
///     for input in ["dead", "earlier_column", "earlier_linked", "later_column", "later_linked"] {
///         cycle.set(input, 0);
///     }
///     cycle.set("column", 96);
///     cycle.set("rod", 96);
///     cycle.expect("on", [0, 1, 0][cycle.number()]);
/// })?;
/// circuit.check(&test, EngineKind::Native, None)?;
/// # Ok::<(), meshwright::Error>(())
/// ```
///
/// # The hardware
///
pub use meshwright_hdl_hopfield::Neuron;
pub use meshwright_hdl_hopfield::RoutingStep;
/// Joins a processor to slotted optical buses. `examples/bus_crossbar.rs` makes a crossbar of them.
///
/// ```
/// use meshwright::{cells::BusInterface, prelude::*};
///
/// // Of four columns, column 1 reaches column 3 by the car of slot 2.
/// let circuit = Circuit::new(&Part::cell(|| BusInterface::<8, 4>::new(4)))?;
/// let test = circuit.test(8, 1, |cycle| {
///     let slot = cycle.number() as u64;
///     for input in ["travelling", "vertical", "column", "offer_lit_0"] {
///         cycle.set(input, 1);
///     }
///     cycle.set("target_column", 3);
///     cycle.set("slot", slot);
///     cycle.set("turn", 0);
///     cycle.set("tx_in_lit", 0);
///     cycle.expect("tx_out_lit", u64::from(slot == 2));
/// })?;
/// circuit.check(&test, EngineKind::Native, None)?;
/// # Ok::<(), meshwright::Error>(())
/// ```
///
/// # The hardware
///
pub use meshwright_hdl_rasob::BusInterface;
/// A processor that sorts by listening to a bus. `examples/shared_bus_sort.rs` drives a line of them.
///
/// ```
/// use meshwright::{cells::{ProcessingElement, SortStep}, prelude::*};
///
/// // The first of two positions hears the keys 1 and 0, and keeps the smaller.
/// let circuit = Circuit::new(&Part::cell(ProcessingElement::<1, 2>::new))?;
/// let test = circuit.test(5, 1, |cycle| {
///     let now = cycle.number();
///     for input in ["row_position", "vertical", "snake"] {
///         cycle.set(input, 0);
///     }
///     for input in ["line_end", "bit_mask", "shift_key"] {
///         cycle.set(input, 1);
///     }
///     cycle.set("step", SortStep::Split as u64);
///     cycle.set("shift", [1, 0, 0, 0, 0][now]);
///     cycle.set("regroup", [1, 0, 0, 0, 0][now]);
///     cycle.set("heard", [0, 1, 1, 0, 0][now]);
///     cycle.set("sender", [0, 0, 1, 0, 0][now]);
///     cycle.set("heard_key", [0, 1, 0, 0, 0][now]);
///     cycle.set("finish", [0, 0, 0, 1, 0][now]);
///     cycle.expect("key", [0, 1, 1, 1, 0][now]);
/// })?;
/// circuit.check(&test, EngineKind::Native, None)?;
/// # Ok::<(), meshwright::Error>(())
/// ```
///
/// # The hardware
///
pub use meshwright_hdl_rasob::ProcessingElement;
pub use meshwright_hdl_rasob::SortStep;
/// RASOB's optical switch. `examples/switch_omega.rs` makes a network of them.
///
/// ```
/// use meshwright::{cells::Switch, prelude::*};
///
/// let circuit = Circuit::new(&Part::cell(Switch::<8>::new))?;
/// let test = circuit.test(20, 1, |cycle| {
///     let from = if cycle.input("crossed") == 1 { "row_in_key" } else { "column_in_key" };
///     let key = cycle.input(from);
///     cycle.expect("column_out_key", key);
/// })?;
/// circuit.check(&test, EngineKind::Native, None)?;
/// # Ok::<(), meshwright::Error>(())
/// ```
///
/// # The hardware
///
pub use meshwright_hdl_rasob::Switch;
