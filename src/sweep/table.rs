//! A sweep's results, as CSV.

use std::collections::BTreeMap;

use serde_json::Value;

use super::store::Record;
use super::{Plan, Store};
use meshwright_fabrics::Error;

/// Student's t for a two-sided 95% interval, from 1 to 10 degrees of freedom.
const STUDENT: [f64; 10] = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];

pub struct Table<'a> {
    pub plan: &'a Plan,
    /// For each case and seed.
    records: Vec<Vec<Record>>,
    fields: Vec<String>,
}

/// A mean over seeds, and with several, half the width of its 95% confidence interval.
pub struct Estimate {
    pub mean: f64,
    pub margin: Option<f64>,
}

impl Estimate {
    fn of(samples: &[f64]) -> Option<Self> {
        let count = samples.len() as f64;
        let freedom = samples.len().checked_sub(1)?;
        let mean = samples.iter().sum::<f64>() / count;
        let variance = samples.iter().map(|one| (one - mean).powi(2)).sum::<f64>() / (count - 1.0);
        // Past the table, Fisher's expansion is as exact as it.
        let expanded = 1.96 + 2.372 / (count - 1.0) + 3.1 / (count - 1.0).powi(2);
        let student = |freedom: usize| STUDENT.get(freedom).copied().unwrap_or(expanded);
        let margin = freedom.checked_sub(1).map(|place| student(place) * (variance / count).sqrt());
        Some(Self { mean, margin })
    }
}

impl<'a> Table<'a> {
    /// `missing` is the error of a point that has no record.
    pub fn collect(plan: &'a Plan, store: &Store, missing: &str) -> Result<Self, Error> {
        let mut records = Vec::new();
        let mut fields = Vec::new();
        for case in &plan.cases {
            let record = |seed: usize| match &case.points {
                Ok(points) => Ok(store
                    .read(&points[seed])?
                    .unwrap_or_else(|| Record::unfinished(missing.into()))),
                Err(error) => Ok(Record::unfinished(error.to_string())),
            };
            records.push((0..plan.seeds.len()).map(record).collect::<Result<Vec<_>, Error>>()?);
        }
        for name in records.iter().flatten().flat_map(|record| record.fields.keys()) {
            if !fields.contains(name) {
                fields.push(name.clone());
            }
        }
        Ok(Self { plan, records, fields })
    }

    /// Each point that failed, and why.
    pub fn failures(&self) -> impl Iterator<Item = (String, String)> {
        self.rows().filter_map(|(values, seed, record)| {
            let settings = self
                .plan
                .axes
                .iter()
                .zip(values)
                .map(|(axis, value)| format!("{}={value} ", axis.name()));
            Some((
                format!("{}seed={seed}", settings.collect::<String>()),
                one_line(record.error.as_ref()?),
            ))
        })
    }

    /// Each distinct warning, with the number of its points unless all have it.
    pub fn warnings(&self) -> Vec<String> {
        let mut counts = BTreeMap::<String, usize>::new();
        let given = self.rows().flat_map(|(_, _, record)| &record.warnings);
        for warning in given.filter_map(|warning| self.plan.relocate(warning)) {
            *counts.entry(warning).or_default() += 1;
        }
        let points = self.rows().count();
        let word = |(warning, count)| match count < points {
            true => format!("at {count} of {points} points, {warning}"),
            false => warning,
        };
        counts.into_iter().map(word).collect()
    }

    fn rows(&self) -> impl Iterator<Item = (&[String], u64, &Record)> {
        self.plan.cases.iter().zip(&self.records).flat_map(|(case, records)| {
            self.plan
                .seeds
                .iter()
                .zip(records)
                .map(|(&seed, record)| (&case.values[..], seed, record))
        })
    }

    /// The fields that are numbers.
    pub fn measures(&self) -> impl Iterator<Item = &String> {
        let is_number = |name: &&String| {
            self.rows().any(|row| row.2.fields.get(*name).is_some_and(Value::is_number))
        };
        self.fields.iter().filter(is_number)
    }

