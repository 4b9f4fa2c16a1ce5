//! Conventional routers, as baselines.

use super::{Grid, MessageSet, Network, Route};

/// Calls `visit` with each path that avoids `taken`, lowest first, until it returns true.
fn find_path(
    network: &Network,
    usable: &Grid<usize>,
    taken: &Grid<bool>,
    path: &mut Route,
    visit: &mut impl FnMut(&Route) -> bool,
) -> bool {
    let stage = path.len();
    let Some(ports) = usable.get(stage) else { return visit(path) };
    ports.iter().any(|&port| {
        if taken[stage][port]
            || path.last().is_some_and(|&last| !network.links[stage][last].contains(&port))
        {
            return false;
        }
        path.push(port);
        let found = find_path(network, usable, taken, path, visit);
        path.pop();
        found
    })
}

fn mark(taken: &mut Grid<bool>, route: &Route, value: bool) {
    route.iter().enumerate().for_each(|(stage, &port)| taken[stage][port] = value);
}

/// First fit: each message in turn takes the lowest path that is still free.
pub fn greedy(network: &Network, set: &MessageSet) -> Vec<Option<Route>> {
    let mut blocked = network.dead_ports(set);
    let route = |&message: &(usize, usize)| {
        let mut found = None;
        // With the taken ports counted as dead, no path that is begun leads nowhere.
        let usable = network.usable(message, &blocked);
        find_path(network, &usable, &blocked, &mut vec![], &mut |path| {
            found = Some(path.clone());
            true
        });
        found.iter().for_each(|route| mark(&mut blocked, route, true));
        found
    };
    set.messages.iter().map(route).collect()
}

/// Whether all messages can be routed at once, or `None` if `budget` paths do not settle it.
pub fn all_routable(network: &Network, set: &MessageSet, mut budget: u64) -> Option<bool> {
    search(network, &mut network.all_usable(set), &mut network.grid(false), &mut budget)
}

/// Backtracks, always on the message with the fewest paths left.
fn search(
    network: &Network,
    waiting: &mut [Grid<usize>],
    taken: &mut Grid<bool>,
    budget: &mut u64,
) -> Option<bool> {
    let mut tightest: Option<(usize, Vec<Route>)> = None;
    for (index, usable) in waiting.iter().enumerate() {
        let mut paths = Vec::new();
        let enough = tightest.as_ref().map_or(usize::MAX, |best| best.1.len());
        find_path(network, usable, taken, &mut vec![], &mut |path| {
            paths.push(path.clone());
            paths.len() >= enough || paths.len() as u64 > *budget
        });
        *budget = budget.checked_sub(paths.len() as u64)?;
        if paths.len() < enough {
            tightest = Some((index, paths));
        }
    }
    let Some((index, paths)) = tightest else { return Some(true) };
    waiting.swap(0, index);
    for path in paths {
        mark(taken, &path, true);
        if search(network, &mut waiting[1..], taken, budget)? {
            return Some(true);
        }
        mark(taken, &path, false);
    }
    Some(false)
}
