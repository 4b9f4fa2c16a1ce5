//! `meshwright route`.

use serde_json::Value;

use crate::circuits::{random_blif, with_circuit};
use crate::support::{Folder, text};

const ROUTE: &str = "route -i c.blif -p c.p";

fn placed(layers: u32) -> Folder {
    let folder = with_circuit(&random_blif(120, 4, 5));
    folder.succeed(&format!("place -i c.blif -p c.p --effort low -c {layers}"));
    folder
}

#[test]
fn a_routing_reads_back_with_the_same_figures() {
    for layers in [1, 3] {
        let folder = placed(layers);
        let routed = folder.json(&format!("{ROUTE} -o c.r --picture c.svg"));
        let read = folder.json(&format!("{ROUTE} --analyse c.r"));
        for name in [
            "channel_width",
            "wirelength",
            "critical_path_ns",
            "tsvs_used",
            "max_bends",
            "power_mw",
        ] {
            assert_eq!(routed[name].as_f64().unwrap(), read[name].as_f64().unwrap(), "{name}");
        }
        assert_eq!(routed["tsvs_used"].as_u64().unwrap() > 0, layers > 1);
        assert!(folder.read("c.svg").contains("#0040ff"));
    }
}

#[test]
fn one_track_too_few_says_where_and_what_would_do() {
    let folder = placed(1);
    let least = folder.json(&format!("{ROUTE} -o c.r"))["channel_width"].as_u64().unwrap();
    let before = folder.read("c.r");
    let failed =
        folder.meshwright(&format!("{ROUTE} -o c.r -w {} --json", least - 1)).assert().code(1);
    let report: Value = serde_json::from_slice(&failed.get_output().stdout).unwrap();
    assert_eq!(
        (&report["routed"], report["sufficient_width"].as_u64()),
        (&false.into(), Some(least))
    );
    assert!(text(&failed.get_output().stderr).contains("most of all CHAN"));
    assert_eq!(folder.read("c.r"), before);
    folder.meshwright("sim d.yaml -P channel_width=1").assert().code(1);
}

#[test]
fn the_delay_of_a_path_is_the_sum_of_its_parts() {
    let folder = with_circuit(".inputs a\n.outputs y\n.names a y\n0 1\n");
    folder
        .write("c.p", "Array size: 1 x 1 x 2 logic blocks\na 2 1 0 0\ny 1 1 1 0\nout:y 1 0 1 0\n");
    let report = folder.json(&format!("{ROUTE} -o c.r -w 1 -P tsv_ps=100"));
    let picoseconds = 478 + (590 + 100 + 590 + 1500) + 546 + (590 + 1500) + 295;
    assert_eq!(report["critical_path_ns"], f64::from(picoseconds) / 1000.0);
    // Half of the inputs change in a cycle, and each time so do three wires, a TSV and two pins.
    let energy = 0.5 * 0.5 * 3.3 * 3.3 * (3.0 * 170.0 + 62.0 + 2.0 * 7.5) / 1000.0;
    assert!((report["energy_pj"].as_f64().unwrap() / energy - 1.0).abs() < 0.05);
    insta::assert_snapshot!(folder.read("c.r"));
}

#[test]
fn faults_in_placements_and_routings() {
    let placement = "Array size: 2 x 2 logic blocks\na 1 0 0\nb 1 0 1\ny 1 1 0\nout:y 2 0 0\n";
    let routing = "Net 0 (a)\nCHANX (1,0) Track: 0\nIPIN (1,1) Pin: 0\n\
        Net 1 (b)\nCHANX (1,0) Track: 1\nCHANY (1,1) Track: 1\nIPIN (1,1) Pin: 3\n\
        Net 2 (y)\nCHANX (1,0) Track: 2\nCHANX (2,0) Track: 2\nIPIN (2,0) Pad: 0\n";
    let refusal = |(file, from, to): (&str, &str, &str)| {
        let folder = with_circuit(".inputs a b\n.outputs y\n.names a b y\n11 1\n");
        folder.write("c.p", placement);
        folder.write("c.r", routing);
        assert_eq!(folder.json(&format!("{ROUTE} --analyse c.r"))["wirelength"], 5);
        folder.edit(file, from, to);
        folder.refusal(&format!("{ROUTE} --analyse c.r -g 2"))
    };
    let cases = [
        ("c.r", "Track: 2", "Track: 0"),
        ("c.r", "CHANY (1,1) Track: 1", "CHANY (1,1) Track: 0"),
        ("c.r", "CHANY (1,1)", "CHANY (1,7)"),
        ("c.r", "Pin: 3", "Pin: 2"),
        ("c.r", "Pad: 0", "Pad: 1"),
        ("c.r", "(b)", "(c)"),
        ("c.p", "b 1 0 1", "c 1 0 1"),
        ("c.p", "b 1 0 1", ""),
        ("c.p", "2 x 2", "3 x 3"),
    ];
    insta::assert_snapshot!(cases.map(refusal).concat());
}
