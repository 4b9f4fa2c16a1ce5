//! Line charts, as SVG.

use crate::drawing::{Anchor, Canvas, FAINT, INK, colour};

const SIZE: (f64, f64) = (520.0, 320.0);
const CORNER: (f64, f64) = (80.0, 56.0);
/// An axis whose ends are further apart than this factor is logarithmic.
const WIDEST_LINEAR: f64 = 50.0;

pub struct Series {
    pub name: String,
    /// Each has an x, a y, and if it is a measurement, how far y is uncertain each way.
    pub points: Vec<(f64, f64, Option<f64>)>,
}

impl Series {
    pub fn line(name: &str, points: impl Iterator<Item = (f64, f64)>) -> Self {
        Self { name: name.to_owned(), points: points.map(|(x, y)| (x, y, None)).collect() }
    }
}

pub struct Chart<'a> {
    pub title: &'a str,
    pub axes: [&'a str; 2],
    /// If there are any, x counts them.
    pub categories: &'a [String],
    pub series: &'a [Series],
}

struct Axis {
    ticks: Vec<f64>,
    is_logarithmic: bool,
}

impl Axis {
    /// Round numbers that span `values`.
    fn over(values: impl Iterator<Item = f64> + Clone) -> Self {
        let [low, high] =
            [f64::min, f64::max].map(|pick| values.clone().reduce(pick).unwrap_or(0.0));
        if low > 0.0 && high / low > WIDEST_LINEAR {
            let powers = low.log10().floor() as i32..=high.log10().ceil() as i32;
            return Self {
                ticks: powers.map(|power| 10_f64.powi(power)).collect(),
                is_logarithmic: true,
            };
        }
        let rough =
            if high - low > 1e-9 * high.abs() { high - low } else { high.abs().max(1.0) } / 6.0;
        let unit = 10_f64.powf(rough.log10().floor());
        let step =
            unit * [1.0, 2.0, 5.0].into_iter().find(|size| size * unit >= rough).unwrap_or(10.0);
        let first = (low / step).floor() as i64;
        let last = (high / step).ceil() as i64;
        Self {
            ticks: (first..=last.max(first + 1)).map(|tick| tick as f64 * step).collect(),
            is_logarithmic: false,
        }
    }

    /// From 0 at the first tick to 1 at the last.
    fn share(&self, value: f64) -> f64 {
        let scale = |value: f64| if self.is_logarithmic { value.ln() } else { value };
        let first = scale(self.ticks[0]);
        let last = scale(self.ticks[self.ticks.len() - 1]);
        (scale(value) - first) / (last - first)
    }
}

/// A tick without the noise of binary fractions.
fn label(tick: f64) -> String {
    let rounded: f64 = format!("{tick:.9e}").parse().unwrap_or(tick);
    if rounded.abs() >= 1e8 { format!("{rounded:e}") } else { rounded.to_string() }
}

impl Chart<'_> {
    pub fn draw(&self) -> String {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let ends = |&(_, y, margin): &(f64, f64, Option<f64>)| {
            [-1.0, 1.0].map(|way| y + way * margin.unwrap_or(0.0))
        };
        let along = Axis::over(points().flat_map(ends));
        let across = match self.categories.len() {
            0 => Axis::over(points().map(|point| point.0)),
            count => {
                Axis { ticks: (-1..=count as i32).map(f64::from).collect(), is_logarithmic: false }
            }
        };
        let (left, top) = CORNER;
        let right = CORNER.0 + SIZE.0;
        let bottom = CORNER.1 + SIZE.1;
        let at =
            |x: f64, y: f64| (left + SIZE.0 * across.share(x), bottom - SIZE.1 * along.share(y));
        let longest =
            self.series.iter().map(|series| series.name.chars().count()).max().unwrap_or(0);
        let legend_end = top + 18.0 * self.series.len() as f64;
        let mut canvas =
            Canvas::new(right + 60.0 + 7.0 * longest as f64, legend_end.max(bottom + 50.0));
        canvas.text((left + SIZE.0 / 2.0, 16.0), self.title, Anchor::Middle, INK);
        canvas.text((left + SIZE.0 / 2.0, bottom + 34.0), self.axes[0], Anchor::Middle, INK);
        canvas.text((12.0, top - 18.0), self.axes[1], Anchor::Start, INK);
        for (index, &tick) in across.ticks.iter().enumerate() {
            let x = at(tick, along.ticks[0]).0;
            let category =
                || self.categories.get(index.wrapping_sub(1)).cloned().unwrap_or_default();
            canvas.line(&[(x, top), (x, bottom)], FAINT, 0.5);
            canvas.text(
                (x, bottom + 14.0),
                &if self.categories.is_empty() { label(tick) } else { category() },
                Anchor::Middle,
                INK,
            );
        }
        for &tick in &along.ticks {
            let y = at(across.ticks[0], tick).1;
            canvas.line(&[(left, y), (right, y)], FAINT, 0.5);
            canvas.text((left - 6.0, y), &label(tick), Anchor::End, INK);
        }
        for (index, series) in self.series.iter().enumerate() {
            let ink = colour(index);
            let row = top + 6.0 + 18.0 * index as f64;
            canvas.line(
                &series.points.iter().map(|point| at(point.0, point.1)).collect::<Vec<_>>(),
                &ink,
                1.8,
            );
            for point in series.points.iter().filter(|point| point.2.is_some()) {
                let (x, y) = at(point.0, point.1);
                canvas.line(&ends(point).map(|end| at(point.0, end)), &ink, 1.0);
                canvas.rectangle((x - 2.5, y - 2.5), (5.0, 5.0), &ink, "none");
            }
            canvas.line(&[(right + 14.0, row), (right + 34.0, row)], &ink, 3.0);
            canvas.text((right + 40.0, row), &series.name, Anchor::Start, INK);
        }
        canvas.finish()
    }
}
