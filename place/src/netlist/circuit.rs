//! What a BLIF file computes: its top model with all others dissolved into it, and checked.

use std::collections::{HashMap, HashSet};

use meshwright_input::{InputError, TextFile, quoted};
use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};

use super::blif::{Model, Part};
use super::yosys_cell::{self, FlipFlop};
use super::{MOST_BLOCKS, check_size, refuse_loop};

const DEEPEST: usize = 64;

/// A sum of products. Nets are numbers.
#[derive(Clone, Debug)]
pub struct Cover {
    pub inputs: Vec<usize>,
    pub output: usize,
    /// Each has a 0, 1 or - for each input.
    pub rows: Vec<String>,
    /// The output when a row matches.
    pub gives: bool,
    /// It only gives its input another name.
    pub is_alias: bool,
    pub line: usize,
}

#[derive(Clone, Debug)]
pub struct Latch {
    pub input: usize,
    pub output: usize,
    pub initial: bool,
    pub line: usize,
    clock: Option<usize>,
}

/// Only what can affect an output is kept.
#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub names: Vec<String>,
    /// Each with its line.
    pub inputs: Vec<(usize, usize)>,
    pub outputs: Vec<(usize, usize)>,
    /// Each comes after those that feed it.
    pub covers: Vec<Cover>,
    pub latches: Vec<Latch>,
    pub clock: Option<usize>,
}

#[derive(Clone, Copy)]
enum Driver {
    Input,
    Cover(usize),
    Latch(usize),
}

struct Builder<'a> {
    file: &'a TextFile,
    models: HashMap<&'a str, &'a Model<'a>>,
    circuit: Circuit,
    /// Each net's, with its line.
    drivers: Vec<Option<(Driver, usize)>>,
    /// Names must stay distinct once they have prefixes.
    taken: HashSet<String>,
    instances: usize,
}

type Scope<'a> = HashMap<&'a str, usize>;

impl Circuit {
    pub(super) fn flatten(file: &TextFile, models: &[Model]) -> Result<Self, InputError> {
        let mut builder = Builder {
            file,
            models: HashMap::new(),
            circuit: Self::default(),
            drivers: vec![],
            taken: HashSet::new(),
            instances: 0,
        };
        for model in models {
            if builder.models.insert(model.name, model).is_some() {
                let cause = format!("the model {} is defined twice", quoted(model.name));
                return Err(file.at(model.line).refuse(cause, "rename one"));
            }
        }
        let top = &models[0];
        let mut scope = Scope::new();
        check_size(file, builder.size_of(top, 0, &mut HashMap::new())?)?;
        let is_new = |clock: &&(&str, usize)| top.inputs.iter().all(|input| input.0 != clock.0);
        for &(name, line) in top.inputs.iter().chain(top.clocks.iter().take(2).filter(is_new)) {
            let net = builder.net(&mut scope, "", name);
            builder.drive(net, Driver::Input, line)?;
            builder.circuit.inputs.push((net, line));
        }
        let mut listed = HashSet::new();
        for &(name, line) in top.outputs.iter().filter(|output| listed.insert(output.0)) {
            let net = builder.net(&mut scope, "", name);
            builder.circuit.outputs.push((net, line));
        }
        builder.expand(top, "", scope)?;
        builder.sort()?;
        builder.sweep()?;
        builder.check_one_clock()?;
        Ok(builder.circuit)
    }
}

impl<'a> Builder<'a> {
    fn model(&self, name: &str, line: usize) -> Result<&'a Model<'a>, InputError> {
        let (cause, fix) = match self.models.get(name) {
            Some(model) if !model.is_black_box => return Ok(model),
            Some(_) => (
                format!("{} is a black box, and the device has no hard blocks", quoted(name)),
                "give its logic in place of `.blackbox`, or synthesise without hard blocks",
            ),
            None if name.starts_with('$') => (
                format!("{} is a cell of Yosys's that is not read", quoted(name)),
                "run `synth -flatten -lut 4` before a plain `write_blif`, or give the Verilog",
            ),
            None => (
                format!("nothing says what the model {} does", quoted(name)),
                "add its `.model`, or give the Verilog itself, which is then mapped to LUTs",
            ),
        };
        Err(self.file.at(line).refuse(cause, fix))
    }

    /// Its parts with all that is within them, counted before any is built.
    fn size_of(
        &self,
        model: &Model<'a>,
        depth: usize,
        known: &mut HashMap<&'a str, usize>,
    ) -> Result<usize, InputError> {
        if depth > DEEPEST {
            let cause = format!(
                "the model {} holds itself, or lies over {DEEPEST} deep",
                quoted(model.name)
            );
            return Err(self.file.at(model.line).refuse(cause, "flatten the circuit"));
        } else if let Some(&size) = known.get(model.name) {
            return Ok(size);
        }
        let mut size = model.parts.len();
        for (part, line) in &model.parts {
            if let Part::Instance(name, _) = part {
                size = (size + self.size_of(self.model(name, *line)?, depth + 1, known)?)
                    .min(2 * MOST_BLOCKS);
            }
        }
        known.insert(model.name, size);
        Ok(size)
    }

