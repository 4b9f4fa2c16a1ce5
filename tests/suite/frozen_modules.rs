//! Each fabric's emitted testbench fails when the clock of any one module is tied low.

use crate::support::Folder;

/// A module whose registers cannot affect a design's ports, and why not.
type Unused = (&'static str, &'static str);

/// `source` with the clock of every register tied low, or `None` if it has no register.
fn frozen(source: &str) -> Option<String> {
    let (head, rest) = source.split_once("@(posedge ")?;
    let (_, rest) = rest.split_once(')').unwrap();
    Some(format!("{head}@(posedge 1'b0){}", frozen(rest).as_deref().unwrap_or(rest)))
}

/// Freezes each module of the design in `folder` in turn. Exactly the `unused` may still pass.
#[track_caller]
fn assert_caught_in(folder: &Folder, unused: &[Unused]) {
    let design = folder.read("d.yaml");
    folder.succeed("gen d.yaml -o .");
    assert_eq!(folder.testbench(), (true, "PASS\n".to_owned()), "{design}");
    let mut caught = 0;
    let mut missed = Vec::new();
    for file in folder.read("files.f").lines() {
        let source = folder.read(file);
        let Some(broken) = frozen(&source) else { continue };
        folder.write(file, broken);
        let (passed, printed) = folder.testbench();
        folder.write(file, source);
        if passed {
            missed.push(file.trim_end_matches(".v").rsplit("__").next().unwrap().to_owned());
        } else {
            assert!(printed.starts_with("FAIL"), "{design}{file}: {printed}");
            caught += 1;
        }
    }
    missed.sort();
    let excused: Vec<&str> = unused.iter().map(|(module, _)| *module).collect();
    assert_eq!(missed, excused, "{design}{unused:#?}");
    assert!(caught >= 4, "{design}has only {caught} modules with registers");
}

#[track_caller]
fn assert_caught(entries: &str, unused: &[Unused]) {
    assert_caught_in(&Folder::with_design(entries), unused);
}

#[test]
fn rasob() {
    assert_caught("fabric: rasob, rows: 2, columns: 3", &[]);
    assert_caught("fabric: rasob, rows: 1, columns: 3, keys_per_pe: 2, procedure: paper", &[]);
    assert_caught("fabric: rasob, rows: 2, columns: 4, key_bits: 4, algorithm: columnsort", &[]);
    assert_caught("fabric: rasob, rows: 2, columns: 3, operation: route", &[]);
}

/// These designs' own sets have no dead port, and the last two no contention either.
#[test]
fn hopfield() {
    for entries in ["trials: 2", "trials: 1, messages: 1", "trials: 1, messages: 1, rule: paper"] {
        assert_caught(&format!("fabric: hopfield, ports: 4, {entries}"), &[]);
    }
}

#[test]
fn hopfield_with_a_data_path_and_retries() {
    let design = "fabric: hopfield, ports: 4, trials: 1, messages: 1, rule: weighted";
    assert_caught(&format!("{design}, data_path: true, retry: true"), &[]);
}

#[test]
fn pipelines() {
    let sorter = "fabric: rasob, rows: 2, columns: 4, key_bits: 4, algorithm: columnsort";
    assert_caught(&format!("{sorter}, pipeline: 2"), &[]);
    assert_caught("fabric: hopfield, ports: 4, trials: 2, pipeline: 2", &[]);
}

#[test]
fn noc() {
    assert_caught("fabric: noc, rows: 2, columns: 2", &[]);
    assert_caught("fabric: noc, rows: 2, columns: 3, selection: rca", &[]);
    assert_caught(
        "fabric: noc, rows: 2, columns: 2, selection: random, generators: hardware",
        &[("network_interface", "it remembers only a packet for no node; generators make none")],
    );
    assert_caught(
        "fabric: noc, rows: 2, columns: 2, flit_bits: 8, pipeline: 2, routing: xy, virtual_channels: 2",
        &[("arrivals", "its sub-blocks have all its registers but one, which the properties read")],
    );
}

/// Icarus is too slow to freeze modules at this size. Its usual length ends before any ant has
/// changed a port, so with ants the testbench must be longer.
#[test]
fn a_large_noc_runs_until_its_ants_show() {
    let folder = Folder::with_design("fabric: noc, rows: 12, columns: 12");
    folder.succeed("gen d.yaml -o with");
    folder.succeed("gen d.yaml -o without -P ants=false");
    let rows = |name: &str| folder.read(&format!("{name}/tb/expected.hex")).lines().count();
    assert!(rows("with") > rows("without"));
}

/// With two ants, a design's own run ends before any ant has met an update.
#[test]
fn aco_on_whole_meshes() {
    assert_caught("fabric: aco, algorithm: faco-pr, problem: qap, size: 4, ants: 40", &[]);
    assert_caught(
        "fabric: aco, algorithm: faco-pr-3d, problem: qap, size: 4, slices: 2, ants: 2",
        &[],
    );
    assert_caught(
        "fabric: aco, algorithm: aco, problem: tsp, size: 4, generation: 4, ants: 2",
        &[("delay8x3", "it carries the tour's first city, which is always 0")],
    );
    assert_caught(
        "fabric: aco, algorithm: faco, problem: tardiness, size: 4, ants: 2",
        &[(
            "hold",
            "a pipeline cycle is one clock, so the job tables take each item as it is chosen",
        )],
    );
}

#[test]
fn aco_in_parts() {
    let design = "fabric: aco, problem: qap, size: 4, blocks: 2, ants: 2";
    assert_caught(&format!("{design}, algorithm: faco-pr-sub"), &[]);
    assert_caught(
        &format!("{design}, algorithm: faco-pr-3dx"),
        &[("ant", "groups are not ranked by score, and a delay line says when an ant arrives")],
    );
}

#[test]
fn aco_on_switched_buses() {
    assert_caught(
        "fabric: aco, algorithm: aco, problem: qap, size: 3, generation: 2, ants: 2, bus: pulse",
        &[],
    );
}

/// One gate uses no flip-flop and few switch boxes, so only the self-test can catch those.
#[test]
fn fpga3d() {
    let folder =
        Folder::with_design("fabric: fpga3d, input: c.blif, grid: 2, layers: 3, vectors: 8");
    folder.write("c.blif", ".inputs a b\n.outputs y\n.names a b y\n11 1\n");
    assert_caught_in(&folder, &[]);
    assert_caught("fabric: fpga3d, vectors: 20", &[]);
}
