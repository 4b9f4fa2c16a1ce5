//! Circuits for the placer, the router and the FPGA.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::support::{Folder, text};

/// Random covers of up to `widest` inputs, mostly on recent nets, and some flip-flops.
pub fn random_blif(covers: usize, widest: usize, seed: u64) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let outputs: String = (8..8 + covers).rev().step_by(5).map(|net| format!(" n{net}")).collect();
    let mut text =
        format!(".model random\n.inputs clk n0 n1 n2 n3 n4 n5 n6 n7\n.outputs{outputs}\n");
    for net in 8..8 + covers {
        let (count, is_stored) = (random.random_range(2..=widest), random.random_ratio(1, 4));
        let inputs: String = (0..count)
            .map(|_| format!(" n{}", net - random.random_range(1..=net.min(20))))
            .collect();
        text += &format!(".names{inputs} {}{net}\n", if is_stored { "d" } else { "n" });
        let output = random.random_range(0..2);
        for _ in 0..random.random_range(1..=count) {
            let digits =
                (0..count).map(|_| ['0', '1', '-', '-'][random.random_range(0..count.min(4))]);
            text += &format!("{} {output}\n", digits.collect::<String>());
        }
        if is_stored {
            text += &format!(".latch d{net} n{net} re clk {}\n", random.random_range(0..2));
        }
    }
    text
}

/// Runs a command that must succeed, and returns its JSON and its warnings.
pub fn with_warnings(folder: &Folder, arguments: &str) -> (Value, String) {
    let done = folder.meshwright(&format!("{arguments} --json")).assert().success();
    (serde_json::from_slice(&done.get_output().stdout).unwrap(), text(&done.get_output().stderr))
}

pub fn assert_says(message: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} is not in: {message}");
}

/// A folder that holds `c.blif`.
pub fn with_circuit(blif: &str) -> Folder {
    let folder = Folder::with_design("fabric: fpga3d, input: c.blif");
    folder.write("c.blif", blif);
    folder
}
