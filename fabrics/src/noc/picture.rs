//! A heat map of the links.

use meshwright_reference::noc::Port;

use super::tally::Tally;
use crate::drawing::{Anchor, Canvas, FAINT, INK, heat};

const MARGIN: f64 = 40.0;
const LEAST_WIDTH: f64 = 560.0;

pub fn draw(tally: &Tally, title: &str) -> String {
    let grid = tally.grid;
    let peak = tally.peak_load().max(1e-9);
    let pitch = (960.0 / grid.rows.max(grid.columns) as f64).clamp(20.0, 72.0);
    let side = 0.42 * pitch;
    let lane = 0.11 * pitch;
    let width = pitch * grid.columns as f64;
    let height = pitch * grid.rows as f64;
    let mut canvas = Canvas::new((width + MARGIN).max(LEAST_WIDTH), height + 3.0 * MARGIN);
    canvas.text((MARGIN / 2.0, MARGIN / 2.0), title, Anchor::Start, INK);
    for node in 0..grid.nodes() {
        let (column, row) = grid.place(node);
        let x = MARGIN / 2.0 + pitch * (column as f64 + 0.5);
        let y = MARGIN + pitch * (row as f64 + 0.5);
        let headings = [(0.0, -1.0), (1.0, 0.0), (0.0, 1.0), (-1.0, 0.0)];
        for (port, (across, down)) in Port::LINKS.into_iter().zip(headings) {
            let Some(load) = tally.load(node, port) else { continue };
            let at = |far: f64| (x + across * far - down * lane, y + down * far + across * lane);
            canvas.line(&[at(side / 2.0), at(pitch - side / 2.0)], &heat(load / peak), 1.6 * lane);
        }
        canvas.rectangle((x - side / 2.0, y - side / 2.0), (side, side), "white", FAINT);
        if side >= 24.0 {
            canvas.text((x, y), &node.to_string(), Anchor::Middle, INK);
        }
    }
    let legend = height + 1.5 * MARGIN;
    canvas.heat_scale((MARGIN / 2.0, legend), &format!("{peak:.2} flits in a cycle"));
    let note = "Each link is drawn as two lanes, and traffic keeps to the right.";
    canvas.text((MARGIN / 2.0, legend + 0.7 * MARGIN), note, Anchor::Start, INK);
    canvas.finish()
}