    fn net(&mut self, scope: &mut Scope<'a>, prefix: &str, name: &'a str) -> usize {
        *scope.entry(name).or_insert_with(|| self.new_net(format!("{prefix}{name}")))
    }

    fn new_net(&mut self, mut name: String) -> usize {
        while !self.taken.insert(name.clone()) {
            name.push('\'');
        }
        self.circuit.names.push(name);
        self.drivers.push(None);
        self.drivers.len() - 1
    }

    fn drive(&mut self, net: usize, driver: Driver, line: usize) -> Result<(), InputError> {
        let Some((_, first)) = self.drivers[net].replace((driver, line)) else { return Ok(()) };
        let cause = format!(
            "the net {} is driven here and on line {first}",
            quoted(&self.circuit.names[net])
        );
        Err(self.file.at(line).refuse(cause, "remove or rename one driver"))
    }

    fn add_cover(&mut self, cover: Cover) -> Result<(), InputError> {
        self.drive(cover.output, Driver::Cover(self.circuit.covers.len()), cover.line)?;
        self.circuit.covers.push(cover);
        Ok(())
    }

    fn add_latch(&mut self, latch: Latch) -> Result<(), InputError> {
        self.drive(latch.output, Driver::Latch(self.circuit.latches.len()), latch.line)?;
        self.circuit.latches.push(latch);
        Ok(())
    }

    /// A plain flip-flop with logic before it, and after it too if a control is asynchronous.
    fn add_flip_flop(
        &mut self,
        flop: &FlipFlop,
        mut ports: HashMap<&str, usize>,
        line: usize,
    ) -> Result<(), InputError> {
        let file = self.file;
        let port = |ports: &HashMap<&str, usize>, name: &str| {
            ports.get(name).copied().ok_or_else(|| {
                let cause = format!("this flip-flop's port `{name}` is not connected");
                file.at(line).refuse(cause, format!("add `{name}=NET`"))
            })
        };
        let output = port(&ports, "Q")?;
        let name = self.circuit.names[output].clone();
        let mut latch = Latch {
            input: port(&ports, "D")?,
            output,
            clock: Some(port(&ports, "C")?),
            initial: false,
            line,
        };
        let mut covers = Vec::new();
        if flop.is_asynchronous() {
            latch.output = self.new_net(format!("{name}~stored"));
            ports.insert("stored", latch.output);
            covers.push((yosys_cell::cover(&flop.asynchronous, "stored"), output));
        }
        let controls = [&flop.asynchronous[..], &flop.synchronous].concat();
        if !controls.is_empty() {
            latch.input = self.new_net(format!("{name}~next"));
            covers.push((yosys_cell::cover(&controls, "D"), latch.input));
        }
        for ((inputs, rows), output) in covers {
            let inputs = inputs.iter().map(|name| port(&ports, name)).collect::<Result<_, _>>()?;
            self.add_cover(Cover { inputs, output, rows, gives: true, is_alias: false, line })?;
        }
        self.add_latch(latch)
    }

    fn alias(&mut self, from: usize, output: usize, line: usize) -> Result<(), InputError> {
        let rows = vec!["1".to_owned()];
        self.add_cover(Cover {
            inputs: vec![from],
            output,
            rows,
            gives: true,
            is_alias: true,
            line,
        })
    }

    fn expand(
        &mut self,
        model: &'a Model<'a>,
        prefix: &str,
        mut scope: Scope<'a>,
    ) -> Result<(), InputError> {
        for &(ref part, line) in &model.parts {
            let mut net = |name: &&'a str| self.net(&mut scope, prefix, name);
            match part {
                Part::Names(nets, rows, gives) => {
                    let mut inputs: Vec<usize> = nets.iter().map(net).collect();
                    let output = inputs.pop().unwrap_or_default();
                    self.add_cover(Cover {
                        inputs,
                        output,
                        rows: rows.clone(),
                        gives: *gives,
                        is_alias: false,
                        line,
                    })?;
                }
                &Part::Latch { ref input, ref output, clock, initial } => {
                    let latch = Latch {
                        input: net(input),
                        output: net(output),
                        clock: clock.as_ref().map(net),
                        initial,
                        line,
                    };
                    self.add_latch(latch)?;
                }
                Part::FlipFlop(flop, ports) => {
                    let joined = ports.iter().map(|(port, outer)| (*port, net(outer))).collect();
                    self.add_flip_flop(flop, joined, line)?;
                }
                Part::Alias(from, to) => {
                    let from = net(from);
                    let to = net(to);
                    self.alias(from, to, line)?;
                }
                Part::Instance(name, ports) => {
                    let joined = ports.iter().map(|(port, outer)| (*port, net(outer))).collect();
                    self.instantiate(self.model(name, line)?, joined, line)?;
                }
            }
        }
        Ok(())
    }

