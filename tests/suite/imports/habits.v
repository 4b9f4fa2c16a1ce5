// What people write that synthesis reads differently from a simulator, or that only looks wrong.
`include "habits.vh"
module relay (input [1:0] in, output [1:0] out);
    assign out = ~in;
endmodule

module habits (
    input clk, input rst, input [7:0] a, input signed [7:0] b,
    output reg [7:0] first, output reg [7:0] kept, output reg [7:0] late, output [4:0] carry,
    output [1:0] round_trip, output reg [7:0] chosen, output [7:0] seen, output signed [7:0] quotient,
    output reg [7:0] marked, output reg [3:0] swapped
);
    always @* begin
        first = 0;
        (* parallel_case *) case (1'b1)
            a[0]: ;
            a[1]: first = 2;
            a[2]: first = 3;
        endcase
    end
    always @(posedge clk)
        case (a[1:0]) // synopsys full_case
            0: kept <= b;
            1: kept <= ~b;
        endcase
    always @* (* full_case *) case ({a[0], !a[0]})
        1: chosen = a;
        2: chosen = b;
    endcase
    always @(posedge clk) late <= `DELAY a + `STEP;
    always @(posedge clk) if (a == 3) $display("three, and no reply");

    assign carry = {carry[3:0] & a[3:0] | b[3:0], 1'b0};
    relay back (.in({round_trip[0], a[0]}), .out(round_trip));
`ifdef SYNTHESIS
    assign seen = 0;
`else
    assign seen = a;
`endif
    assign quotient = b / $signed({1'b0, a[2:0]} | 4'd1) + (b >>> a[2:0]) % 8'sd3;

    integer i;
    always @(posedge clk) for (i = 0; i < 4; i = i + 1) swapped[i] <= a[3 - i];
    always @(posedge clk) begin
        for (i = 0; i < 2; i = i + 1) marked[a[2:0]] <= b[i];
        marked[a[4:3] * 2 +: 2] <= b[7:6];
    end

    // Nothing reads these.
    reg idle_latch, other_edge;
    always @* if (a[0]) idle_latch = a[1];
    always @(negedge clk) other_edge <= a[0];
endmodule

module never_used;
    reg clk = 0;
    always #5 clk = !clk;
endmodule
