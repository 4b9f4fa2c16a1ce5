//! Streams batches through the sorter and compares them with the reference's.

use meshwright_gen::testbench::{Stream, StreamTest};
use meshwright_hdl::Part;
use meshwright_hdl_rasob::{self as rasob, Config};
use meshwright_sim::{Mismatch, Simulation, Trace};
use serde_json::json;

use super::model::machine;
use crate::Error;
use crate::{Bench, Outcome, Testbench, TopModule};

pub struct Sorter {
    config: Config,
    batches: Vec<Vec<u64>>,
    test: StreamTest,
}

impl Sorter {
    pub fn new(config: Config, batches: Vec<Vec<u64>>, stall_percent: u32, seed: u64) -> Self {
        let mut source = Stream::new("s_axis", &["s_axis_tdata", "s_axis_tlast"]);
        let mut sink = Stream::new("m_axis", &["m_axis_tdata", "m_axis_tlast", "bus_cycles"]);
        for keys in &batches {
            let sort = machine(&config).sort(keys);
            for (index, (&key, &sorted)) in keys.iter().zip(&sort.sorted).enumerate() {
                let last = u64::from(index + 1 == keys.len());
                source.words.extend([key, last]);
                sink.words.extend([sorted, last, sort.bus_cycles]);
            }
        }
        let patience = 2 * (config.sort_clocks() + config.capacity() as u64) + 1000;
        Self { config, batches, test: StreamTest::new(source, sink, stall_percent, patience, seed) }
    }

    /// Tests the hardware's keys against the problem itself, in case the reference errs alike.
    fn first_unsorted(&self, received: &[u64]) -> Option<Mismatch> {
        let ascending = self.batches.iter().flat_map(|keys| {
            let mut keys = keys.clone();
            keys.sort_unstable();
            keys
        });
        let (item, (found, expected)) =
            received.iter().zip(ascending).enumerate().find(|(_, pair)| *pair.0 != pair.1)?;
        Some(Mismatch::new(
            format!("item {item} of the keys in order"),
            found,
            expected,
            self.test.seed,
        ))
    }
}

impl Bench for Sorter {
    fn mesh(&self, name: &str) -> Result<Part, Error> {
        Ok(rasob::build(name, &self.config)?)
    }

    fn title(&self) -> String {
        let Config { rows, columns, key_bits, .. } = self.config;
        let (algorithm, procedure) = self.config.method();
        format!("{rows} x {columns} RASOB, {key_bits}-bit keys, {algorithm}, {procedure} procedure")
    }

    fn testbench(&self, _: &TopModule) -> Result<Testbench, Error> {
        Ok(self.test.clone().into())
    }

    fn view(&self, trace: Trace) -> Trace {
        super::view::sorting(trace, &self.config, self.batches[0].len(), self.test.stall_percent)
    }

    fn expected_cycles(&self) -> u64 {
        let streaming =
            2 * self.config.capacity() as u64 * 100 / u64::from(100 - self.test.stall_percent);
        self.batches.len() as u64 * (self.config.sort_clocks() + streaming)
    }

    fn run(&self, simulation: &mut Simulation) -> Result<Outcome, Error> {
        let outcome = simulation.run_streams(&self.test)?;
        let keys: Vec<u64> = outcome.received.column(0).collect();
        let bus_cycles = outcome.received.column(2).next();
        let first_batch = &keys[..keys.len().min(self.batches[0].len())];
        let mut summary =
            format!("{} keys sorted in {} bus cycles", first_batch.len(), bus_cycles.unwrap_or(0));
        if self.batches.len() > 1 {
            summary += &format!(", in the first of {} batches", self.batches.len());
        }
        Ok(Outcome {
            compared: None,
            result: json!({ "sorted": first_batch, "bus_cycles": bus_cycles, "algorithm": self.config.method().0 }),
            summary,
            picture: None,
            mismatch: outcome
                .mismatch
                .or_else(|| self.first_unsorted(&keys))
                .map(|one| one.to_string()),
        })
    }
}

#[cfg(test)]
mod tests {
    use meshwright_hdl_rasob::{Algorithm, Procedure};

    use super::*;

    #[test]
    fn keys_out_of_order_are_caught_without_the_reference() {
        let procedure = Procedure::Merged;
        let algorithm = Algorithm::Shearsort;
        let config = Config {
            rows: 1,
            columns: 3,
            keys_per_pe: 1,
            key_bits: 4,
            procedure,
            algorithm,
            pipelined: false,
        };
        let sorter = Sorter::new(config, vec![vec![9, 2, 5]], 0, 7);
        assert_eq!(sorter.first_unsorted(&[2, 5, 9]), None);
        assert_eq!(
            sorter.first_unsorted(&[2, 9, 5]).unwrap().to_string(),
            "item 1 of the keys in order: the hardware gives 9, the reference 5 (seed 7)"
        );
    }
}
