//! Measures several networks in the same way, for one set of plots.

use std::path::Path;

use meshwright_fabrics::chart::{Chart, Series};
use meshwright_fabrics::design::{Design, Override};
use meshwright_fabrics::{Catalogue, Context, Error, Silent};
use meshwright_gen::netlist::Netlist;
use meshwright_gen::{Export, Scratch};
use meshwright_input::Location;
use meshwright_sim::{EngineOptions, Simulation};
use serde::Serialize;

use crate::progress::Terminal;
use crate::sweep::as_csv;
use crate::synth::{area, one_module};

/// What the report calls each file, and its name.
pub const FILES: [(&str, &str); 4] = [
    ("Latency", "latency.svg"),
    ("Area", "area.svg"),
    ("Curves", "curves.csv"),
    ("Summary", "designs.csv"),
];
/// The loads of a curve, as parts of the rate at which its network saturates.
const LOADS: [f64; 9] = [0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 1.0, 1.05, 1.1];
/// A plot leaves out latencies above this many times the least, which would flatten all the rest.
const TALLEST: f64 = 6.0;

/// A design that has been read.
pub struct Entrant {
    label: String,
    design: Design,
    seed: u64,
}

#[derive(Serialize)]
struct Point {
    rate: f64,
    accepted: f64,
    mean_latency: Option<f64>,
}

/// What was measured of one design.
#[derive(Serialize)]
pub struct Standing {
    design: String,
    title: String,
    saturation_rate: f64,
    /// What it accepts at that rate.
    throughput: f64,
    /// Of one router.
    luts: Option<u64>,
    curve: Vec<Point>,
    pub mismatch: Option<String>,
}

fn at_rate(design: &Design, rate: &str) -> Result<Design, Error> {
    let location = Location::Argument("compare".to_owned());
    Ok(design.with(&[Override { key: "rate".to_owned(), text: rate.to_owned(), location }])?)
}

impl Entrant {
    pub fn load(
        catalogue: &Catalogue,
        path: &Path,
        label: String,
        overrides: &[String],
        seed: Option<u64>,
    ) -> Result<Self, Error> {
        let design = catalogue.load(path, overrides)?;
        let refuse =
            |cause: &str, fix: &str| Err(Location::File(path.to_owned()).refuse(cause, fix).into());
        if design.fabric().keys().iter().all(|key| key.name != "rate") {
            return refuse(
                "its fabric has no load to vary",
                "compare designs of `fabric: noc`, or use `sweep`",
            );
        } else if design.entries().any(|(key, ..)| key == "input") {
            return refuse("its `input` sets its own load", "use a synthetic `traffic`");
        }
        let seed = seed.unwrap_or_else(|| design.seed());
        let design = at_rate(&design, "saturation")?;
        design.fabric().prepare(&design, &Context::new(catalogue, &Terminal::default(), seed))?;
        Ok(Self { label, design, seed })
    }

    pub fn measure(&self, catalogue: &Catalogue, has_area: bool) -> Result<Standing, Error> {
        // Loading it has given its warnings.
        let context = Context::new(catalogue, &Silent, self.seed);
        let bench = self.design.fabric().prepare(&self.design, &context)?;
        let netlist = meshwright_gen::lower(&bench.mesh(self.design.name())?)?;
        let luts = has_area.then(|| router_luts(netlist.clone())).transpose()?;
        let mut engine = EngineOptions::default();
        engine.threads = Some(1);
        let mut simulation = Simulation::start(&netlist, &engine, None)?;
        let search = bench.run(&mut simulation)?;
        let figure = |name: &str| search.result[name].as_f64().unwrap_or(0.0);
        let mut standing = Standing {
            design: self.label.clone(),
            title: bench.title(),
            saturation_rate: figure("saturation_rate"),
            throughput: figure("accepted"),
            luts,
            curve: vec![],
            mismatch: search.mismatch.clone(),
        };
        let rates = LOADS.map(|load| (load * standing.saturation_rate * 1e4).round() / 1e4);
        for rate in rates.into_iter().take_while(|&rate| rate <= 1.0) {
            if standing.mismatch.is_some() {
                break;
            }
            let design = at_rate(&self.design, &rate.to_string())?;
            let outcome = design.fabric().prepare(&design, &context)?.run(&mut simulation)?;
            let accepted = outcome.result["accepted"].as_f64().unwrap_or(0.0);
            standing.curve.push(Point {
                rate,
                accepted,
                mean_latency: outcome.result["mean_latency"].as_f64(),
            });
            standing.mismatch = outcome.mismatch;
        }
        Ok(standing)
    }
}

