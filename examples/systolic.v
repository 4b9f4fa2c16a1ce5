// A systolic array that multiplies matrices. Rows of A come from the left and columns of B from the
// top, and each cell adds up one element of the product.
module systolic_cell (
    input  wire               clk,
    input  wire               rst,
    input  wire signed [7:0]  west,
    input  wire signed [7:0]  north,
    output reg  signed [7:0]  east,
    output reg  signed [7:0]  south,
    output reg  signed [31:0] sum
);
    always @(posedge clk) begin
        east  <= rst ? 8'sd0 : west;
        south <= rst ? 8'sd0 : north;
        sum   <= rst ? 32'sd0 : sum + west * north;
    end
endmodule

module systolic #(parameter SIDE = 4) (
    input  wire              clk,
    input  wire              rst,
    input  wire [8*SIDE-1:0] a,
    input  wire [8*SIDE-1:0] b,
    output reg  [31:0]       total
);
    wire [7:0]  across [0:SIDE*(SIDE+1)-1];
    wire [7:0]  down   [0:SIDE*(SIDE+1)-1];
    wire [31:0] sums   [0:SIDE*SIDE-1];

    genvar r, c;
    generate
        for (r = 0; r < SIDE; r = r + 1) begin : row
            assign across[r * (SIDE + 1)] = a[8*r +: 8];
            assign down[r] = b[8*r +: 8];
            for (c = 0; c < SIDE; c = c + 1) begin : column
                systolic_cell u (
                    .clk(clk), .rst(rst),
                    .west(across[r * (SIDE + 1) + c]), .east(across[r * (SIDE + 1) + c + 1]),
                    .north(down[r * SIDE + c]), .south(down[(r + 1) * SIDE + c]),
                    .sum(sums[r * SIDE + c])
                );
            end
        end
    endgenerate

    integer i;
    always @* begin
        total = 0;
        for (i = 0; i < SIDE * SIDE; i = i + 1) total = total + sums[i];
    end
endmodule
