//! The kinds of tile, each with its own configuration memory.

use meshwright_constraints::{Device, LUT_INPUTS, PADS_PER_SITE, frame};

use super::configuration::ConfigMemory;
use super::logic::LookupBlock;
use super::switches::{InputConnection, OutputConnection, SwitchSide};
use meshwright_hdl::{Instance, Mesh, MeshError, Part};
use meshwright_hdl_common::reduce::{Kit, feed};

pub const SIDES: [&str; 6] = ["west", "south", "east", "north", "below", "above"];

/// The ports by which the loader reaches every tile.
pub const fn config_bus(bits: usize) -> [(&'static str, u32); 5] {
    [
        ("configured", 1),
        ("config_write", 1),
        ("config_frame", 32),
        ("config_word", 5),
        ("config_data", bits as u32),
    ]
}

fn tile<const K: usize>(
    name: &str,
    doc: &str,
    first: usize,
    used_bits: Vec<u64>,
) -> (Mesh, Instance) {
    let mut mesh = Mesh::new(name);
    mesh.describe(doc);
    for (port, bits) in config_bus(K).into_iter().chain([("own_frame", 32)]) {
        mesh.share(port, bits);
    }
    let memory =
        mesh.add("memory", &ConfigMemory::<K>::part(&format!("{name}_memory"), first, used_bits));
    (mesh, memory)
}

fn all_tracks(device: &Device) -> u64 {
    u64::MAX >> (64 - device.channel_width)
}

/// `tsvs` has the tracks that reach below and above, if the box has those sides.
pub fn switch_box<const K: usize>(
    name: &str,
    device: &Device,
    tsvs: Option<[u64; 2]>,
) -> Result<Part, MeshError> {
    let tracks: Vec<u64> =
        [all_tracks(device); 4].into_iter().chain(tsvs.into_iter().flatten()).collect();
    let (count, planes) = (tracks.len(), frame::switch_words(tracks.len(), 0).len());
    let used_bits = tracks.iter().flat_map(|&tracks| vec![tracks; planes]).collect();
    let doc = "A switch box. Each track can go on in every other direction, as the same track.";
    let (mut mesh, memory) = tile::<K>(name, doc, frame::SITE_WORDS, used_bits);
    let sources: Vec<_> =
        SIDES[..count].iter().map(|side| mesh.input(&format!("from_{side}"), K as u32)).collect();
    let part = Part::named_cell(&format!("switch_side{count}"), move || {
        SwitchSide::<K>::new(count - 1, planes)
    });
    for (side, name) in SIDES[..count].iter().enumerate().filter(|side| tracks[side.0] != 0) {
        let own = mesh.add(name, &part);
        let words = frame::switch_words(count, side)
            .map(|word| memory.port(&format!("word_{}", word - frame::SITE_WORDS)));
        feed(&mut mesh, words, &own, "plane");
        feed(
            &mut mesh,
            (1..count).map(|turns| sources[(side + turns) % count].clone()),
            &own,
            "source",
        );
        mesh.output(&format!("to_{name}"), own.port("drive"));
    }
    mesh.finish()
}

pub fn logic_tile<const K: usize>(device: &Device) -> Result<Part, MeshError> {
    let mut used_bits = vec![all_tracks(device); frame::SITE_WORDS];
    (used_bits[frame::TABLE], used_bits[frame::FLAGS]) =
        (0xffff, frame::USES_FLOP | frame::STARTS_HIGH);
    let (mut mesh, memory) =
        tile::<K>("logic_tile", "A logic block and its connection boxes.", 0, used_bits);
    let words = memory.ports("word", frame::SITE_WORDS);
    let settings = [("truth", words[frame::TABLE].clone()), ("flags", words[frame::FLAGS].clone())];
    let block = mesh.add_wired("block", &Part::cell(LookupBlock::<K>::default), settings);
    let reader = Part::cell(InputConnection::<K>::default);
    for (pin, tracks) in mesh.inputs("channel", LUT_INPUTS, K as u32).into_iter().enumerate() {
        let inputs = [("tracks", tracks), ("selected", words[frame::INPUTS + pin].clone())];
        let connection = mesh.add_wired(&format!("input_{pin}"), &reader, inputs);
        mesh.connect(connection.port("pin"), block.port(&format!("pin_{pin}")));
    }
    let inputs = [("pin", block.port("result")), ("selected", words[frame::OUTPUT].clone())];
    let driver = mesh.add_wired("driver", &Part::cell(OutputConnection::<K>::default), inputs);
    mesh.output("drive", driver.port("drive"));
    mesh.finish()
}

pub fn pad_tile<const K: usize>(device: &Device) -> Result<Part, MeshError> {
    let used_bits = vec![all_tracks(device); 2 * PADS_PER_SITE];
    let (mut mesh, memory) =
        tile::<K>("pad_tile", "The connection boxes of one site's pads.", 0, used_bits);
    let (words, tracks) =
        (memory.ports("word", 2 * PADS_PER_SITE), mesh.input("channel_0", K as u32));
    let mut drives = Vec::new();
    for (pad, inward) in mesh.inputs("inward", PADS_PER_SITE, 1).into_iter().enumerate() {
        let [driven, read] = frame::pad_words(pad).map(|word| ("selected", words[word].clone()));
        let driver = mesh.add_wired(
            &format!("driver_{pad}"),
            &Part::cell(OutputConnection::<K>::default),
            [("pin", inward), driven],
        );
        let reader = mesh.add_wired(
            &format!("reader_{pad}"),
            &Part::cell(InputConnection::<K>::default),
            [("tracks", tracks.clone()), read],
        );
        drives.push(driver.port("drive"));
        mesh.output(&format!("outward_{pad}"), reader.port("pin"));
    }
    let drive = Kit::default().merge::<K>(&mut mesh, "drives", drives);
    mesh.output("drive", drive);
    mesh.finish()
}
