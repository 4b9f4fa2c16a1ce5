//! A routing's figures, for a program and for a person.

use meshwright_constraints::{Device, Site};
use meshwright_place::netlist::Netlist;
use meshwright_place::route::report::{Report, Stop};
use meshwright_place::route::{Routing, power};
use serde_json::{Value, json};

pub fn nanoseconds(picoseconds: f32) -> f64 {
    f64::from(picoseconds.round()) / 1000.0
}

pub struct Figures {
    pub report: Report,
    pub json: Value,
    pub summary: String,
    /// The critical path, a block on each line.
    pub path: String,
}

impl Figures {
    pub fn new(netlist: &Netlist, device: &Device, sites: &[Site], routing: &Routing) -> Self {
        let report = Report::new(netlist, device, sites, routing);
        let Report { total, most, tsvs_available, .. } = &report;
        let delay = nanoseconds(report.critical_path);
        let mean = |sum: usize| sum as f64 / report.nets.max(1) as f64;
        let energy = power::energy_per_cycle(netlist, routing);
        let power = if delay > 0.0 { energy / delay } else { 0.0 };
        let stop = |&Stop { block, time, .. }: &Stop| {
            let Site { x, y, z, .. } = sites[block];
            json!({ "block": netlist[block].name, "x": x, "y": y, "z": z, "time_ns": nanoseconds(time) })
        };
        let json = json!({
            "channel_width": device.channel_width,
            "wirelength": total.length,
            "critical_path_ns": delay,
            "tsvs_used": total.tsvs,
            "tsvs_available": tsvs_available,
            "max_net_length": most.length,
            "mean_net_length": mean(total.length),
            "max_segments": most.segments,
            "mean_segments": mean(total.segments),
            "max_bends": most.bends,
            "mean_bends": mean(total.bends),
            "energy_pj": energy,
            "power_mw": power,
            "critical_path": report.path.iter().map(stop).collect::<Vec<_>>(),
        });
        let summary = format!(
            "{} tracks, {} wires, {} of {tsvs_available} TSVs; critical path {delay:.2} ns, {power:.1} mW at that rate\n\
             a net has {:.1} wires and {:.1} bends on average, and at most {} and {}",
            device.channel_width,
            total.length,
            total.tsvs,
            mean(total.length),
            mean(total.bends),
            most.length,
            most.bends
        );
        let line = |&Stop { block, time, .. }: &Stop| {
            format!(
                "{:7.2} ns  {} at {}",
                nanoseconds(time),
                meshwright_input::quoted(&netlist[block].name),
                sites[block]
            )
        };
        let path = report.path.iter().map(line).collect::<Vec<_>>().join("\n");
        Self { report, json, summary, path }
    }
}
