//! `meshwright route`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use meshwright_constraints::{Device, Site};
use meshwright_gen::StagedFile;
use meshwright_input::{Location, TextFile};
use meshwright_place::bitstream::Bitstream;
use meshwright_place::netlist::Netlist;
use meshwright_place::placement::file::list;
use meshwright_place::route::file;
use serde_json::json;

use super::Verdict;
use super::device_options::DeviceOptions;
use super::report::Report;
use crate::progress::{Terminal, warn_of_option};
use meshwright_fabrics::flow::figures::Figures;
use meshwright_fabrics::flow::picture::Floorplan;
use meshwright_fabrics::flow::{MOST_BYTES, Unrouted, device, route_on, unused};
use meshwright_fabrics::{Catalogue, Context, Error};

/// Route a placed netlist, and report its timing
#[derive(Args)]
#[command(after_help = "Example:\n  meshwright route -i counter.blif -p counter.p -o counter.r")]
pub struct Route {
    #[command(flatten)]
    common: DeviceOptions,
    /// The placement, which also gives the grid and the layers
    #[arg(short, long, value_name = "PLACEMENT.p")]
    placement: PathBuf,
    /// The routing file to write
    #[arg(short, long, value_name = "OUT.r", required_unless_present = "analyse")]
    output: Option<PathBuf>,
    /// Tracks in a channel [default: the fewest that route]
    #[arg(short = 'w', long, visible_alias = "width", value_name = "N")]
    channel_width: Option<String>,
    /// Do not route, but check this routing and report on it
    #[arg(long, visible_alias = "analyze", value_name = "ROUTING.r")]
    analyse: Option<PathBuf>,
    /// Also write the bitstream
    #[arg(long, value_name = "FILE")]
    bitstream: Option<PathBuf>,
    /// Accepted as elsewhere; the router uses one thread
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Route {
    pub(super) fn execute(self, catalogue: &Catalogue) -> Result<Verdict, Error> {
        let read = |path: &Path| TextFile::read(path, MOST_BYTES, &Location::File(path.to_owned()));
        if self.common.seed.is_some() {
            warn_of_option("--seed", "the router makes no random choice");
        }
        if self.threads.is_some_and(|threads| threads > 1) {
            warn_of_option("--threads", "the router uses one thread");
        }
        let terminal = Terminal::default();
        let context = &Context::new(catalogue, &terminal, self.common.seed.unwrap_or(1));
        let (design, netlist) = self.common.load(catalogue, context, &self.channel_width)?;
        if self.bitstream.is_some() && netlist.to_blif().is_none() {
            let source = Location::File(self.common.input().to_owned());
            return Err(source
                .refuse(
                    "it does not say what its LUTs compute",
                    "give the BLIF, or leave out --bitstream",
                )
                .into());
        }
        let placed = read(&self.placement)?;
        let listing = list(&placed, &netlist)?;
        let mut device = device::choose(
            &design,
            &netlist,
            listing.size.as_ref().map(|size| (&size[..], placed.at(2))),
        )?;
        StagedFile::check(
            [&self.output, &self.bitstream, &self.common.picture].into_iter().flatten(),
        )?;
        unused::warn_of_tsvs(context, &design, &device);
        let sites = listing.placement(&placed, &netlist, &device)?;
        let started = Instant::now();
        let routed = match &self.analyse {
            Some(path) => {
                let (width, routing) = file::read(&read(path)?, &netlist, &device, &sites)?;
                device.channel_width = width;
                Ok(routing)
            }
            None => route_on(&netlist, &mut device, &sites, &context.progress("Routing")),
        };
        let mut report = Report::default();
        report.fields(json!({
            "routed": routed.is_ok(), "grid": device.grid, "layers": device.layers,
            "seconds": started.elapsed().as_secs_f64(),
        }));
        let routing = match routed {
            Ok(routing) => routing,
            Err(unrouted) => return self.explain(unrouted, (&netlist, &device, &sites), report),
        };
        let figures = Figures::new(&netlist, &device, &sites, &routing);
        report.line("Routed", &figures.summary);
        report.line("Path", &figures.path);
        let draw = || {
            let mut plan = Floorplan::new(&netlist, &device, &sites);
            plan.add_routing(&routing, &figures.report);
            plan.finish()
        };
        let bits = || Bitstream::new(&netlist, &device, &sites, &routing).write(&device);
        let mut files = Vec::from_iter(
            self.output
                .as_deref()
                .map(|path| ("Routing", path, file::write(&netlist, &device, &sites, &routing))),
        );
        files.extend(self.bitstream.as_deref().map(|path| ("Bitstream", path, bits())));
        files.extend(self.common.picture.as_deref().map(|path| ("Picture", path, draw())));
        report.fields(figures.json);
        report.save(files)?;
        report.print(self.common.json)?;
        Ok(Verdict::Passed)
    }

    fn explain(
        &self,
        unrouted: Unrouted,
        (netlist, device, sites): (&Netlist, &Device, &[Site]),
        mut report: Report,
    ) -> Result<Verdict, Error> {
        let overfull = &unrouted.congestion.0;
        let place = |(segment, excess): &(_, usize)| json!({ "channel": file::name_of(*segment), "excess": excess });
        report.fields(json!({
            "channel_width": (device.channel_width > 0).then_some(device.channel_width),
            "wirelength": null, "critical_path_ns": null, "tsvs_used": null,
            "sufficient_width": unrouted.sufficient,
            "congested": overfull.iter().take(100).map(place).collect::<Vec<_>>(),
        }));
        let draw = || {
            let mut plan = Floorplan::new(netlist, device, sites);
            plan.shade(
                overfull.iter().copied(),
                overfull.first().map_or(1, |worst| worst.1),
                "nets too many",
            );
            plan.finish()
        };
        report.save(Vec::from_iter(
            self.common.picture.as_deref().map(|path| ("Picture", path, draw())),
        ))?;
        report.print(self.common.json)?;
        Err(Error::Unroutable(unrouted.message))
    }
}
