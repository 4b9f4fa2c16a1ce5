//! Reads a network: lines of `FROM... -> TO...`, and of `block FROM SWITCH TO`.

use std::collections::{HashMap, HashSet};

use petgraph::Direction::{self, Incoming, Outgoing};
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::topology::{MOST_PORTS, MOST_STAGES, Node, Topology};
use meshwright_input::{InputError, Record, TextFile, quoted};

const MOST_LINKS: usize = MOST_PORTS * (MOST_STAGES + 1);
const FORM: &str = "write links as `in0 in1 -> a`, `a -> b c` and `c -> out0`";

struct Reader<'a> {
    file: &'a TextFile,
    graph: DiGraph<Node, ()>,
    nodes: HashMap<Node, NodeIndex>,
    /// The line of each link.
    lines: Vec<usize>,
}

pub fn read(mut file: TextFile) -> Result<Topology, InputError> {
    file.text = file.text.replace('→', "->").replace("->", " -> ");
    let mut reader =
        Reader { file: &file, graph: DiGraph::new(), nodes: HashMap::new(), lines: vec![] };
    let mut blocks = Vec::new();
    for (index, record) in file.records(&["#", "//"]).enumerate() {
        let record = record?;
        if index == 0 && is_heading(&record) {
            continue;
        }
        match record.fields[0].eq_ignore_ascii_case("block") {
            true => blocks.push(record),
            false => reader.add_links(&record)?,
        }
    }
    let levels = reader.levels()?;
    let mut blocked = HashSet::new();
    for record in &blocks {
        reader.block(record, &mut blocked)?;
    }
    let name =
        file.path.file_stem().unwrap_or_default().to_string_lossy().replace(char::is_control, " ");
    Ok(Topology { name, graph: reader.graph, levels, blocked })
}

/// Whether this is the first line of a list of edges, as spreadsheets and graph tools write it.
fn is_heading(record: &Record) -> bool {
    let is_one_of = |field: &str, names: &[&str]| names.contains(&&*field.to_lowercase());
    matches!(record.fields[..], [from, to] if is_one_of(from, &["from", "source", "src"])
        && is_one_of(to, &["to", "target", "destination", "dst"]))
}

fn node_named(record: &Record, name: &str) -> Result<Node, InputError> {
    let name = name.to_lowercase();
    let number = |prefix| {
        name.strip_prefix(prefix)
            .filter(|rest| !rest.is_empty() && rest.bytes().all(|byte| byte.is_ascii_digit()))
    };
    Ok(match (number("in"), number("out")) {
        (Some(digits), _) => Node::Input(record.index(digits, "input", MOST_PORTS)?),
        (_, Some(digits)) => Node::Output(record.index(digits, "output", MOST_PORTS)?),
        _ => Node::Switch(name),
    })
}

