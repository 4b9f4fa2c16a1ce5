//! The properties in the written Verilog, as a user's formal tools see them.

use meshwright::cells::{Arbiter, FlitFifo};
use meshwright::prelude::Part;
use meshwright_gen::netlist::Netlist;

use crate::proofs_of_fabrics::broken;
use crate::support::{Folder, own_file};

/// Whether Yosys and ABC prove the assertions, or else refute one.
#[track_caller]
fn is_proved(netlist: &Netlist) -> bool {
    let folder = Folder::new();
    let files = meshwright_gen::verilog::files(netlist);
    folder.write("all.v", String::from_iter(files.into_iter().map(|(_, text)| text)));
    let script = own_file("examples/proofs/to_aiger.ys");
    let log = folder.shell(&format!(
        "yosys -q -p 'read_verilog -formal all.v; prep -flatten -auto-top; script {}' \
         && yosys-abc -c 'read_aiger model.aig; fold; orpos; pdr'",
        script.display()
    ));
    let is_proved = log.contains("Property proved");
    assert!(is_proved != log.contains("was asserted in frame"), "{log}");
    is_proved
}

#[test]
fn an_arbiter_is_proved_and_an_unfair_one_refuted() {
    let arbiter = meshwright_gen::lower(&Part::cell(|| Arbiter::new(4))).unwrap();
    assert!(is_proved(&arbiter));
    assert!(!is_proved(&broken(&arbiter, ("arbiter", "favoured", 0))));
}

#[test]
fn a_fifo_is_proved_and_one_that_reorders_refuted() {
    let fifo = meshwright_gen::lower(&Part::cell(|| FlitFifo::<8>::new(2))).unwrap();
    assert!(is_proved(&fifo));
    assert!(!is_proved(&broken(&fifo, ("flit_fifo", "read_at", 0))));
}
