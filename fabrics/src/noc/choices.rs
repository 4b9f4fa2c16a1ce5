//! The words that the keys of a network choose among.

use crate::choice;

choice! {
    /// Which shortest paths are allowed.
    #[non_exhaustive]
    pub enum Routing {
        /// Along the row, and then along the column.
        Xy = "xy",
        /// All hops to the west come first.
        WestFirst = "west-first",
        /// All hops to the north come last.
        NorthLast = "north-last",
        /// No turn from a positive direction to a negative one.
        NegativeFirst = "negative-first",
        /// Which turns are forbidden depends on whether the column is odd or even.
        OddEven = "odd-even",
        /// Any shortest path. With one virtual channel it can deadlock.
        FullyAdaptive = "fully-adaptive",
    }
}

choice! {
    /// How a packet chooses between two allowed hops.
    #[non_exhaustive]
    pub enum Selection {
        /// By a coin.
        Random = "random",
        /// By the free slots beyond each output.
        BufferLevel = "buffer-level",
        /// Neighbours on path: by the free slots beyond each neighbour's allowed outputs.
        Nop = "nop",
        /// Regional congestion awareness: by each quadrant's congestion.
        Rca = "rca",
        /// By pheromone.
        Aco = "aco",
        /// By pheromone that diffuses between routers.
        AcoPhd = "aco-phd",
        /// The same with its settings in registers, which can be written while it runs.
        Programmable = "programmable",
    }
}

choice! {
    /// How the routers are linked.
    #[non_exhaustive]
    pub enum Topology {
        /// Each to its neighbours.
        Mesh = "mesh",
        /// The ends of each line of three or more are neighbours too. One row is a ring.
        Torus = "torus",
    }
}

choice! {
    /// How a router learns that the next has room.
    #[non_exhaustive]
    pub enum FlowControl {
        /// By a wire that says so. It serves one channel of a plain mesh.
        Ready = "ready",
        /// By counting credits.
        Credit = "credit",
    }
}

choice! {
    /// The ports of the top module.
    #[non_exhaustive]
    pub enum PortStyle {
        /// Each node has its own.
        Flat = "flat",
        /// Each signal of all nodes is one vector, and a node's number has only the bits it needs.
        Packed = "packed",
    }
}
