//! Loads the bitstream, and compares the pads with the source circuit.

use meshwright_constraints::Device;
use meshwright_hdl::{Part, RESET};
use meshwright_hdl_fpga3d as fpga3d;
use meshwright_input::quoted;
use meshwright_place::bitstream::Bitstream;
use meshwright_place::netlist::Netlist;
use meshwright_place::placement::{self, Placement};
use meshwright_place::route::{self, Routing};
use meshwright_sim::{Display, Mismatch, SimError, Simulation, Trace};
use serde_json::json;

use super::self_test;
use super::stimulus::{Stimulus, Vector};
use crate::Error;
use crate::flow::figures::Figures;
use crate::flow::picture::Floorplan;
use crate::{Attachment, Bench, Outcome, Testbench, TopModule};

const TESTBENCH_VECTORS: usize = 200;
const STREAM: [&str; 3] = ["s_axis_tvalid", "s_axis_tdata", "s_axis_tlast"];

pub struct Fpga {
    pub netlist: Netlist,
    pub device: Device,
    /// With a stored bitstream only the pads' sites are known, and there is no routing.
    pub sites: Placement,
    pub routing: Option<Routing>,
    pub bitstream: Bitstream,
    pub stimulus: Stimulus,
}

/// What the pads did.
#[derive(Default)]
struct Comparison {
    vectors: u64,
    mismatches: u64,
    first: Option<String>,
    /// Kept only for a hosted design's bench.
    outputs: Vec<Vec<u64>>,
}

/// One cycle of the emitted testbench.
enum Step {
    Reset,
    Load([u64; 3]),
    Run(Vector),
}

/// The values of [`STREAM`] in each cycle of loading.
fn transfers(words: &[u64]) -> impl Iterator<Item = [u64; 3]> {
    words.iter().enumerate().map(|(index, &word)| [1, word, (index + 1 == words.len()).into()])
}

/// The steps that configure the device with `words` and then run `vectors`.
fn steps(words: &[u64], vectors: impl Iterator<Item = Vector>) -> impl Iterator<Item = Step> {
    [Step::Reset].into_iter().chain(transfers(words).map(Step::Load)).chain(vectors.map(Step::Run))
}

impl Fpga {
    fn load(&self, on: &mut Simulation) -> Result<(), SimError> {
        let reset = on.input(RESET)?;
        let [valid, data, last] = STREAM.map(|port| on.input(port));
        let stream = [valid?, data?, last?];
        on.set(reset, 1);
        on.step()?;
        on.set(reset, 0);
        for values in transfers(&self.bitstream.words) {
            stream.into_iter().zip(values).for_each(|(port, value)| on.set(port, value));
            on.step()?;
        }
        on.set(stream[0], 0);
        Ok(())
    }

    fn compare(&self, on: &mut Simulation) -> Result<Comparison, SimError> {
        let [inputs, outputs] = self.stimulus.port_names();
        let inputs = inputs.iter().map(|name| on.input(name)).collect::<Result<Vec<_>, _>>()?;
        let outputs = outputs.iter().map(|name| on.output(name)).collect::<Result<Vec<_>, _>>()?;
        let configured = on.output("configured")?;
        let mut seen = Comparison::default();
        for vector in self.stimulus.vectors() {
            inputs.iter().zip(&vector.inputs).for_each(|(&port, &word)| on.set(port, word));
            match on.step() {
                // Only a wrong bitstream closes a loop.
                Err(unsettled @ SimError::Oscillation { .. }) => {
                    let first =
                        seen.first.or(Some(format!("vector {}: {unsettled}", seen.vectors)));
                    return Ok(Comparison { mismatches: seen.mismatches + 1, first, ..seen });
                }
                stepped => stepped?,
            }
            let found: Vec<u64> = outputs.iter().map(|&port| on.get(port)).collect();
            if found != vector.outputs || on.get(configured) == 0 {
                seen.mismatches += 1;
                seen.first.get_or_insert_with(|| {
                    self.mismatch(seen.vectors, &found, &vector).to_string()
                });
            }
            seen.vectors += 1;
            seen.outputs.extend(self.stimulus.hosted.is_some().then_some(found));
        }
        Ok(seen)
    }

    fn mismatch(&self, number: u64, found: &[u64], vector: &Vector) -> Mismatch {
        let bits =
            self.stimulus.outputs.iter().map(|one| {
                (one, [found, &vector.outputs].map(|words| words[one.port] >> one.bit & 1))
            });
        match bits.into_iter().find(|(_, bits)| bits[0] != bits[1]) {
            Some((output, bits)) => Mismatch::new(
                format!("vector {number}, {}", quoted(&output.name)),
                bits[0],
                bits[1],
                self.stimulus.seed,
            ),
            None => Mismatch::new(
                format!("vector {number}"),
                "an unused pad high or `configured` low",
                "neither",
                self.stimulus.seed,
            ),
        }
    }
}

