//! Stacks rows into a colony, down which the ants follow each other.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;

use crate::phases::PhasedMesh;
use crate::row::{self, Row, RowPorts};
use crate::split::Split;
use crate::wires::{Control, each, fixed, preceding, salt};
use crate::{Config, FREE, Layout, Problem};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Slice,
    /// A block in this block row.
    Block(usize),
    Group,
    /// The colony that puts the groups in order.
    Leader,
}

/// What sets one colony apart from the others.
pub struct ColonyPlan {
    pub name: String,
    /// Its place among the colonies, which gives it random numbers of its own.
    pub number: usize,
    pub role: Role,
    /// Its rows.
    pub depth: usize,
    /// For each of its columns, the column of the solution bus that marks it.
    pub columns: Vec<usize>,
}

impl ColonyPlan {
    /// Only then can an ant take all its items. Other blocks just store pheromone.
    pub fn is_square(&self) -> bool {
        self.depth == self.columns.len()
    }

    /// Whether the item of `column` may take the position of `row`.
    fn allows(&self, config: &Config, row: usize, column: usize) -> bool {
        let split = Split::of(config);
        match self.role {
            // A tour starts in city 0, or its rotations would pull the pheromone apart.
            Role::Slice => config.problem != Problem::Tsp || row > 0 || column == 0,
            Role::Block(_) | Role::Group => true,
            Role::Leader => split.width(row) == split.width(column),
        }
    }

    /// Adds its rows to the present phase, with nothing connected but their handshakes.
    pub fn place_rows<const E: usize>(
        &self,
        mesh: &mut PhasedMesh,
        config: &Config,
    ) -> Result<Grid<Pins<Row<E>>>, MeshError> {
        let width = self.columns.len();
        let row = mesh.cached(&format!("row{width}"), || row::build::<E>(config, width))?;
        Ok(mesh.line_parallel(&format!("{}_r{{}}", self.name), self.depth, &row))
    }
}

/// The solution bus drives its rows' `update`, `forget` and `marks`.
pub struct Colony {
    pub plan: ColonyPlan,
    pub rows: Vec<Pins<RowPorts>>,
}

impl Colony {
    /// Joins `rows` to each other and to the controller.
    pub fn join(
        mesh: &mut Mesh,
        config: &Config,
        control: &Control,
        plan: ColonyPlan,
        rows: Vec<Pins<RowPorts>>,
    ) -> Self {
        let moving = matches!(config.layout, Layout::Blocks(_)).then_some(control.regrouping);
        let reseed = matches!(config.layout, Layout::Groups(_)).then_some(control.regrouping);
        let mut present = if plan.is_square() { control.launch } else { fixed(0) };
        let mut taken = vec![Driver::constant(FREE); plan.columns.len()];
        for (at, row) in rows.iter().enumerate() {
            connect!(mesh, control => row; clear, seed);
            mesh.connect(moving.unwrap_or(fixed(0)), row.moving);
            mesh.connect(reseed.unwrap_or(fixed(0)), row.reseed);
            mesh.connect(fixed(at), row.row);
            mesh.connect(salt(plan.number << 8 | at), row.salt);
            for (column, &allowed) in row.allowed.iter().enumerate() {
                mesh.tie(allowed, plan.allows(config, at, column).into());
            }
            mesh.connect(present, row.present_in);
            mesh.connect(taken, row.taken_in.clone());
            present = row.present_out;
            taken = row.taken_out.clone();
        }
        mesh.connect(preceding(&rows, |row| row.score_out), each(&rows, |row| row.score_in));
        Self { plan, rows }
    }

    pub fn last_row(&self) -> &Pins<RowPorts> {
        &self.rows[self.rows.len() - 1]
    }
}
