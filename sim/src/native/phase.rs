//! The instructions that one group runs at one time: their order, and their scratch columns.

use std::collections::{HashMap, HashSet};

use super::arena::{Arena, Column, Shape, TILE_BLOCKS};
use super::graph::{Kind, Node, NodeId};
use super::kernels::{Instruction, Operand};
use super::operation::{BLOCK, Lane, Operation};
use super::translate::Logic;

/// A task may move past others that have this many lanes together. More would spill the cache.
const CLUSTER_LANES: usize = 1 << 15;

/// Scratch columns that are free, by lane and length. All phases share them.
#[derive(Default)]
pub struct Scratch(HashMap<(Lane, usize), Vec<Column>>);

/// One instruction, still in terms of nodes.
#[derive(Clone)]
struct Task {
    operation: Operation,
    result: NodeId,
    operands: Vec<NodeId>,
}

pub struct Phase<'a> {
    nodes: &'a [Node],
    persistent: &'a dyn Fn(NodeId) -> Option<Column>,
    /// The nodes of this phase that have no task yet.
    waiting: HashSet<NodeId>,
    tasks: Vec<Task>,
    /// The lanes of temporaries that are no node of the graph; their ids follow the nodes'.
    spares: Vec<Lane>,
}

impl<'a> Phase<'a> {
    /// Computes `members`. `persistent` gives the column of a node that has one. With `is_edge`, the
    /// registers and memories then take their new values.
    pub fn new(
        logic: &'a Logic,
        members: &[NodeId],
        persistent: &'a dyn Fn(NodeId) -> Option<Column>,
        is_edge: bool,
    ) -> Self {
        let waiting = members.iter().copied().collect();
        let mut phase =
            Self { nodes: &logic.graph.nodes, persistent, waiting, tasks: vec![], spares: vec![] };
        match is_edge {
            true => phase.update_state(logic, members),
            false => members
                .iter()
                .filter(|node| persistent(**node).is_some())
                .for_each(|node| phase.compute(*node)),
        }
        phase
    }

    fn task_of(&self, node: NodeId) -> Option<Task> {
        let Node { kind: Kind::Computed(operation), operands, .. } = &self.nodes[node] else {
            return None;
        };
        Some(Task { operation: *operation, result: node, operands: operands.clone() })
    }

    /// Depth first, so that a result is used soon and few are alive at once.
    fn compute(&mut self, root: NodeId) {
        let mut pending = vec![(root, false)];
        while let Some((node, has_operands)) = pending.pop() {
            if has_operands {
                self.tasks.extend(self.task_of(node));
            } else if self.waiting.remove(&node) {
                pending.push((node, true));
                pending.extend(self.nodes[node].operands.iter().map(|&operand| (operand, false)));
            }
        }
    }

    fn update_state(&mut self, logic: &Logic, members: &[NodeId]) {
        let is_live = |node| (self.persistent)(node).is_some();
        let registers: Vec<_> = logic
            .registers
            .iter()
            .filter(|one| is_live(one.node) && one.next != one.node)
            .collect();
        let mut writes = Vec::new();
        for (result, node) in self.nodes.iter().enumerate().filter(|(id, _)| is_live(*id)) {
            if let Kind::Memory(index) = node.kind
                && let Some(ports) = logic.memories[index].write
            {
                let operation = Operation::Write(logic.memories[index].contents.len() as u32 - 1);
                writes.push(Task { operation, result, operands: ports.to_vec() });
            }
        }
        let mut uses = HashMap::<NodeId, usize>::new();
        let operands = members.iter().flat_map(|&node| &self.nodes[node].operands);
        let others = registers
            .iter()
            .map(|one| &one.next)
            .chain(writes.iter().flat_map(|write| &write.operands));
        operands.chain(others).for_each(|&node| *uses.entry(node).or_default() += 1);

        // The last operation of a next value writes straight to the register, if it has no other use.
        let mut updates = Vec::new();
        for register in registers {
            let direct = self.task_of(register.next).filter(|task| {
                uses[&register.next] == 1
                    && !matches!(task.operation, Operation::Read(_))
                    && self.waiting.contains(&register.next)
            });
            let copy = Task {
                operation: Operation::Copy,
                result: register.node,
                operands: vec![register.next],
            };
            updates.push(direct.map_or(copy, |task| Task { result: register.node, ..task }));
        }
        updates
            .iter()
            .chain(&writes)
            .flat_map(|task| &task.operands)
            .for_each(|&node| self.compute(node));
        self.tasks.append(&mut writes);
        self.order_updates(updates);
    }

