//! Seeded random netlists give the same values on the native engine, at every vector level and
//! on several threads, as on the plain one and as their Verilog does in Icarus and Verilator.

mod netlists;

use meshwright_gen::netlist::limbs::limb_spans;
use meshwright_gen::netlist::{Naming, Netlist, SignalKind, SignalPath};
use meshwright_sim::{EngineKind, EngineOptions, VectorLevel};
use netlists::Generator;

#[derive(Clone, Copy)]
enum Stimulus {
    /// Every input takes a new value in every cycle.
    Busy,
    /// Most cycles change one input or none, so that parts of the design go idle and wake.
    Sparse,
    /// The same, but the engine runs whole cycles, in which blocks of lanes skip what none needs.
    SparseUnskipped,
}

/// The limbs of every output and probe of every cycle.
fn run(
    netlist: &Netlist,
    options: &EngineOptions,
    probes: &[SignalPath],
    seed: u64,
    stimulus: Stimulus,
) -> Vec<Vec<u64>> {
    let mut random = Generator::new(seed);
    let widths =
        Vec::from_iter(netlist.top().signals_of(SignalKind::Input).map(|port| port.1.width));
    let mut held = vec![vec![]; widths.len()];
    let mut engine = options.start(netlist, probes).unwrap();
    let outputs = netlist.top().limb_count(SignalKind::Output);
    let mut cycle = |cycle: usize| {
        for (limbs, &width) in held.iter_mut().zip(&widths) {
            if cycle == 0
                || matches!(stimulus, Stimulus::Busy)
                || random.below(2 * widths.len()) == 0
            {
                *limbs = random.limbs(width);
            }
        }
        let inputs = held.concat();
        let mut samples = vec![0; outputs + netlist.limb_count(probes)];
        let (outputs, probes) = samples.split_at_mut(outputs);
        engine.step(&inputs, outputs, probes).unwrap();
        samples
    };
    let cycles = match stimulus {
        Stimulus::Busy => 12,
        Stimulus::Sparse => 60,
        Stimulus::SparseUnskipped => 30,
    };
    (0..cycles).map(&mut cycle).collect()
}

fn compare(netlist: &Netlist, peer: EngineKind, seed: u64) {
    compare_under(Stimulus::Busy, netlist, peer, seed);
}

fn compare_under(stimulus: Stimulus, netlist: &Netlist, peer: EngineKind, seed: u64) {
    let mut probes = netlist.search(Naming::Source, &mut |_| true);
    if peer != EngineKind::Plain {
        // A mesh's own wires have no names in the Verilog, and the lowering traces none. The ports
        // that drive them are probed.
        let is_mesh_wire = |path: &SignalPath| {
            let module = &netlist[netlist.module_at(path)];
            module.is_mesh && module[path.signal].kind == SignalKind::Wire
        };
        probes.retain(|path| !is_mesh_wire(path));
    }
    // Icarus is slow to find thousands of names, and one wrong lane soon spreads.
    let every = probes.len() / 1500 + 1;
    probes = probes.into_iter().step_by(every).collect();
    let limbs = |path| limb_spans(netlist.width_of(path)).map(move |_| path);
    let owners = Vec::from_iter(probes.iter().flat_map(limbs));
    let expected = run(netlist, &peer.into(), &probes, seed, stimulus);
    if peer == EngineKind::Icarus && seed.is_multiple_of(2) {
        // Without probes the Verilog keeps only the bits that reach an output.
        let outputs = run(netlist, &peer.into(), &[], seed, stimulus);
        assert!(
            outputs.iter().zip(&expected).all(|(some, all)| all.starts_with(some)),
            "seed {seed}"
        );
    }
    let split = [(VectorLevel::Portable, 3), (VectorLevel::best(), 2)];
    for (level, threads) in VectorLevel::ALL.iter().map(|&level| (level, 1)).chain(split) {
        if !level.is_available() {
            eprintln!("this processor lacks {}, so that level is not tested", level.name());
            continue;
        }
        let mut options = EngineOptions::default();
        options.vectors = Some(level);
        options.threads = Some(threads);
        options.always_split = true;
        options.always_skip = matches!(stimulus, Stimulus::Sparse);
        // Probes change what is kept and when it is computed, so run with and without.
        for watched in [&probes[..], &[]] {
            for (cycle, (found, expected)) in
                run(netlist, &options, watched, seed, stimulus).iter().zip(&expected).enumerate()
            {
                let first_probe = expected.len() - owners.len();
                if let Some(at) = found.iter().zip(expected).position(|(a, b)| a != b) {
                    let name = at
                        .checked_sub(first_probe)
                        .map_or("an output".into(), |at| netlist.name_of(owners[at]));
                    panic!(
                        "seed {seed}, {level:?} on {threads} threads, cycle {cycle}: {name} is {}, {peer} has {}",
                        found[at], expected[at]
                    );
                }
            }
        }
    }
}

