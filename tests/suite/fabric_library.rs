//! The fabrics, their models and the placer, called from a program.

use std::process::Command;

use meshwright::fabrics::{ConfigError, Error, aco, fpga3d, hopfield, noc, rasob};
use meshwright::place::{Netlist, Options, Placement};
use meshwright::{Circuit, Part, reference};
use serde_json::json;

use crate::support::{Folder, own_file};

const ADDER: &str =
    ".inputs a b\n.outputs sum carry\n.names a b sum\n01 1\n10 1\n.names a b carry\n11 1\n";

fn changed<Config: Default>(change: impl FnOnce(&mut Config)) -> Config {
    let mut config = Config::default();
    change(&mut config);
    config
}

#[test]
fn a_config_builds_the_verilog_of_its_design() {
    let same = |entries: &str, part: Result<Part, Error>| {
        let folder = Folder::with_design(&format!("name: top, {entries}"));
        folder.succeed("gen d.yaml -o command");
        Circuit::new(&part.unwrap()).unwrap().export(folder.path("library"), None).unwrap();
        for file in folder.read("command/files.f").lines() {
            assert_eq!(
                folder.read(&format!("command/{file}")),
                folder.read(&format!("library/{file}"))
            );
        }
    };
    same("fabric: rasob, rows: 2", changed::<rasob::Config>(|config| config.rows = 2).build("top"));
    same(
        "fabric: hopfield, ports: 4",
        changed::<hopfield::Config>(|config| config.ports = 4).build("top"),
    );
    same("fabric: noc, rows: 1", changed::<noc::Config>(|config| config.rows = 1).build("top"));
    same("fabric: aco, size: 3", changed::<aco::Config>(|config| config.size = 3).build("top"));
    same(
        "fabric: fpga3d, grid: 3, channel_width: 8",
        changed::<fpga3d::Config>(|config| config.grid = 3).build("top"),
    );
}

#[test]
fn every_count_is_held_to_its_range() {
    macro_rules! refused {
        ($fabric:ident: $($field:ident),+) => {$(
            for count in [0_usize, usize::MAX] {
                let config = changed::<$fabric::Config>(|config| config.$field = count.into());
                let Err(Error::Config(error)) = config.build("top") else { panic!("{config:?}") };
                assert_eq!(error.fields(), [stringify!($field)]);
            }
        )+};
    }
    refused!(rasob: rows, columns, key_bits, keys_per_pe);
    refused!(hopfield: ports, switch_size, middle_switches, iterations, payload_bits, retries);
    refused!(noc: rows, columns, layers, flit_bits, buffer_flits, virtual_channels, pipeline, region);
    refused!(aco: size, generation, evaporation, deposit, restart, blocks, slices, regroup);
    refused!(fpga3d: grid, layers, channel_width, tsvs_per_switch_box);
}

#[test]
fn what_fits_no_hardware_is_an_error_with_a_fix() {
    fn refused<T>(outcome: Result<T, ConfigError>, cause: &str) {
        let message = outcome.err().expect(cause).to_string();
        assert!(message.contains(cause) && message.contains("fix: "), "{message}");
    }
    refused(changed::<noc::Config>(|config| config.alpha = f64::NAN).check(), "out of range");
    refused(
        changed::<noc::Config>(|config| config.routing = noc::Routing::FullyAdaptive).check(),
        "can deadlock",
    );
    refused(
        changed::<fpga3d::Config>(|config| config.tsv_map = Some(vec![true])).check(),
        "does not suit",
    );
    refused(reference::rasob::sort(&Default::default(), &[1; 17]), "holds 16");
    refused(reference::rasob::sort(&Default::default(), &[1 << 16]), "does not fit");
    let route = |messages: &[_]| {
        reference::hopfield::route(
            &Default::default(),
            &[reference::hopfield::MessageSet::new(messages)],
        )
    };
    refused(route(&[(0, 16)]), "outside the network");
    refused(route(&[(0, 1), (2, 1)]), "shares a port");
    refused(reference::aco::Instance::tsp(vec![vec![0, 1], vec![1]]), "not 2 x 2");
    refused(reference::aco::Instance::tardiness(&[]), "out of range");
    assert!(matches!(rasob::Config::default().build("no name"), Err(Error::Mesh(_))));
}

