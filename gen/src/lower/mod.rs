//! Lowers cells and meshes to the netlist, giving each construct the meaning that it has in
//! Rust. What cannot be given that meaning is refused.

mod block;
mod cell;
mod child;
mod library;
mod mesh;
mod primitive;
mod stock;
mod tidy;
mod types;
mod versions;

use std::collections::HashMap;

use meshwright_hdl::{Body, Mesh, Part, Warning, reflect};

use crate::netlist::{Import, Inlined, Netlist};
use crate::verilog::foreign::Sources;
use library::{Library, Use};

/// A cell that cannot become hardware.
#[derive(Debug, thiserror::Error)]
#[error("cell `{cell}` cannot be lowered: {cause}")]
pub struct LowerError {
    cell: String,
    cause: String,
}

/// The cause of a refusal, with a way out.
type Lowering<T> = Result<T, String>;

/// The netlist of `top`, whose module has `clk` and `rst` and is named after it. The other
/// modules' names start with its name, so that two designs can share a chip.
pub fn lower(top: &Part) -> Result<Netlist, LowerError> {
    let top = match top.body() {
        Body::Mesh(_) | Body::Imported(..) => top.clone(),
        Body::Cell(_) => alone(top)?,
    };
    let mut lowerer = Lowerer::default();
    lowerer.part(&top, true)?;
    let of_cells = std::mem::take(&mut lowerer.library.warnings).into_iter().map(Warning::new);
    let warnings = top.warnings().iter().cloned().chain(of_cells).collect();
    let netlist = Netlist {
        modules: lowerer.library.finish(),
        source: Some(top),
        warnings,
        style: Default::default(),
    };
    if let Some((module, cause)) = Sources::of(&netlist).conflict {
        return Err(LowerError { cell: module.to_owned(), cause });
    }
    Ok(netlist)
}

/// A mesh that holds only `cell` and has its ports.
fn alone(cell: &Part) -> Result<Part, LowerError> {
    let mut mesh = Mesh::new(&format!("{}_top", cell.name()));
    let instance = mesh.add("core", cell);
    if !cell.ports().is_empty() {
        mesh.expose(&instance, "");
    }
    let refuse = |cause| LowerError { cell: cell.name().to_owned(), cause };
    mesh.finish().map_err(|error| refuse(error.to_string()))
}

#[derive(Default)]
struct Lowerer {
    library: Library,
    done: HashMap<usize, Use>,
}

impl Lowerer {
    fn part(&mut self, part: &Part, is_top: bool) -> Result<Use, LowerError> {
        if let Some(used) = self.done.get(&part.identity()) {
            return Ok(used.clone());
        }
        let used = match part.body() {
            Body::Mesh(wiring) => {
                let children = wiring.instances.iter().map(|child| self.part(&child.part, false));
                let children = children.collect::<Result<Vec<Use>, _>>()?;
                mesh::lower(&mut self.library, part, wiring, &children, is_top)
            }
            Body::Imported(..) => self.imported(part),
            Body::Cell(cell) => self
                .cell(part, cell)
                .map_err(|cause| LowerError { cell: part.name().to_owned(), cause })?,
        };
        self.done.insert(part.identity(), used.clone());
        Ok(used)
    }

    fn imported(&mut self, part: &Part) -> Use {
        let mut uses: Vec<Use> = Vec::new();
        for mut module in Import::of(part).into_iter().flat_map(|import| import.modules.clone()) {
            for instance in &mut module.instances {
                instance.module = uses[instance.module.0].module;
            }
            if module.foreign.is_some() {
                part.name().clone_into(&mut module.name);
            }
            uses.push(self.library.intern(module, vec![], None));
        }
        uses.swap_remove(uses.len() - 1)
    }

    fn cell(&mut self, part: &Part, cell: &meshwright_hdl::Cell) -> Lowering<Use> {
        let known = self.library.modules().len();
        let docs = block::Docs { block: part.doc(), fields: cell.field_docs };
        let block = cell.block();
        let info = reflect::describe(&*block, "");
        let used = block::lower(&mut self.library, &*block, &info, part.name(), Some(docs))?;
        if used.module.0 >= known {
            Inlined::new(self.library.modules(), used.module).map_err(|found| {
                let names = found.0.join("`, `");
                format!("`{names}` form a combinational loop; put a `DFF` in it")
            })?;
        }
        Ok(used)
    }
}