impl Reader<'_> {
    fn name(&self, node: NodeIndex) -> String {
        quoted(&match &self.graph[node] {
            Node::Input(number) => format!("in{number}"),
            Node::Output(number) => format!("out{number}"),
            Node::Switch(name) => name.clone(),
        })
    }

    fn degree(&self, node: NodeIndex, direction: Direction) -> usize {
        self.graph.edges_directed(node, direction).count()
    }

    fn add_links(&mut self, record: &Record) -> Result<(), InputError> {
        let sides: Vec<&[&str]> = record.fields.split(|field| *field == "->").collect();
        let (sources, targets) = match sides[..] {
            [sources, targets] if !sources.is_empty() && !targets.is_empty() => (sources, targets),
            [pair @ [_, _]] => pair.split_at(1),
            _ => return Err(record.refuse("this is not a link", FORM)),
        };
        for (source, target) in
            sources.iter().flat_map(|source| targets.iter().map(move |target| (source, target)))
        {
            let [from, to] =
                [node_named(record, source)?, node_named(record, target)?].map(|node| {
                    *self
                        .nodes
                        .entry(node)
                        .or_insert_with_key(|node| self.graph.add_node(node.clone()))
                });
            let problem = match (&self.graph[from], &self.graph[to]) {
                _ if self.lines.len() == MOST_LINKS => {
                    format!("is past the limit of {MOST_LINKS} links")
                }
                (Node::Output(_), _) | (_, Node::Input(_)) => "runs backwards".to_owned(),
                (Node::Input(_), Node::Output(_)) => "passes no switch".to_owned(),
                (Node::Input(_), _) if self.degree(from, Outgoing) > 0 => {
                    "is a second one from that input".to_owned()
                }
                (_, Node::Output(_)) if self.degree(to, Incoming) > 0 => {
                    "is a second one to that output".to_owned()
                }
                _ => {
                    self.graph.add_edge(from, to, ());
                    self.lines.push(record.line);
                    continue;
                }
            };
            return Err(record.refuse(
                format!("the link from {} to {} {problem}", self.name(from), self.name(to)),
                FORM,
            ));
        }
        Ok(())
    }

    /// The number of switches before each node.
    fn depths(&self) -> Result<Vec<usize>, InputError> {
        let order = toposort(&self.graph, None).map_err(|_| self.cycle())?;
        let mut depths = vec![0; self.graph.node_count()];
        for node in order {
            for next in self.graph.neighbors(node) {
                depths[next.index()] = depths[next.index()].max(depths[node.index()] + 1);
            }
        }
        Ok(depths)
    }

    fn cycle(&self) -> InputError {
        let mut component_of = vec![0; self.graph.node_count()];
        for (number, component) in kosaraju_scc(&self.graph).into_iter().enumerate() {
            component.into_iter().for_each(|node| component_of[node.index()] = number);
        }
        let mut links = self.graph.raw_edges().iter().zip(&self.lines);
        let closing = links.rfind(|(link, _)| {
            component_of[link.source().index()] == component_of[link.target().index()]
        });
        let fix = "let every link lead towards the outputs";
        match closing {
            Some((link, &line)) => {
                let cause = format!(
                    "the link from {} to {} closes a cycle",
                    self.name(link.source()),
                    self.name(link.target())
                );
                self.file.at(line).refuse(cause, fix)
            }
            None => self.file.whole().refuse("the links form a cycle", fix),
        }
    }

    fn levels(&self) -> Result<Vec<Vec<EdgeIndex>>, InputError> {
        let depths = self.depths()?;
        let last = depths
            .iter()
            .copied()
            .max()
            .ok_or_else(|| self.file.whole().refuse("it holds no links", FORM))?;
        let mut levels = vec![vec![]; last];
        let links = || self.graph.raw_edges().iter().zip(&self.lines).enumerate();
        for (_, (link, &line)) in links() {
            for (node, direction, missing) in
                [(link.source(), Incoming, "into"), (link.target(), Outgoing, "out of")]
            {
                if matches!(self.graph[node], Node::Switch(_))
                    && self.graph.first_edge(node, direction).is_none()
                {
                    let cause = format!("no link leads {missing} the switch {}", self.name(node));
                    return Err(self
                        .file
                        .at(line)
                        .refuse(cause, "check its spelling, or add the link"));
                }
            }
        }
        for (index, (link, &line)) in links() {
            let from = link.source();
            let to = link.target();
            let level = depths[from.index()];
            let ends_early = matches!(self.graph[to], Node::Output(_)) && level + 1 != last;
            levels[level].push(EdgeIndex::new(index));
            let (problem, fix) = match () {
                _ if depths[to.index()] != level + 1 || ends_early => (
                    "skips a stage".to_owned(),
                    "put a switch on it, so that all paths are equally long",
                ),
                _ if level > MOST_STAGES => {
                    (format!("is past the limit of {MOST_STAGES} stages"), "use fewer stages")
                }
                _ if levels[level].len() > MOST_PORTS => {
                    (format!("is past a stage's limit of {MOST_PORTS} ports"), "use fewer links")
                }
                _ => continue,
            };
            return Err(self.file.at(line).refuse(
                format!("the link from {} to {} {problem}", self.name(from), self.name(to)),
                fix,
            ));
        }
        levels[0] = self.numbered(levels[0].len(), Node::Input, "in")?;
        levels[last - 1] = self.numbered(levels[last - 1].len(), Node::Output, "out")?;
        Ok(levels)
    }

    /// The links of `count` inputs or outputs, by number.
    fn numbered(
        &self,
        count: usize,
        kind: fn(usize) -> Node,
        prefix: &str,
    ) -> Result<Vec<EdgeIndex>, InputError> {
        let link = |number: usize| {
            let node = self.nodes.get(&kind(number));
            let link = node.and_then(|&node| {
                self.graph.first_edge(node, Outgoing).or(self.graph.first_edge(node, Incoming))
            });
            link.ok_or_else(|| {
                self.file.whole().refuse(
                    format!("`{prefix}{number}` has no link"),
                    "number inputs and outputs from 0, with no gaps",
                )
            })
        };
        (0..count).map(link).collect()
    }

    /// Makes a crossbar incomplete.
    fn block(
        &self,
        record: &Record,
        blocked: &mut HashSet<(EdgeIndex, EdgeIndex)>,
    ) -> Result<(), InputError> {
        let names: Vec<&str> =
            record.fields[1..].iter().copied().filter(|field| *field != "->").collect();
        let fix = "write `block FROM SWITCH TO`, where FROM links to SWITCH and SWITCH to TO";
        let nodes =
            names.iter().map(|name| Ok(self.nodes.get(&node_named(record, name)?).copied()));
        let [Some(from), Some(switch), Some(to)] =
            nodes.collect::<Result<Vec<_>, InputError>>()?[..]
        else {
            return Err(record.refuse("this does not name three parts of the network", fix));
        };
        let between = |from, to| {
            self.graph.edges_connecting(from, to).map(|link| link.id()).collect::<Vec<_>>()
        };
        let entering = between(from, switch);
        let leaving = between(switch, to);
        if entering.is_empty() || leaving.is_empty() {
            return Err(record.refuse("there is no such way through a switch", fix));
        }
        blocked.extend(
            entering.iter().flat_map(|&entry| leaving.iter().map(move |&exit| (entry, exit))),
        );
        let mut exits = self.graph.edges(switch).map(|link| link.id());
        match exits.all(|exit| blocked.contains(&(entering[0], exit))) {
            true => Err(record.refuse(
                format!("now the link from {} leads nowhere", self.name(from)),
                "remove that link instead",
            )),
            false => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use meshwright_input::testing::{config, file, mutated};

    proptest! {
        #![proptest_config(config())]

        #[test]
        fn a_damaged_network_is_whole_or_refused(bytes in mutated(include_str!("../../../examples/hopfield-network.txt").into())) {
            match file(&bytes).and_then(super::read) {
                Ok(network) => prop_assert!(network.links().iter().flatten().all(|ports| !ports.is_empty())),
                Err(error) => prop_assert!(error.to_string().contains("fix: ")),
            }
        }
    }
}
