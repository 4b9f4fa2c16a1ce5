//! Which outputs and virtual channels a head may take.
//!
//! The *safe* channels alone are free of deadlock. With fully adaptive routing they are the escape
//! of Duato, "A New Theory of Deadlock-Free Adaptive Routing in Wormhole Networks" (1993), and the
//! other channels may take any shortest path.

use std::sync::Arc;

use super::{Channels, Detours};
use crate::noc::{Config, Grid, Point, Port, Routing};

/// What a head may do at one router.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Route {
    /// The set of the outputs at which it may take a safe channel.
    pub safe: u8,
    /// That must be one of those for packets that cross a dateline.
    pub crosses: bool,
    /// The set of the outputs at which it may take an adaptive channel.
    pub adaptive: u8,
}

/// How a head came to a router.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Entry {
    pub port: Port,
    pub channel: usize,
}

/// A network's routing function.
#[derive(Clone)]
pub struct Routes {
    grid: Grid,
    routing: Routing,
    detours: Option<Arc<Detours>>,
    points: Vec<Point>,
    /// The set of the adaptive channels, which are the first.
    pub adaptive: u8,
    /// The safe channels for packets that cross no dateline, and for those that do.
    pub safe: [u8; 2],
    /// The safe paths are not the shortest, so a packet that takes one keeps to it.
    pub is_escape_final: bool,
}

/// The way along one axis.
#[derive(Clone, Copy)]
struct Leg {
    port: Port,
    /// It uses the link that closes a ring.
    crosses: bool,
}

impl Routes {
    /// The function for that network.
    pub fn new(config: &Config, channels: &Channels) -> Self {
        let Config { grid, routing, .. } = *config;
        let count = channels.count;
        let first = |count: usize| ((1_u16 << count) - 1) as u8;
        let has_rings = (0..3).any(|axis| grid.wraps(axis));
        let has_escape = routing == Routing::FullyAdaptive && count > 1;
        let has_detours = channels.detours.is_some();
        let has_datelines = has_rings && !has_detours && count > 1 + usize::from(has_escape);
        let adaptive = if has_escape { count - 1 - usize::from(has_datelines) } else { 0 };
        let all_safe = first(count) & !first(adaptive);
        let direct = all_safe & first(count - (count - adaptive) / 2);
        Self {
            grid,
            routing,
            detours: channels.detours.clone(),
            points: (0..grid.nodes()).map(|node| grid.point(node)).collect(),
            adaptive: first(adaptive),
            safe: if has_datelines { [direct, all_safe & !direct] } else { [all_safe; 2] },
            is_escape_final: has_escape && (has_detours || has_rings && !has_datelines),
        }
    }

    /// The node at the other end of a link that works.
    pub fn neighbour(&self, node: usize, port: Port) -> Option<usize> {
        let is_alive = self.detours.as_ref().is_none_or(|one| one.alive[node] & port.bit() != 0);
        self.grid.neighbour(node, port).filter(|_| is_alive)
    }

    /// The shorter way. Where both ways round a ring are as long, even places go the rising one.
    fn leg(&self, axis: usize, here: usize, goal: usize, may_wrap: bool) -> Option<Leg> {
        let twice = 2 * here.abs_diff(goal);
        let size = self.grid.sizes()[axis];
        let is_ahead = goal > here;
        let crosses = may_wrap
            && self.grid.wraps(axis)
            && (twice > size || twice == size && is_ahead != here.is_multiple_of(2));
        (goal != here).then(|| Leg { port: Port::along(axis, is_ahead != crosses), crosses })
    }

    /// The route at `node` of a head for `goal`.
    pub fn at(&self, node: usize, entry: Entry, goal: usize) -> Route {
        if node == goal {
            return Route { safe: Port::Local.bit(), ..Route::default() };
        }
        let [here, there] = [self.points[node], self.points[goal]];
        let legs =
            |may_wrap| [0, 1, 2].map(|axis| self.leg(axis, here[axis], there[axis], may_wrap));
        let shortest = legs(true);
        let mut route = match &self.detours {
            Some(detours) => Route { safe: detours.ports[goal][node], ..Route::default() },
            None if self.is_escape_final => self.safe_route(here, entry, there, legs(false)),
            None => self.safe_route(here, entry, there, shortest),
        };
        let has_escaped = entry.port != Port::Local && self.adaptive >> entry.channel & 1 == 0;
        if self.adaptive != 0 && !(self.is_escape_final && has_escaped) {
            let alive = self.detours.as_ref().map_or(u8::MAX, |detours| detours.alive[node]);
            route.adaptive =
                alive & shortest.iter().flatten().map(|leg| leg.port.bit()).sum::<u8>();
        }
        route
    }

    fn safe_route(&self, here: Point, entry: Entry, goal: Point, legs: [Option<Leg>; 3]) -> Route {
        let take = |leg: Leg| Route { safe: leg.port.bit(), crosses: leg.crosses, adaptive: 0 };
        let Some(first) = legs.into_iter().flatten().next() else { return Route::default() };
        if self.routing == Routing::Xy {
            // Keeping its class to the end of the ring spreads packets over both classes.
            let goes_straight = first.port == entry.port.opposite();
            let has_crossed = goes_straight && self.safe[0] >> entry.channel & 1 == 0;
            return take(Leg { crosses: first.crosses || has_crossed, ..first });
        }
        if self.adaptive != 0 || first.port.axis() == Some(2) {
            return take(first);
        }
        // A turn model knows no rings, so the datelines are crossed first.
        if let Some(crossing) = legs[..2].iter().flatten().find(|leg| leg.crosses) {
            return take(*crossing);
        }
        let hops = self.routing.hops((here[0], here[1]), entry.port, (goal[0], goal[1]));
        Route { safe: hops.into_iter().flatten().map(Port::bit).sum(), ..Route::default() }
    }
}
