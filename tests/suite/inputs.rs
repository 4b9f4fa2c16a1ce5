//! Files as people save them are read, and bad ones are refused with a line and a fix.

use crate::support::{Folder, numbers};

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    let saves: [fn(&str) -> Vec<u8>; 8] = [
        |text| text.into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        |text| utf16(text, u16::to_be_bytes),
        |text| [&b"# caf\xe9\n\n"[..], text.replace(' ', "\t").as_bytes()].concat(),
        |text| text.replace(' ', "\u{a0}").replace('\n', " # note\n\n").into(),
        |text| text.to_uppercase().replace('_', "-").replace("K.TXT", "k.txt").into(),
    ];
    for save in saves {
        let folder = Folder::new();
        folder.write(
            "d.yaml",
            save("fabric: rasob\nkey_bits: 010\nprocedure: paper\ninput: k.txt\n"),
        );
        folder.write("k.txt", save("7.0e2 0x1f\n0b11; 012,5\n"));
        let result = &folder.json("sim d.yaml")["result"];
        assert_eq!(
            (numbers(&result["sorted"]), &result["bus_cycles"]),
            (vec![3, 5, 12, 31, 700], &250.into())
        );
    }
}

#[test]
fn bad_designs() {
    let brackets = format!("fabric: rasob, rows: {}", "[".repeat(5000));
    let designs = [
        "",
        "fabrik: rasob",
        "fabric: rasbo",
        "fabric: rasob, # note, colums: 4",
        "fabric: rasob, rows: 4, columns: 4, Rows: 5",
        "fabric: rasob, key_bits: 65",
        "fabric: rasob, rows: -1",
        "fabric: rasob, rows: 2.5",
        "fabric: rasob, rows:",
        "fabric: rasob, rows: 99999999999999999999999999999999999999999999",
        "fabric: rasob, rows: &a [*a]",
        "fabric: rasob, procedure: merge",
        "fabric: rasob, name: module",
        "fabric: rasob, name: ../up",
        "fabric: rasob,   rows: 4",
        "fabric: rasob, ---, fabric: rasob",
        "fabric: rasob, rows: 1024, columns: 1024",
        "fabric: rasob, columns: 5, algorithm: rotatesort",
        "fabric: rasob, keys: 17",
        "fabric: rasob, input: absent.txt",
        "- fabric: rasob",
        &brackets,
    ];
    let messages = designs.map(|design| Folder::with_design(design).refusal("sim d.yaml --json"));
    insta::assert_snapshot!(messages.concat());
}

#[test]
fn bad_overrides_and_keys() {
    let folder =
        Folder::with_design("fabric: rasob, rows: 1, columns: 4, key_bits: 12, input: k.txt");
    let mut messages = ["-P rows", "-P row=2", "-P rows=0"]
        .map(|extra| folder.refusal(&format!("sim d.yaml {extra}")))
        .concat();
    for keys in [
        "1\n\n4096",
        "1 2 3\n4 5",
        "price\n1",
        "-3",
        "1.5",
        "1.000",
        "7\n1,234",
        "1,\"1,000\"",
        "1;1 000",
        "#N/A,2",
        "# none",
        "1\n\0\0\0",
    ] {
        folder.write("k.txt", keys);
        messages += &folder.refusal("sim d.yaml");
    }
    insta::assert_snapshot!(messages);
}

#[test]
fn an_empty_override_is_refused_and_null_unsets() {
    let folder = Folder::with_design("fabric: rasob, rows: 1, columns: 4, input: k.txt");
    folder.write("k.txt", "9 2 7");
    for key in ["input", "keys", "name"] {
        let said = folder.refusal(&format!("sim d.yaml -P {key}="));
        assert!(said.contains(&format!("`{key}` is empty")) && said.contains("=null"), "{said}");
    }
    assert_eq!(numbers(&folder.json("sim d.yaml -P input=null")["result"]["sorted"]).len(), 4);
}

#[test]
fn a_file_that_is_no_design_is_called_what_it_seems_to_be() {
    for (text, what, fabric) in [
        ("// A mesh\ntopology = mesh;\nk = 4;\nn = 2;\n", "BookSim", "noc"),
        ("mesh_dim_x: 4\nmesh_dim_y: 4\nHubs:\n  defaults: {}\n", "Noxim", "noc"),
        ("mesh_dim_x: 4\nrouting_algorithm: XY\n", "Noxim", "noc"),
        ("name: m\nnetwork_type: axi\nrouting:\n  route_algo: XY\n", "FlooGen", "noc"),
        (include_str!("../../examples/aco-cities.tsp"), "TSPLIB", "aco"),
        (include_str!("../../examples/traffic_light.v"), "Verilog", "fpga3d"),
        (include_str!("../../examples/noc-trace.csv"), "a table of numbers", "FABRIC"),
        ("rows: 2\nrouting: xy\n", "`fabric` is missing", "noc"),
    ] {
        let folder = Folder::new();
        folder.write("d.yaml", text);
        let said = folder.refusal("sim d.yaml");
        assert!(
            said.contains(what) && said.contains(&format!("meshwright new {fabric}")),
            "{said}"
        );
    }
}