    fn instantiate(
        &mut self,
        model: &'a Model<'a>,
        ports: Vec<(&'a str, usize)>,
        line: usize,
    ) -> Result<(), InputError> {
        self.instances += 1;
        let prefix = format!("{}~{}/", model.name, self.instances);
        let mut scope = Scope::new();
        let inputs: HashSet<&str> =
            model.inputs.iter().chain(&model.clocks).map(|port| port.0).collect();
        let outputs: HashSet<&str> = model.outputs.iter().map(|port| port.0).collect();
        for (port, outer) in ports {
            let inner = self.net(&mut scope, &prefix, port);
            if inputs.contains(port) {
                self.alias(outer, inner, line)?;
            } else if outputs.contains(port) {
                self.alias(inner, outer, line)?;
            } else {
                let cause =
                    format!("the model {} has no port {}", quoted(model.name), quoted(port));
                return Err(self
                    .file
                    .at(line)
                    .refuse(cause, "use a name from its `.inputs` or `.outputs`"));
            }
        }
        self.expand(model, &prefix, scope)
    }

    fn cover_of(&self, net: usize) -> Option<usize> {
        if let Some((Driver::Cover(index), _)) = self.drivers[net] { Some(index) } else { None }
    }

    fn sort(&mut self) -> Result<(), InputError> {
        let Circuit { covers, names, .. } = &self.circuit;
        let mut graph = DiGraph::<(), ()>::new();
        covers.iter().for_each(|_| _ = graph.add_node(()));
        for (user, cover) in covers.iter().enumerate() {
            for source in cover.inputs.iter().filter_map(|&net| self.cover_of(net)) {
                graph.add_edge(NodeIndex::new(source), NodeIndex::new(user), ());
            }
        }
        let net =
            |node: NodeIndex| (&names[covers[node.index()].output], covers[node.index()].line);
        let order = toposort(&graph, None).map_err(|_| refuse_loop(self.file, &graph, net))?;
        self.circuit.covers = order.iter().map(|node| covers[node.index()].clone()).collect();
        for (index, cover) in self.circuit.covers.iter().enumerate() {
            self.drivers[cover.output] = Some((Driver::Cover(index), cover.line));
        }
        Ok(())
    }

    /// The net that `net` is a plain copy of.
    fn root(&self, mut net: usize) -> usize {
        while let Some(cover) = self.cover_of(net).map(|index| &self.circuit.covers[index])
            && cover.gives
            && cover.rows == ["1"]
        {
            net = cover.inputs[0];
        }
        net
    }

    fn sweep(&mut self) -> Result<(), InputError> {
        let mut roots = HashMap::new();
        for index in 0..self.circuit.latches.len() {
            let clock = self.circuit.latches[index].clock;
            self.circuit.latches[index].clock =
                clock.map(|net| *roots.entry(net).or_insert_with(|| self.root(net)));
        }
        let circuit = &mut self.circuit;
        let mut is_live = vec![false; self.drivers.len()];
        let mut pending = circuit.outputs.clone();
        while let Some((net, used_on)) = pending.pop() {
            match self.drivers[net] {
                _ if std::mem::replace(&mut is_live[net], true) => {}
                Some((Driver::Input, _)) => {}
                Some((Driver::Cover(index), line)) => {
                    pending.extend(circuit.covers[index].inputs.iter().map(|&input| (input, line)));
                }
                Some((Driver::Latch(index), line)) => {
                    pending.push((circuit.latches[index].input, line))
                }
                None => {
                    let cause = format!("nothing drives the net {}", quoted(&circuit.names[net]));
                    return Err(self
                        .file
                        .at(used_on)
                        .refuse(cause, "drive it, or list it in `.inputs`"));
                }
            }
        }
        circuit.covers.retain(|cover| is_live[cover.output]);
        circuit.latches.retain(|latch| is_live[latch.output]);
        let Some((clock, line)) =
            circuit.latches.iter().find_map(|latch| Some((latch.clock?, latch.line)))
        else {
            return Ok(());
        };
        if is_live[clock] || !matches!(self.drivers[clock], Some((Driver::Input, _))) {
            let cause = format!(
                "the clock {} is not an input, or is also used as data",
                quoted(&circuit.names[clock])
            );
            return Err(self
                .file
                .at(line)
                .refuse(cause, "clock the flip-flops straight from an input, and use enables"));
        }
        circuit.clock = Some(clock);
        Ok(())
    }

    fn check_one_clock(&self) -> Result<(), InputError> {
        let Circuit { latches, names, clock, .. } = &self.circuit;
        let other = latches
            .iter()
            .find_map(|latch| Some((latch.clock.filter(|own| Some(*own) != *clock)?, latch.line)));
        let Some((first, (second, line))) = clock.zip(other) else { return Ok(()) };
        let cause = format!(
            "there are several clocks: {} and {}",
            quoted(&names[first]),
            quoted(&names[second])
        );
        Err(self.file.at(line).refuse(cause, "use one clock, with enables"))
    }
}
