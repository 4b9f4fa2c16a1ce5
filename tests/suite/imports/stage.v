// Adds STEP and its input to a total. Its ports are named to tempt the writer.
module stage #(parameter [7:0] STEP = 1) (
    input  wire       clock,
    input  wire       rst_n,
    input  wire [7:0] west,
    input  wire [7:0] core,
    output wire [7:0] east,
    output wire [7:0] lane0,
    output wire [7:0] lane1,
    output wire [7:0] lane2
);
    wire [7:0] sum = east + west + STEP;
    stage_register total (.clock(clock), .rst_n(rst_n), .d(sum), .q(east));

    reg [7:0] never_reset;
    always @(posedge clock) never_reset <= never_reset + 1;

    assign lane0 = west ^ core;
    assign lane1 = 3;
    assign lane2 = never_reset;
endmodule

/* verilator lint_off DECLFILENAME */
module stage_register (input wire clock, input wire rst_n, input wire [7:0] d, output reg [7:0] q);
    always @(posedge clock) q <= rst_n ? d : 0;
endmodule