    /// Writes each register only after every update that reads its old value.
    fn order_updates(&mut self, mut updates: Vec<Task>) {
        let writer: HashMap<NodeId, usize> =
            updates.iter().map(|task| task.result).zip(0..).collect();
        let others_read = |task: &Task| -> Vec<usize> {
            let others = task.operands.iter().filter(|&&node| node != task.result);
            others.filter_map(|node| writer.get(node).copied()).collect()
        };
        let mut readers = vec![0; updates.len()];
        updates.iter().flat_map(others_read).for_each(|index| readers[index] += 1);
        let mut ready: Vec<usize> =
            (0..updates.len()).filter(|&index| readers[index] == 0).collect();
        let mut in_a_ring = 0..updates.len();
        while let Some(index) = ready.pop().or_else(|| in_a_ring.find(|&index| readers[index] > 0))
        {
            let mut task = updates[index].clone();
            let released = others_read(&task);
            if readers[index] > 0 {
                // Registers that feed each other in a ring: set one new value aside to break it.
                self.spares.push(self.nodes[task.result].lane);
                task.result = self.nodes.len() + self.spares.len() - 1;
                updates[index].operation = Operation::Copy;
                updates[index].operands = vec![task.result];
            }
            self.tasks.push(task);
            for other in released {
                readers[other] -= 1;
                ready.extend((readers[other] == 0).then_some(other));
            }
        }
    }

    /// The lane type in which a task works.
    fn working_lane(&self, task: &Task) -> Lane {
        self.lane_of(if task.operation.is_comparison() { task.operands[0] } else { task.result })
    }

    /// Brings like tasks together where nothing between them is in the way. The processor then
    /// foresees which kernel comes next, which on short columns is most of the cost.
    fn cluster(&mut self, window: usize) {
        let kind = |task: &Task| (std::mem::discriminant(&task.operation), self.working_lane(task));
        let is_tied = |a: &Task, b: &Task| {
            a.result == b.result || a.operands.contains(&b.result) || b.operands.contains(&a.result)
        };
        let mut ordered = Vec::<Task>::new();
        for task in &self.tasks {
            let recent = ordered.iter().enumerate().rev().take(window);
            let stop = recent
                .into_iter()
                .find(|(_, earlier)| kind(earlier) == kind(task) || is_tied(earlier, task));
            let place = stop
                .filter(|(_, earlier)| kind(earlier) == kind(task))
                .map_or(ordered.len(), |found| found.0 + 1);
            ordered.insert(place, task.clone());
        }
        self.tasks = ordered;
    }

    fn lane_of(&self, node: NodeId) -> Lane {
        self.nodes.get(node).map_or_else(|| self.spares[node - self.nodes.len()], |node| node.lane)
    }

    pub fn emit(
        mut self,
        members: usize,
        arena: &mut Arena,
        Scratch(free): &mut Scratch,
    ) -> Vec<Instruction> {
        // Columns that lie close together do not compete for the same cache sets.
        let length = members.next_power_of_two().clamp(BLOCK, TILE_BLOCKS * BLOCK);
        self.cluster(CLUSTER_LANES / length);
        let mut last_use = HashMap::new();
        for (index, task) in self.tasks.iter().enumerate() {
            last_use.extend(task.operands.iter().map(|&node| (node, index)));
        }
        let mut held = HashMap::<NodeId, Column>::new();
        let mut instructions = Vec::new();
        for (index, task) in self.tasks.iter().enumerate() {
            let column_of = |node: &NodeId| (self.persistent)(*node).unwrap_or_else(|| held[node]);
            let operand = |node: &NodeId| match self.nodes.get(*node).map(|node| node.kind) {
                Some(Kind::Constant(value)) => Operand::constant(column_of(node), value),
                _ => column_of(node).into(),
            };
            let operands: Vec<Operand> = task.operands.iter().map(operand).collect();
            // A kernel reads a lane before it writes it, so the result may take an operand's place.
            for node in task.operands.iter().filter(|node| last_use[*node] == index) {
                held.remove(node)
                    .into_iter()
                    .for_each(|column| free.entry((column.lane, length)).or_default().push(column));
            }
            let result = (self.persistent)(task.result).unwrap_or_else(|| {
                let lane = self.lane_of(task.result);
                let reused = free.entry((lane, length)).or_default().pop();
                let column = reused.unwrap_or_else(|| arena.allocate(lane, Shape::Scratch, length));
                *held.entry(task.result).or_insert(column)
            });
            let lane = self.working_lane(task);
            instructions.push(Instruction::new(task.operation, lane, result.into(), &operands));
        }
        instructions
    }
}