#[test]
fn the_models_give_what_the_hardware_gives() {
    let folder = Folder::with_design("input: numbers.txt");
    folder.write("numbers.txt", "9 2 5\n");
    let sorted = reference::rasob::sort(&Default::default(), &[9, 2, 5]).unwrap();
    let result = &folder.json("sim d.yaml -P fabric=rasob")["result"];
    assert_eq!(result["sorted"], json!(sorted.keys));
    assert_eq!(result["bus_cycles"], sorted.bus_cycles);

    folder.write("numbers.txt", "3 1\n0 2\n2 0\n");
    let config = changed::<hopfield::Config>(|config| config.ports = 4);
    let set = reference::hopfield::MessageSet::new(&[(3, 1), (0, 2), (2, 0)]);
    let routings = reference::hopfield::route(&config, &[set]).unwrap();
    let result = &folder.json("sim d.yaml -P fabric=hopfield -P ports=4")["result"];
    assert_eq!(result["routes"], json!(routings[0].routes));
}

#[test]
fn the_library_places_and_routes_as_the_commands_do() {
    let folder = Folder::new();
    folder.write("adder.blif", ADDER);
    folder.succeed("place -i adder.blif -p adder.p -g 2");
    let report = folder.json("route -i adder.blif -p adder.p -o adder.r");

    let netlist = Netlist::read(folder.path("adder.blif")).unwrap();
    let mut device = changed::<fpga3d::Config>(|config| config.grid = 2);
    let placement = Placement::new(&netlist, &device, &Options::default()).unwrap();
    let routing = placement.route_narrowest().unwrap();
    assert_eq!(routing.to_text(), folder.read("adder.r"));
    assert_eq!(report["critical_path_ns"], routing.critical_path_ns());

    device.grid = 1;
    let refusal = Placement::new(&netlist, &device, &Options::default()).err().unwrap();
    assert!(refusal.to_string().contains("use a grid of 2 or more"));
}

#[test]
fn a_sweep_warns_of_the_users_keys_but_not_of_a_starters_defaults() {
    let folder = Folder::with_design("fabric: aco, blocks: 2");
    let sweep = "sweep d.yaml -P size=3 --vary ants=4,8";
    let done = folder.meshwright(sweep).assert().success();
    let said = crate::support::text(&done.get_output().stderr);
    assert!(said.starts_with("warning: d.yaml, line 2: `blocks` has no effect"), "{said}");
    assert_eq!(said.matches("warning").count(), 1);

    folder.write("d.yaml", folder.succeed("new aco"));
    assert_eq!(folder.json(sweep)["warnings"], json!([]));
}

#[test]
fn without_the_default_features_neither_the_fabrics_nor_clap_are_built() {
    let tree = |features: &[&str]| {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["tree", "--offline", "--package=meshwright", "--edges=normal,build"]);
        let done = cargo.args(features).current_dir(own_file("")).output().unwrap();
        assert!(done.status.success(), "{done:?}");
        crate::support::text(&done.stdout)
    };
    let whole = tree(&[]);
    let least = tree(&["--no-default-features"]);
    for name in [
        "clap",
        "meshwright-fabrics",
        "meshwright-hdl-noc",
        "meshwright-place",
        "meshwright-reference",
    ] {
        let entry = format!(" {name} v");
        assert!(whole.contains(&entry) && !least.contains(&entry), "{name}");
    }
    assert!(!tree(&["--no-default-features", "--features=fabrics"]).contains(" clap v"));
}
