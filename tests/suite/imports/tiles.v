// Tiles that differ only in constants, with logic between them that a loop repeats.
module tile #(parameter X = 0, parameter [7:0] SEED = 1) (
    input clk, input rst_n, input [11:0] west, output [11:0] east, output hit
);
    reg [7:0] noise = SEED;
    reg [3:0] count;
    reg [7:0] own [0:15];
    initial own[1] = X;
    always @(posedge clk) begin
        noise <= {noise[6:0], ^(noise & 8'hb8)} ^ own[west[3:0]];
        if (hit) own[noise[3:0]] <= west[11:4];
    end
    always @(posedge clk or negedge rst_n)
        if (!rst_n) count <= X;
        else count <= count + hit;
    assign hit = west[2:0] == X % 8;
    assign east = {count, noise};
endmodule

module tiles #(parameter N = 40) (
    input clk, input rst_n, input [11:0] in, output reg [15:0] sum, output any, output [12*N-1:0] all
);
    wire [12*N+11:0] link;
    wire [N-1:0] hits;
    assign link[11:0] = in;
    genvar x;
    generate for (x = 0; x < N; x = x + 1) begin : column
        reg [11:0] held;
        always @(posedge clk) held <= link[12*x +: 12] + x;
        tile #(.X(x), .SEED(3 * x + 1)) u (clk, rst_n, held, link[12*x+12 +: 12], hits[x]);
    end endgenerate
    integer i;
    always @* begin
        sum = 0;
        for (i = 1; i <= N; i = i + 1) sum = sum + link[12*i +: 12];
    end
    assign any = |hits;
    assign all = link[12*N+11:12];
endmodule