#[test]
fn every_operation_agrees_with_icarus_at_every_width() {
    for width in 1..=64 {
        compare(
            &Generator::new(width.into()).every_operation(width),
            EngineKind::Icarus,
            width.into(),
        );
    }
}

#[test]
fn random_meshes_agree_with_icarus() {
    for seed in 0..25 {
        let copies = [1, 2, 7, 65, 130][seed as usize % 5];
        compare(&Generator::new(seed).mesh(copies, 12), EngineKind::Icarus, seed);
    }
}

#[test]
fn a_mesh_of_several_tiles_agrees_with_icarus() {
    compare(&Generator::new(100).mesh(1100, 3), EngineKind::Icarus, 100);
}

#[test]
fn random_meshes_agree_with_the_plain_evaluator() {
    for seed in 300..400 {
        let copies = [1, 9, 17, 33, 64, 200, 1030][seed as usize % 7];
        compare(&Generator::new(seed).mesh(copies, 12), EngineKind::Plain, seed);
    }
}

#[test]
fn random_meshes_that_go_idle_and_wake_agree_with_the_plain_evaluator() {
    for seed in 600..660 {
        let copies = [1, 2, 3, 9, 33, 70, 200][seed as usize % 7];
        let netlist = Generator::resting(seed).mesh(copies, 8);
        compare_under(Stimulus::Sparse, &netlist, EngineKind::Plain, seed);
    }
    for seed in [660, 661] {
        let netlist = Generator::resting(seed).mesh(2200, 2);
        compare_under(Stimulus::Sparse, &netlist, EngineKind::Plain, seed);
    }
}

#[test]
fn what_the_graph_simplifies_agrees_with_the_plain_evaluator() {
    for seed in 800..920 {
        let copies = [1, 2, 11][seed as usize % 3];
        compare(&Generator::redundant(seed).mesh(copies, 12), EngineKind::Plain, seed);
    }
}

#[test]
fn blocks_that_skip_what_no_lane_needs_agree_with_the_plain_evaluator() {
    for seed in 700..740 {
        let copies = [1, 3, 16, 40, 64, 65, 128, 150][seed as usize % 8];
        let netlist = Generator::resting(seed).mesh(copies, 8);
        compare_under(Stimulus::SparseUnskipped, &netlist, EngineKind::Plain, seed);
    }
}

#[test]
fn every_operation_agrees_on_wide_words() {
    for width in [65, 96, 127, 128, 129, 200, 256, 1024] {
        let netlist = Generator::wide(width.into()).every_operation(width);
        compare(&netlist, EngineKind::Icarus, width.into());
        compare(&netlist, EngineKind::Plain, width.into());
    }
}

#[test]
fn random_meshes_of_wide_words_agree() {
    for seed in 500..520 {
        let netlist = Generator::wide(seed).mesh([1, 2, 9, 70][seed as usize % 4], 12);
        compare(&netlist, if seed % 3 == 0 { EngineKind::Icarus } else { EngineKind::Plain }, seed);
    }
    compare(&Generator::wide(201).mesh(3, 30), EngineKind::Verilator, 201);
}

#[test]
fn a_random_mesh_agrees_with_verilator() {
    compare(&Generator::new(200).mesh(3, 80), EngineKind::Verilator, 200);
}
