//! Ant colonies on reconfigurable meshes.
//!
//! From Nguyen and Bourgeois, "Ant Colony Optimal Algorithm: Fast Ants on the Optical Pipelined
//! R-Mesh"; `docs/aco.md` lists the departures. Row `i` of a colony gives position `i` an item, and
//! column `j` stands for item `j`. In a pipeline cycle, which ends with `advance`, every ant goes
//! down a row. `E` is the width of a number in the instance, and `C` that of a cost.
//!
//! `cells` has the behaviour, and the other modules wire it:
//!
//! ```text
//! machine -+- slices ------------------------------+- colony - row
//!          +- partitioned - regroup, assembly -----+- cost_chain
//!          +- solution_bus
//! ```
//!
//! Instance and signal names appear in users' traces, so some differ from their Rust names.

#![allow(clippy::collapsible_match, reason = "a `match` without guards stays a `case` in Verilog")]

mod assembly;
mod cells;
mod colony;
mod cost_chain;
mod machine;
mod partitioned;
mod phases;
mod regroup;
mod row;
mod slices;
mod solution_bus;
mod split;
mod wires;

pub use machine::build;

use meshwright_hdl_bus::Bus;

/// The position of an item that has none yet.
const FREE: u64 = 255;

/// What the permutation is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    /// The travelling salesman.
    Tsp,
    /// Quadratic assignment.
    Qap,
    /// Weighted tardiness on one machine.
    Tardiness,
}

/// FACO's two weights (equation 4).
#[derive(Clone, Copy, Debug)]
pub struct TwoLevels {
    /// A weight above this is high.
    pub threshold: usize,
    /// A high item is two to this power times as likely as a low one.
    pub high_shift: usize,
    /// Three times in four an ant takes the best item (equation 5).
    pub greedy: bool,
}

/// Which ants update the pheromone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Judge {
    /// The best of each generation.
    Generation,
    /// One that is better than those just before and after it.
    Window,
    /// One that enters the list of the best costs.
    Ranking,
}

/// How colonies share the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// This many whole colonies side by side (sections III to V, and VII A).
    Slices(usize),
    /// One mesh in this many blocks a side (section VI).
    Blocks(usize),
    /// This many groups of items, and a leader that orders them (section VII B).
    Groups(usize),
}

/// Everything that determines the hardware.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// The problem.
    pub problem: Problem,
    /// Its items, up to 250.
    pub size: usize,
    /// Numbers have 32 bits and costs 64, in place of 16 and 32.
    pub is_wide: bool,
    /// What rows and columns talk over.
    pub bus: Bus,
    /// The colonies.
    pub layout: Layout,
    /// `None` uses the weights as they are.
    pub levels: Option<TwoLevels>,
    /// Whether a heuristic scales the pheromone. It needs [`Layout::Slices`].
    pub has_heuristic: bool,
    /// The nearest city's shift.
    pub nearest_shift: usize,
    /// Who updates.
    pub judge: Judge,
    /// The ants in a generation, a window or the ranking.
    pub generation: usize,
    /// An update takes away one part in two to this power.
    pub evaporation: usize,
    /// What it adds, half on each of two paths.
    pub deposit: usize,
    /// It also adds to the rows below each path.
    pub is_cumulative: bool,
    /// Arrivals with no new elitist after which all is forgotten but the best answer.
    pub restart: usize,
    /// With blocks or groups, the ants between two regroupings.
    pub epoch: usize,
}