impl Bench for Fpga {
    fn mesh(&self, name: &str) -> Result<Part, Error> {
        Ok(fpga3d::build(name, &self.device)?)
    }

    fn title(&self) -> String {
        let Device { grid, layers, .. } = &self.device;
        let [logic, pads] = self.netlist.counts();
        format!("{grid} x {grid} x {layers} FPGA, holding {logic} logic blocks and {pads} pads")
    }

    fn testbench(&self, top: &TopModule) -> Result<Testbench, Error> {
        let Self { device, bitstream, stimulus, .. } = self;
        let test_words = self_test::bitstream(device);
        let circuit = steps(&bitstream.words, stimulus.vectors().take(TESTBENCH_VECTORS));
        let self_test = steps(&test_words, self_test::vectors(device, stimulus.seed));
        let steps: Vec<Step> = circuit.chain(self_test).collect();
        let [inputs, outputs] = stimulus.port_names();
        Ok(top
            .test(steps.len(), stimulus.seed, |cycle| {
                let step = &steps[cycle.number()];
                cycle.set(RESET, matches!(step, Step::Reset).into());
                cycle.expect("configured", matches!(step, Step::Run(_)).into());
                let transfer = if let Step::Load(values) = step { *values } else { [0; 3] };
                STREAM.into_iter().zip(transfer).for_each(|(port, value)| cycle.set(port, value));
                let Step::Run(vector) = step else {
                    return inputs.iter().for_each(|port| cycle.set(port, 0));
                };
                inputs.iter().zip(&vector.inputs).for_each(|(port, &word)| cycle.set(port, word));
                outputs
                    .iter()
                    .zip(&vector.outputs)
                    .for_each(|(port, &word)| cycle.expect(port, word));
            })?
            .into())
    }

    fn attachments(&self) -> Vec<Attachment> {
        let Self { netlist, device, sites, .. } = self;
        let mut files = vec![Attachment::new("Bitstream", "bit", self.bitstream.write(device))];
        if let Some(routing) = &self.routing {
            files.push(Attachment::new(
                "Placement",
                "p",
                placement::file::write(netlist, device, sites, ["circuit", "fpga3d"]),
            ));
            files.push(Attachment::new(
                "Routing",
                "r",
                route::file::write(netlist, device, sites, routing),
            ));
        }
        files
    }

    fn view(&self, mut trace: Trace) -> Trace {
        trace = trace
            .heading("Loading")
            .show("loader.config_frame", Display::Decimal)
            .show("configured", Display::Decimal);
        trace = trace.heading("The circuit's first outputs");
        for output in self.stimulus.outputs.iter().take(24) {
            let per_layer = self.device.pads_per_layer().div_ceil(fpga3d::PADS_PER_PORT);
            let layer = output.port / per_layer;
            let pad = output.port % per_layer * fpga3d::PADS_PER_PORT + output.bit;
            trace = trace.show(&format!("layer_z{layer}.pad_{pad}.outward"), Display::Decimal);
        }
        let loaded = self.bitstream.words.len() as u64;
        trace.focus(loaded - 10..loaded + self.stimulus.count.min(100))
    }

    fn expected_cycles(&self) -> u64 {
        1 + self.bitstream.words.len() as u64 + self.stimulus.count
    }

    fn run(&self, simulation: &mut Simulation) -> Result<Outcome, Error> {
        let Self { netlist, device, sites, .. } = self;
        self.load(simulation)?;
        let Comparison { vectors, mismatches, first, outputs } = self.compare(simulation)?;
        let result = json!({
            "vectors": vectors, "mismatches": mismatches,
            "grid": device.grid, "layers": device.layers, "channel_width": device.channel_width,
            "wirelength": null, "critical_path_ns": null, "tsvs_used": null,
        });
        let summary = format!("{vectors} vectors, {mismatches} of them wrong");
        let mut outcome =
            Outcome { result, summary, mismatch: first, picture: None, compared: None };
        if let Some(routing) = &self.routing {
            let figures = Figures::new(netlist, device, sites, routing);
            let mut plan = Floorplan::new(netlist, device, sites);
            plan.add_routing(routing, &figures.report);
            figures
                .json
                .as_object()
                .into_iter()
                .flatten()
                .for_each(|(name, value)| outcome.result[name] = value.clone());
            outcome.summary += &format!("\n{}", figures.summary);
            outcome.picture = Some(plan.finish());
        }
        if let Some(run) = self.stimulus.hosted.as_ref().filter(|_| outcome.mismatch.is_none()) {
            let hosted = run.check(&self.stimulus.outputs, &outputs)?;
            outcome.summary += &format!("\non the FPGA: {}", hosted.summary);
            outcome.result["hosted"] = hosted.result;
            outcome.mismatch = hosted.mismatch;
        }
        Ok(outcome)
    }
}
