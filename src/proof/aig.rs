//! And-inverter graphs, which are written for ABC as BLIF.

use std::fmt::Write;
use std::ops::Not;

/// A node, or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Literal(usize);

impl Literal {
    pub const LOW: Self = Self(0);

    pub fn of(node: usize) -> Self {
        Self(2 * node)
    }

    pub fn node(self) -> usize {
        self.0 / 2
    }

    pub fn is_inverted(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn inverted_if(self, is_inverted: bool) -> Self {
        Self(self.0 ^ usize::from(is_inverted))
    }

    /// What stands for it in a graph that has these `copies` of the nodes.
    pub fn among(self, copies: &[Self]) -> Self {
        copies[self.node()].inverted_if(self.is_inverted())
    }

    /// Its value, given those of the nodes.
    pub fn value(self, nodes: &[Option<bool>]) -> Option<bool> {
        nodes[self.node()].map(|value| value != self.is_inverted())
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        self.inverted_if(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Low,
    Input,
    /// It starts low, and then follows this a cycle later.
    Latch(Literal),
    /// Of two different, earlier nodes.
    And(Literal, Literal),
}

/// The inputs' values in each cycle, in the order of their nodes.
pub type Witness = Vec<Vec<bool>>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Aig {
    pub nodes: Vec<Node>,
}

impl Default for Aig {
    fn default() -> Self {
        Self { nodes: vec![Node::Low] }
    }
}

impl Aig {
    pub fn add(&mut self, node: Node) -> Literal {
        self.nodes.push(node);
        Literal::of(self.nodes.len() - 1)
    }

    pub fn and(&mut self, left: Literal, right: Literal) -> Literal {
        if left == Literal::LOW || right == Literal::LOW || left == !right {
            Literal::LOW
        } else if left == !Literal::LOW || left == right {
            right
        } else if right == !Literal::LOW {
            left
        } else {
            self.add(Node::And(left, right))
        }
    }

    pub fn or(&mut self, left: Literal, right: Literal) -> Literal {
        !self.and(!left, !right)
    }

    pub fn xor(&mut self, left: Literal, right: Literal) -> Literal {
        self.select(left, !right, right)
    }

    pub fn select(&mut self, test: Literal, then: Literal, otherwise: Literal) -> Literal {
        if then == otherwise {
            return then;
        }
        let then = self.and(test, then);
        let otherwise = self.and(!test, otherwise);
        self.or(then, otherwise)
    }

    /// Adds the gates of one cycle of `design`, with inputs of their own, and returns the copy of
    /// each node. `latch` gives that of a latch, from what it follows in `design`.
    pub fn add_cycle(
        &mut self,
        design: &Self,
        mut latch: impl FnMut(&mut Self, Literal) -> Literal,
    ) -> Vec<Literal> {
        let mut copies = Vec::with_capacity(design.nodes.len());
        for node in &design.nodes {
            copies.push(match *node {
                Node::Low => Literal::LOW,
                Node::Input => self.add(Node::Input),
                Node::Latch(next) => latch(self, next),
                Node::And(left, right) => self.and(left.among(&copies), right.among(&copies)),
            });
        }
        copies
    }

    /// The nodes on which `output` depends, and its copy. They are numbered as they are met, so two
    /// parts of the same structure give equal graphs.
    pub fn part_for(&self, output: Literal) -> (Self, Literal) {
        let mut part = Self::default();
        // ABC's witness has no line for a cycle without inputs.
        part.add(Node::Input);
        let mut copies = vec![Literal::LOW; self.nodes.len()];
        let mut is_copied = vec![false; self.nodes.len()];
        let mut latches = Vec::new();
        let mut roots = vec![output.node()];
        while let Some(root) = roots.pop() {
            let mut stack = vec![root];
            while let Some(&number) = stack.last() {
                copies[number] = match self.nodes[number] {
                    _ if is_copied[number] => copies[number],
                    Node::Low => Literal::LOW,
                    Node::Input => part.add(Node::Input),
                    Node::Latch(next) => {
                        roots.push(next.node());
                        latches.push((part.nodes.len(), next));
                        part.add(Node::Latch(Literal::LOW))
                    }
                    Node::And(left, right) if is_copied[left.node()] && is_copied[right.node()] => {
                        part.and(left.among(&copies), right.among(&copies))
                    }
                    Node::And(left, right) => {
                        stack.extend([right.node(), left.node()]);
                        continue;
                    }
                };
                is_copied[number] = true;
                stack.pop();
            }
        }
        for (latch, next) in latches {
            part.nodes[latch] = Node::Latch(next.among(&copies));
        }
        (part, output.among(&copies))
    }

    /// Each latch's node, and what it follows.
    pub fn latches(&self) -> impl Iterator<Item = (usize, Literal)> {
        self.nodes.iter().enumerate().filter_map(|(number, node)| match node {
            Node::Latch(next) => Some((number, *next)),
            _ => None,
        })
    }

    /// The value of every node, where `leaf` gives that of each input and latch. `None` is unknown.
    pub fn settle(&self, mut leaf: impl FnMut(usize, Node) -> Option<bool>) -> Vec<Option<bool>> {
        let mut values = Vec::with_capacity(self.nodes.len());
        for (number, node) in self.nodes.iter().enumerate() {
            values.push(match *node {
                Node::Low => Some(false),
                Node::And(left, right) => match (left.value(&values), right.value(&values)) {
                    (Some(false), _) | (_, Some(false)) => Some(false),
                    (left, right) => left.and(right),
                },
                other => leaf(number, other),
            });
        }
        values
    }

    /// The values in the cycle after that of `before`, or with none in the first.
    pub fn step(&self, before: Option<&[Option<bool>]>, inputs: &[bool]) -> Vec<Option<bool>> {
        let mut inputs = inputs.iter().copied();
        self.settle(|_, node| match node {
            Node::Latch(next) => before.map_or(Some(false), |before| next.value(before)),
            _ => inputs.next(),
        })
    }

    /// The graph with `output` as its one output.
    pub fn blif(&self, output: Literal) -> String {
        let level = |literal: Literal| u8::from(!literal.is_inverted());
        let copy =
            |from: Literal, to: &str| format!(".names n{} {to}\n{} 1\n", from.node(), level(from));
        let mut inputs = String::new();
        // ABC's sequential commands refuse a graph that has no latch.
        let mut body = ".latch n0 spare 0\n".to_owned() + &copy(output, "output");
        for (number, node) in self.nodes.iter().enumerate() {
            _ = match *node {
                Node::Low => writeln!(body, ".names n{number}"),
                Node::Input => write!(inputs, " n{number}"),
                Node::Latch(next) => {
                    writeln!(
                        body,
                        "{}.latch d{number} n{number} 0",
                        copy(next, &format!("d{number}"))
                    )
                }
                Node::And(left, right) => {
                    let cube = format!("{}{}", level(left), level(right));
                    writeln!(body, ".names n{} n{} n{number}\n{cube} 1", left.node(), right.node())
                }
            };
        }
        format!(".model cone\n.inputs{inputs}\n.outputs output\n{body}.end\n")
    }
}
