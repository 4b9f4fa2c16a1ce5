//! A test that reacts: packets through a cell that adds up each one, with pauses on both sides.
use meshwright::prelude::*;
use meshwright::testing::Packet;

/// Replaces each word with the sum of its packet so far. No latency.
#[derive(LogicBlock, Ports, Default)]
struct RunningSum {
    clock: Signal<In, Clock>,
    #[port]
    s_axis: Stream<In, 16>,
    #[port]
    m_axis: Stream<Out, 16>,
    total: DFF<Bits<16>>,
}

impl Logic for RunningSum {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, total);
        let sum = self.total.q.val() + self.s_axis.tdata.val();
        self.m_axis.tdata.next = sum;
        self.m_axis.tvalid.next = self.s_axis.tvalid.val();
        self.m_axis.tlast.next = self.s_axis.tlast.val();
        self.s_axis.tready.next = self.m_axis.tready.val();
        if self.s_axis.tvalid.val() && self.m_axis.tready.val() {
            self.total.d.next = if self.s_axis.tlast.val() { 0.into() } else { sum };
        }
    }
}

fn main() -> Result<(), meshwright::Error> {
    let circuit = Circuit::new(&Part::cell(RunningSum::default))?;
    let mut tester = circuit.tester(EngineKind::Native, 1)?;
    let source = tester.source("s_axis", 30)?;
    let sink = tester.sink("m_axis", 30)?;
    tester.send(source, &Packet::new([1, 2, 3]))?;
    let sums = tester.receive(sink)?;
    // What came out goes in again.
    tester.send(source, &sums)?;
    tester.expect_packet(sink, &Packet::new([1, 4, 10]))?;

    let test = tester.finish();
    circuit.compare(&test, EngineKind::Native, EngineKind::RustHdl)?;
    circuit.export("out/stream_test", Some(&test))?;
    println!("PASS; the Verilog and its testbench are in out/stream_test");
    Ok(())
}