    /// Over the seeds that passed.
    pub fn estimate(&self, case: usize, field: &str) -> Option<Estimate> {
        let passed = self.records[case].iter().filter(|record| record.error.is_none());
        Estimate::of(&Vec::from_iter(
            passed.filter_map(|record| record.fields.get(field)?.as_f64()),
        ))
    }

    fn keys(&self) -> impl Iterator<Item = String> {
        self.plan.axes.iter().flat_map(|axis| axis.keys.clone())
    }

    fn settings(&self, values: &[String]) -> Vec<String> {
        let axes = self.plan.axes.iter().zip(values);
        axes.flat_map(|(axis, value)| vec![value.clone(); axis.keys.len()]).collect()
    }

    /// A row for each point.
    pub fn results(&self) -> String {
        let column = |field: &String| match self.keys().any(|key| key == *field) {
            true => format!("result_{field}"),
            false => field.clone(),
        };
        let names = self.keys().chain(["seed".into(), "passed".into()]);
        let heading = names.chain(self.fields.iter().map(column)).chain(["error".into()]).collect();
        let row = |(values, seed, record): (&[String], u64, &Record)| {
            let cell = |field| match record.fields.get(field) {
                Some(Value::String(text)) => text.clone(),
                None | Some(Value::Null) => String::new(),
                Some(other) => other.to_string(),
            };
            let mut row = self.settings(values);
            row.extend([seed.to_string(), record.error.is_none().to_string()]);
            row.extend(self.fields.iter().map(cell));
            row.push(one_line(record.error.as_deref().unwrap_or_default()));
            row
        };
        as_csv([heading].into_iter().chain(self.rows().map(row)))
    }

    /// A row for each case, with the mean and margin of every measure.
    pub fn summary(&self) -> String {
        let measures: Vec<&String> = self.measures().collect();
        let pairs =
            measures.iter().flat_map(|name| [format!("{name}_mean"), format!("{name}_ci95")]);
        let heading = self.keys().chain(["seeds_passed".into()]).chain(pairs).collect();
        let row = |(index, records): (usize, &Vec<Record>)| {
            let mut row = self.settings(&self.plan.cases[index].values);
            row.push(records.iter().filter(|record| record.error.is_none()).count().to_string());
            for estimate in measures.iter().map(|name| self.estimate(index, name)) {
                let numbers = estimate.map_or([None; 2], |one| [Some(one.mean), one.margin]);
                row.extend(
                    numbers.map(|number| number.map(|one| one.to_string()).unwrap_or_default()),
                );
            }
            row
        };
        as_csv([heading].into_iter().chain(self.records.iter().enumerate().map(row)))
    }
}

fn one_line(message: &str) -> String {
    message.lines().map(str::trim).collect::<Vec<_>>().join("; ")
}

pub fn as_csv(rows: impl Iterator<Item = Vec<String>>) -> String {
    // A spreadsheet would run what starts like a formula.
    let guarded = |cell: String| match cell.starts_with(['=', '+', '-', '@', '\t'])
        && cell.parse::<f64>().is_err()
    {
        true => format!("'{cell}"),
        false => cell,
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Memory takes every write, and the rows are of one length.
    rows.for_each(|row| _ = writer.write_record(row.into_iter().map(guarded)));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_margin_is_students() {
        let margin = |samples: &[f64]| Estimate::of(samples).unwrap().margin;
        assert_eq!(margin(&[3.0]), None);
        assert!((margin(&[1.0, 2.0, 3.0]).unwrap() - 2.484).abs() < 1e-3);
        // Twenty samples, with a variance of 20 / 19, and t = 2.093.
        assert!((margin(&[[0.0, 2.0]; 10].concat()).unwrap() - 2.093 / 19_f64.sqrt()).abs() < 1e-3);
    }
}
