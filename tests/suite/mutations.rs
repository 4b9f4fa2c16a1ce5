//! Damaged files of the FPGA flow, through the commands that read them: no panic and no hang.
//! The other readers have such tests beside them.

use std::time::Duration;

use meshwright_input::testing::{config, mutated};
use proptest::test_runner::{Config, TestRunner};

use crate::support::{Folder, text};

const CIRCUIT: &str = ".model m\n.inputs a b\n.outputs y z\n.names a b n\n11 1\n.latch n y 0\n.names y b z\n10 1\n.end\n";

#[test]
fn damaged_files_are_read_or_refused() {
    let folder = Folder::with_design("fabric: fpga3d, input: c.blif, vectors: 2, bitstream: c.bit");
    folder.write("c.blif", CIRCUIT);
    folder.write("map.txt", "1 0\n0 1\n");
    folder.write("regions.txt", "y 1 1 2 2 0 1\nz* 1 1 1 2\n");
    folder.write("layers.txt", "y 0\nz 1\n");
    folder.write("device.yaml", "grid: 2\nlayers: 2\nwire_ps: 500\n");
    folder.succeed("place -i c.blif -g 2 -c 2 -p c.p --write-net c.net");
    folder.succeed("route -i c.blif -p c.p -o c.r -w 3 --bitstream c.bit");
    let place = "place -i c.blif -g 2 -c 2 -p out.p --effort low";
    for (file, command) in [
        ("c.net", "place -i c.net -p out.p --effort low".to_owned()),
        ("c.p", "route -i c.blif -p c.p -o out.r -w 3".to_owned()),
        ("c.p", format!("{place} --fixed c.p")),
        ("c.r", "route -i c.blif -p c.p --analyse c.r".to_owned()),
        ("c.bit", "sim d.yaml".to_owned()),
        ("map.txt", format!("{place} -v map.txt")),
        ("regions.txt", format!("{place} --regions regions.txt")),
        ("layers.txt", format!("{place} -e layers.txt")),
        ("device.yaml", format!("{place} --device device.yaml")),
    ] {
        folder.succeed(&command);
        let (clean, mut runner) =
            (folder.read(file), TestRunner::new(Config { cases: 64, ..config() }));
        let check = |bytes: Vec<u8>| {
            folder.write(file, bytes);
            let done =
                folder.meshwright(&command).timeout(Duration::from_secs(120)).output().unwrap();
            let (status, message) = (done.status.code(), text(&done.stderr));
            let is_fine =
                matches!(status, Some(0 | 1)) || status == Some(2) && message.contains("fix: ");
            proptest::prop_assert!(is_fine, "{}: {:?} {}", command, status, message);
            Ok(())
        };
        runner.run(&mutated(clean.clone()), check).unwrap();
        folder.write(file, clean);
    }
}
