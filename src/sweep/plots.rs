//! A plot of each measure against the first axis, with a line for each setting of the others.

use meshwright_input::real_number;

use super::{Axis, Table};
use meshwright_fabrics::chart::{Chart, Series};

pub fn plot_name(measure: &str) -> String {
    format!("{measure}.svg")
}

impl Table<'_> {
    /// Each plot's file name and text.
    pub fn plots(&self) -> impl Iterator<Item = (String, String)> {
        self.measures().map(|measure| (plot_name(measure), self.plot(measure)))
    }

    fn plot(&self, measure: &str) -> String {
        let plan = self.plan;
        let only = [String::new()];
        let values = plan.axes.first().map_or(&only[..], |axis| &axis.values);
        let numbers: Option<Vec<f64>> = values.iter().map(|value| real_number(value)).collect();
        // The first axis changes slowest, so a line's cases lie this far apart.
        let lines = plan.cases.len() / values.len();
        let series = |line: usize| {
            let point = |place: usize| {
                let estimate = self.estimate(place * lines + line, measure)?;
                let x = numbers.as_ref().map_or(place as f64, |numbers| numbers[place]);
                Some((x, estimate.mean, Some(estimate.margin.unwrap_or(0.0))))
            };
            let mut points: Vec<_> = (0..values.len()).filter_map(point).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let others = plan.axes.iter().zip(&plan.cases[line].values).skip(1);
            let names: Vec<_> =
                others.map(|(axis, value)| format!("{}={value}", axis.name())).collect();
            Series {
                name: if names.is_empty() { measure.into() } else { names.join(", ") },
                points,
            }
        };
        let title = match plan.seeds.len() {
            1 => format!("{}, one seed", plan.fabric),
            count => {
                format!("{}, mean of {count} seeds with its 95% confidence interval", plan.fabric)
            }
        };
        let across = plan.axes.first().map(Axis::name).unwrap_or_default();
        let series: Vec<Series> = (0..lines).map(series).collect();
        let categories = if numbers.is_some() { &[] } else { values };
        Chart { title: &title, axes: [&across, measure], categories, series: &series }.draw()
    }
}
