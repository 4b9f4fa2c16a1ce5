//! A few shapes on an SVG canvas.

use svg::node::element::{Polyline, Rectangle, Text};
use svg::{Document, Node};

pub type Point = (f64, f64);

pub const INK: &str = "#222222";
pub const FAINT: &str = "#cccccc";
pub const ALARM: &str = "#d00000";

/// Which part of a text stands at its point.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

pub struct Canvas(Document);

/// The `index`th of any number of colours, each far in hue from those just before it, and
/// none red.
pub fn colour(index: usize) -> String {
    format!("hsl({}, 75%, 42%)", 30 + (180 + index * 113) % 290)
}

/// From pale yellow at 0, through orange, to dark red at 1.
pub fn heat(share: f64) -> String {
    let share = share.clamp(0.0, 1.0);
    format!("hsl({:.0}, 90%, {:.0}%)", 58.0 * (1.0 - share), 88.0 - 58.0 * share)
}

fn rounded(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

impl Canvas {
    pub fn new(width: f64, height: f64) -> Self {
        let width = width.ceil();
        let height = height.ceil();
        let document = Document::new()
            .set("width", width)
            .set("height", height)
            .set("viewBox", (0, 0, width, height));
        let mut canvas = Self(document.set("font-family", "sans-serif").set("font-size", 12));
        canvas.rectangle((0.0, 0.0), (width, height), "white", "none");
        canvas
    }

    pub fn rectangle(&mut self, (x, y): Point, (width, height): Point, fill: &str, stroke: &str) {
        let shape = Rectangle::new()
            .set("x", rounded(x))
            .set("y", rounded(y))
            .set("width", rounded(width))
            .set("height", rounded(height));
        self.0.append(shape.set("fill", fill).set("stroke", stroke));
    }

    pub fn line(&mut self, points: &[Point], colour: &str, width: f64) {
        let points: Vec<String> =
            points.iter().map(|(x, y)| format!("{},{}", rounded(*x), rounded(*y))).collect();
        let shape = Polyline::new().set("points", points.join(" ")).set("fill", "none");
        self.0.append(shape.set("stroke", colour).set("stroke-width", width));
    }

    /// The text is centred on `y`.
    pub fn text(&mut self, (x, y): Point, text: &str, anchor: Anchor, colour: &str) {
        // The crate escapes markup, but XML has no way to write a control character.
        let label = Text::new(text.replace(char::is_control, " "))
            .set("x", rounded(x))
            .set("y", rounded(y + 4.0));
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        self.0.append(label.set("text-anchor", anchor).set("fill", colour));
    }

    /// The colours of [`heat`], from 0 to `most`.
    pub fn heat_scale(&mut self, (x, y): Point, most: &str) {
        self.text((x, y), "0", Anchor::Start, INK);
        for step in (0..=20).map(f64::from) {
            self.rectangle(
                (x + 14.0 + 8.0 * step, y - 6.0),
                (8.5, 12.0),
                &heat(step / 20.0),
                "none",
            );
        }
        self.text((x + 190.0, y), most, Anchor::Start, INK);
    }

    pub fn finish(self) -> String {
        format!("{}\n", self.0)
    }
}
