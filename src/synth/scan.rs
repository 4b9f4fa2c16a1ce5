//! A wrapper that reaches all of a design's ports through three pins, so that no logic is dropped.

use meshwright_gen::netlist::{Module, SignalKind};
use meshwright_gen::verilog::{BANNER, Style, TopPort};

pub const PORTS: [&str; 4] = ["rst", "scan_in", "scan_load", "scan_out"];

/// Its name and its Verilog. Its own `rst` is active high in every style, as a board's button is.
pub fn wrapper(top: &Module, style: Style) -> (String, String) {
    let reset = top.signals_of(SignalKind::Input).find(|(_, port)| port.name == "rst");
    let mut bindings = Vec::from_iter(top.clock.iter().map(|clock| format!(".{clock}(clk)")));
    bindings.extend(reset.map(|_| style.binding("rst", "rst")));
    let ports = TopPort::all(top);
    let mut bind = |kind, vector: &str| {
        let ports = ports.iter().filter(|port| port.kind == kind && port.name != "rst");
        ports.fold(0, |low, port| {
            bindings.push(format!(".{}({vector}[{}:{low}])", port.name, low + port.width - 1));
            low + port.width
        })
    };
    let inputs = bind(SignalKind::Input, "inputs");
    let outputs = bind(SignalKind::Output, "outputs");
    let design = &top.name;
    let bindings = bindings.join(",\n        ");
    let last = outputs.max(1) - 1;
    let text = format!(
        "{BANNER}
// scan_in shifts into the inputs. scan_load captures the outputs, which then shift out of scan_out.
module {design}__scan (
    input  wire clk,
    input  wire rst,
    input  wire scan_in,
    input  wire scan_load,
    output wire scan_out
);
    reg  [{inputs}:0] inputs;
    wire [{last}:0] outputs;
    reg  [{last}:0] captured;

    always @(posedge clk) begin
        inputs <= {{inputs, scan_in}};
        captured <= scan_load ? outputs : captured >> 1;
    end
    assign scan_out = captured[0];

    {design} core (
        {bindings}
    );
endmodule
"
    );
    (format!("{design}__scan"), text)
}
