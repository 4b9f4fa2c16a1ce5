//! A heat map of the links, with the layers side by side.

use meshwright_reference::noc::Port;

use super::tally::Tally;
use crate::drawing::{ALARM, Anchor, Canvas, FAINT, INK, heat};

const MARGIN: f64 = 40.0;
const LEAST_WIDTH: f64 = 560.0;
const NOTE_PITCH: f64 = 18.0;
/// Where the link of each port points. Those between layers are drawn aslant.
const HEADINGS: [(f64, f64); 7] =
    [(0.0, -1.0), (1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, 0.0), (0.75, -0.75), (-0.75, 0.75)];

fn notes(tally: &Tally) -> Vec<&'static str> {
    let grid = tally.grid;
    let notes = [
        (true, "Each link is drawn as two lanes, and traffic keeps to the right."),
        (grid.wraps(0) || grid.wraps(1), "A lane that leaves at one edge arrives at the other."),
        (grid.layers > 1, "Slanting lanes go up to the north-east, and down to the south-west."),
        (tally.alive.is_some(), "A cross marks a dead link."),
    ];
    notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect()
}

pub fn draw(tally: &Tally, title: &str) -> String {
    let grid = tally.grid;
    let peak = tally.peak_load().max(1e-9);
    let abreast = (grid.layers as f64).sqrt().ceil() as usize;
    let pitch = (960.0 / (abreast * grid.rows.max(grid.columns)) as f64).clamp(20.0, 72.0);
    let side = 0.42 * pitch;
    let lane = 0.11 * pitch;
    let gap = if grid.layers > 1 { MARGIN } else { 0.0 };
    let layer_width = pitch * grid.columns as f64 + gap;
    let layer_height = pitch * grid.rows as f64 + gap;
    let width = layer_width * abreast as f64;
    let height = layer_height * grid.layers.div_ceil(abreast) as f64;
    let notes = notes(tally);
    let foot = 3.0 * MARGIN + NOTE_PITCH * (notes.len() - 1) as f64;
    let mut canvas = Canvas::new((width + MARGIN).max(LEAST_WIDTH), height + foot);
    canvas.text((MARGIN / 2.0, MARGIN / 2.0), title, Anchor::Start, INK);
    for node in 0..grid.nodes() {
        let [column, row, layer] = grid.point(node);
        let left = MARGIN / 2.0 + layer_width * (layer % abreast) as f64;
        let top = MARGIN + gap / 2.0 + layer_height * (layer / abreast) as f64;
        if grid.layers > 1 && (column, row) == (0, 0) {
            canvas.text((left, top - 8.0), &format!("Layer {layer}"), Anchor::Start, INK);
        }
        let x = left + pitch * (column as f64 + 0.5);
        let y = top + pitch * (row as f64 + 0.5);
        for (port, (across, down)) in Port::ALL.into_iter().zip(HEADINGS) {
            let Some(next) = grid.neighbour(node, port) else { continue };
            let [next_column, next_row, next_layer] = grid.point(next);
            let is_beside =
                next_layer == layer && next_column.abs_diff(column) + next_row.abs_diff(row) == 1;
            let at = |far: f64, aside: f64| {
                (x + across * far - down * aside, y + down * far + across * aside)
            };
            match tally.load(node, port) {
                Some(load) => {
                    let end = if is_beside { pitch - side / 2.0 } else { 0.6 * pitch };
                    let aside = if next_layer == layer { lane } else { 0.0 };
                    canvas.line(
                        &[at(side / 2.0, aside), at(end, aside)],
                        &heat(load / peak),
                        1.6 * lane,
                    );
                }
                None => {
                    for tilt in [lane, -lane] {
                        canvas.line(
                            &[at(pitch / 2.0 - lane, tilt), at(pitch / 2.0 + lane, -tilt)],
                            ALARM,
                            2.0,
                        );
                    }
                }
            }
        }
        canvas.rectangle((x - side / 2.0, y - side / 2.0), (side, side), "white", FAINT);
        if side >= 24.0 {
            canvas.text((x, y), &node.to_string(), Anchor::Middle, INK);
        }
    }
    let legend = height + 1.5 * MARGIN;
    canvas.heat_scale((MARGIN / 2.0, legend), &format!("{peak:.2} flits in a cycle"));
    for (line, note) in notes.into_iter().enumerate() {
        let y = legend + 0.7 * MARGIN + NOTE_PITCH * line as f64;
        canvas.text((MARGIN / 2.0, y), note, Anchor::Start, INK);
    }
    canvas.finish()
}