fn router_luts(mut netlist: Netlist) -> Result<u64, Error> {
    one_module::narrow(&mut netlist, "router")?;
    let scratch = Scratch::folder()?;
    Export::stage(&netlist, None, scratch.path())?.commit()?;
    area::flattened_luts(&netlist, scratch.path())
}

impl Standing {
    pub fn summary(&self) -> String {
        let Self { design, title, throughput, .. } = self;
        let area =
            self.luts.map_or(String::new(), |luts| format!(", with {luts} LUTs in a router"));
        match &self.mismatch {
            Some(mismatch) => format!("{design}: {title}\nFAIL: {mismatch}"),
            None => format!(
                "{design}: {title}\nsaturates at {throughput:.4} flits per node per cycle{area}"
            ),
        }
    }
}

fn latency_plot(standings: &[Standing]) -> String {
    let first = |standing: &Standing| standing.curve.iter().find_map(|point| point.mean_latency);
    let ceiling = TALLEST * standings.iter().filter_map(first).fold(0.0, f64::max);
    let series = Vec::from_iter(standings.iter().map(|standing| {
        let point = |point: &Point| {
            Some((point.rate, point.mean_latency.filter(|mean| *mean <= ceiling)?, Some(0.0)))
        };
        Series {
            name: standing.design.clone(),
            points: standing.curve.iter().filter_map(point).collect(),
        }
    }));
    let axes = ["offered flits per node per cycle", "mean latency in cycles"];
    Chart { title: "Latency against load", axes, categories: &[], series: &series }.draw()
}

fn area_plot(standings: &[Standing]) -> Option<String> {
    let series = |standing: &Standing| {
        let points = vec![(standing.luts? as f64, standing.throughput, Some(0.0))];
        Some(Series { name: standing.design.clone(), points })
    };
    let series: Vec<Series> = standings.iter().map(series).collect::<Option<_>>()?;
    let axes = ["4-input LUTs in a router", "flits per node per cycle at saturation"];
    Some(Chart { title: "Throughput against area", axes, categories: &[], series: &series }.draw())
}

/// The text of each of [`FILES`], if it has one.
pub fn texts(standings: &[Standing]) -> [Option<String>; 4] {
    let heading = |names: &str| [Vec::from_iter(names.split(',').map(str::to_owned))];
    let optional = |number: Option<f64>| number.map_or(String::new(), |number| number.to_string());
    let points = standings.iter().flat_map(|standing| {
        standing.curve.iter().map(|Point { rate, accepted, mean_latency }| {
            vec![
                standing.design.clone(),
                rate.to_string(),
                accepted.to_string(),
                optional(*mean_latency),
            ]
        })
    });
    let designs = standings.iter().map(|one| {
        let figures =
            [Some(one.saturation_rate), Some(one.throughput), one.luts.map(|luts| luts as f64)];
        [vec![one.design.clone()], figures.map(optional).to_vec()].concat()
    });
    [
        Some(latency_plot(standings)),
        area_plot(standings),
        Some(as_csv(heading("design,rate,accepted,mean_latency").into_iter().chain(points))),
        Some(as_csv(heading("design,saturation_rate,throughput,luts").into_iter().chain(designs))),
    ]
}
