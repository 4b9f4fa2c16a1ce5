//! Recognises a file that was given as a design, but is another tool's or is a design's input.

use std::collections::HashSet;

use meshwright_input::{InputError, TextFile, real_number};

struct ForeignFormat {
    what: &'static str,
    /// Two of these, each first on a line, give it away.
    marks: &'static [&'static str],
    fix: &'static str,
}

const FOREIGN_FORMATS: &[ForeignFormat] = &[
    ForeignFormat {
        what: "a Noxim configuration",
        marks: &[
            "mesh_dim_x",
            "mesh_dim_y",
            "buffer_depth",
            "flit_size",
            "routing_algorithm",
            "selection_strategy",
            "packet_injection_rate",
            "traffic_distribution",
            "simulation_time",
            "n_virtual_channels",
        ],
        fix: "start from `meshwright new noc`, and copy the values over; `input` can name a Noxim traffic table",
    },
    ForeignFormat {
        what: "a BookSim configuration",
        marks: &[
            "topology",
            "k",
            "n",
            "routing_function",
            "num_vcs",
            "vc_buf_size",
            "vc_allocator",
            "injection_rate",
            "packet_size",
            "sim_type",
        ],
        fix: "start from `meshwright new noc`, and copy the values over",
    },
    ForeignFormat {
        what: "a FlooGen (FlooNoC) configuration",
        marks: &["network_type", "route_algo", "routers", "endpoints", "protocols", "connections"],
        fix: "start from `meshwright new noc`, and copy the values over",
    },
    ForeignFormat {
        what: "a TSPLIB instance",
        marks: &["dimension", "edge_weight_type", "node_coord_section", "edge_weight_section"],
        fix: "start from `meshwright new aco`, and name this file with `input`",
    },
    ForeignFormat {
        what: "a BLIF netlist",
        marks: &[".model", ".inputs", ".outputs", ".names", ".latch"],
        fix: "start from `meshwright new fpga3d`, and name this file with `input`",
    },
    ForeignFormat {
        what: "Verilog",
        marks: &["module", "endmodule", "assign", "always"],
        fix: "start from `meshwright new fpga3d`, and name this file with `input`",
    },
    ForeignFormat {
        what: "a FuseSoC core or a Bender manifest",
        marks: &["capi", "filesets", "package", "sources"],
        fix: "give the design that it was made from, or start one with `meshwright new FABRIC`",
    },
];

/// The refusal of `file`, if it names no fabric and its kind can be told.
pub fn refusal(file: &TextFile) -> Option<InputError> {
    let text = file.text.to_lowercase();
    let is_break = |letter: char| letter.is_whitespace() || ":=,;({\"'".contains(letter);
    let first_words: Vec<&str> = text
        .lines()
        .filter_map(|line| line.split(is_break).find(|word| !word.is_empty()))
        .filter(|word| !word.starts_with(['#', '%', '/']))
        .collect();
    let distinct: HashSet<&str> = first_words.iter().copied().collect();
    if distinct.contains(super::FABRIC) {
        return None;
    }
    let score =
        |one: &&ForeignFormat| one.marks.iter().filter(|mark| distinct.contains(*mark)).count();
    let numbers = first_words.iter().filter(|word| real_number(word).is_some()).count();
    let (what, fix) = match FOREIGN_FORMATS.iter().max_by_key(score).filter(|one| score(one) >= 2) {
        Some(format) => (format.what, format.fix),
        None if 2 * numbers > first_words.len() => (
            "a table of numbers",
            "start from `meshwright new FABRIC`, and name this file with `input`",
        ),
        None => return None,
    };
    Some(file.whole().refuse(format!("this seems to be {what}, not a Meshwright design"), fix))
}
