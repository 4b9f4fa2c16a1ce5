//! Recognises the files of VPR after 4.30, so that they are refused for what they are.

use meshwright_input::{InputError, TextFile};

use crate::statements::statements;

pub fn refuse_its_files(file: &TextFile) -> Result<(), InputError> {
    let Some(first) = statements(file).next() else { return Ok(()) };
    let is_xml = first.words[0].starts_with('<');
    let (cause, fix) = match first.words[0] {
        _ if is_xml && file.text.contains("<architecture") => (
            "this is a VTR architecture, and those are not read",
            "describe the device with its keys, which `meshwright new fpga3d` lists",
        ),
        _ if is_xml && file.text.contains("<block") => (
            "this is a later VPR's XML netlist, and only VPR 4.30's .net is read",
            "give the BLIF that it was packed from",
        ),
        "Netlist_File:" => (
            "this is a later VPR's placement, and only VPR 4.30's is read",
            "place the circuit with `meshwright place`",
        ),
        "Placement_File:" => (
            "this is a later VPR's routing, and only VPR 4.30's is read",
            "route the circuit with `meshwright route -o`",
        ),
        _ => return Ok(()),
    };
    Err(file.at(first.line).refuse(cause, fix))
}
