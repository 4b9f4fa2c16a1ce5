//! The GTKWave view: cars travelling the first row's bus and turning onto the first column's.

use meshwright_gen::testbench::StreamTest;
use meshwright_hdl_rasob::{Algorithm, Config};
use meshwright_sim::{Display, Trace};

/// Of a long line, only this many stops next to the fold are shown.
const STOPS: usize = 4;

pub fn highlights(mut trace: Trace, config: &Config, keys: usize, stall_percent: u32) -> Trace {
    let rows = 0..config.rows.min(STOPS);
    let columns = 0..config.columns.min(STOPS);
    let mut group = |heading: &str, signals: &mut dyn Iterator<Item = String>| {
        let start = trace.clone().heading(heading);
        trace = signals.fold(start, |trace, signal| trace.show(&signal, Display::Decimal));
    };
    let controls = ["phase", "bit_mask", "slot", "vertical", "crossed"];
    group("Sequencer", &mut controls.iter().map(|signal| format!("sequencer.{signal}")));
    let out = columns.clone().rev().map(|column| format!("row_r0.tile_c{column}.tx_out_key"));
    let back = columns.clone().map(|column| format!("row_r0.tile_c{column}.bus.row_key"));
    group("Cars on row 0's bus", &mut out.chain(back));
    if config.rows > 1 {
        let up = rows.clone().rev().map(|row| format!("row_r{row}.tile_c0.up_out_key"));
        let down = rows.map(|row| format!("row_r{row}.tile_c0.bus.column_key"));
        group("Cars on column 0's bus", &mut up.chain(down));
    }
    group("Keys in row 0", &mut columns.map(|column| format!("row_r0.tile_c{column}.pe_k0.key")));

    // Open on the start of the sort or, where a row sort comes first, on the turn to columns.
    let loaded = StreamTest::RESET_CYCLES as usize
        + config.capacity()
        + keys * stall_percent as usize / (100 - stall_percent as usize);
    let bus_cycle = config.last_column_slot().max(config.last_row_slot()) + 2;
    let first_sort = (config.last_row_slot() + 1) * config.keys_per_pe + 1;
    let start = match config.rows > 1 && config.algorithm == Algorithm::Shearsort {
        true => loaded + first_sort * (config.steps_in_a_sort() - 1),
        false => loaded,
    };
    trace.focus(start as u64..(start + 3 * bus_cycle) as u64)
}
