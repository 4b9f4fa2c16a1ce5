//! A mesh in blocks (section VI) or groups (section VII B). Their paths make one permutation, which
//! further rows then cost.

use meshwright_hdl::MeshError;
use meshwright_hdl::prelude::*;

use crate::cells::controller::Controller;
use crate::colony::{Colony, ColonyPlan, Role};
use crate::phases::PhasedMesh;
use crate::regroup::Labels;
use crate::solution_bus::{Search, Solution};
use crate::split::Split;
use crate::wires::{Control, each};
use crate::{Config, Layout, assembly, cost_chain};

pub fn add<const E: usize, const C: usize>(
    mesh: &mut PhasedMesh,
    config: &Config,
    controller: &Pins<Controller<E, C>>,
) -> Result<Search<C>, MeshError> {
    let size = config.size;
    let split = Split::of(config);
    let has_blocks = matches!(config.layout, Layout::Blocks(_));
    let control = Control::of::<E, C>(controller);
    let labels = Labels::add(mesh, &control, size);
    let mut colonies = Vec::new();
    for plan in if has_blocks { blocks(split) } else { groups(split) } {
        let rows = each(&plan.place_rows::<E>(mesh, config)?, |row| row.common.clone());
        colonies.push(Colony::join(mesh, config, &control, plan, rows));
    }
    let path = if has_blocks {
        labels.carry_pheromone(mesh, split, &colonies);
        assembly::auction(mesh, config, &colonies)?
    } else {
        assembly::concatenate(mesh, split, &colonies)
    };
    let positions = assembly::translate(mesh, config, &labels, &path)?;
    let costing = assembly::add_costing_rows(mesh, config, positions.by_item)?;
    let chain = cost_chain::add::<E, C>(mesh, config, controller, "costing", &costing.choices)?;

    // The costing rows take `size` pipeline cycles, for which the rest of the ant waits.
    let mut codes = Vec::new();
    for (column, position) in positions.by_column.into_iter().enumerate() {
        codes.push(mesh.delay(&format!("code_c{column}"), path.columns[column].code, size));
        let position = mesh.delay(&format!("position_c{column}"), position, size);
        mesh.connect(position, labels.columns[column].elite_position);
    }
    let arriving = mesh.delay_bit("under_way", control.launch, path.latency + size);
    let arrival = Solution { cost: chain.cost, positions: costing.positions };
    let is_elite = each(&labels.columns, |label| label.is_elite);
    Ok(Search { colonies, ants: vec![arrival.clone()], arriving, arrival, codes, is_elite })
}

/// The blocks, row after row.
fn blocks(split: Split) -> Vec<ColonyPlan> {
    let block = |number| {
        let row = number / split.count;
        let column = number % split.count;
        ColonyPlan {
            name: format!("block{row}_{column}"),
            number,
            role: Role::Block(row),
            depth: split.width(row),
            columns: (split.start(column)..split.start(column + 1)).collect(),
        }
    };
    (0..split.count * split.count).map(block).collect()
}

/// The groups, and then their leader.
fn groups(split: Split) -> Vec<ColonyPlan> {
    let group = |number| ColonyPlan {
        name: format!("group{number}"),
        number,
        role: Role::Group,
        depth: split.width(number),
        columns: (split.start(number)..split.start(number + 1)).collect(),
    };
    let leader = ColonyPlan {
        name: "leader".to_owned(),
        number: split.count,
        role: Role::Leader,
        depth: split.count,
        columns: (0..split.count).map(|group| split.start(group)).collect(),
    };
    (0..split.count).map(group).chain([leader]).collect()
}
