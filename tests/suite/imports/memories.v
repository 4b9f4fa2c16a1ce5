// Memories of every shape, each read at a random address.
module memories (
    input clk, input rst, input [63:0] a, input [63:0] b, input [15:0] control,
    output [31:0] bytes, output [15:0] ports, output [7:0] few, output [7:0] table_word,
    output [9:0] offset, output [99:0] wide, output [7:0] nested, output reg [7:0] registered,
    output reg [7:0] looked_up, output [15:0] masked
);
    reg [31:0] with_bytes [0:15];
    integer i;
    always @(posedge clk)
        for (i = 0; i < 4; i = i + 1)
            if (control[i]) with_bytes[a[3:0]][8*i +: 8] <= b[8*i +: 8];
    assign bytes = with_bytes[a[7:4]];

    reg [15:0] three_ports [0:31];
    always @(posedge clk) begin
        if (control[4]) three_ports[a[2:0]] <= b[15:0];
        if (control[5]) three_ports[a[5:3]] <= b[31:16];
        if (control[6]) three_ports[a[8:6]] <= b[47:32];
    end
    assign ports = three_ports[a[11:9]];

    reg [15:0] two_masked [0:31];
    always @(posedge clk) begin
        if (control[7]) two_masked[a[1:0]][7:0] <= b[7:0];
        if (control[8]) two_masked[a[1:0]][15:8] <= b[15:8];
        if (control[9]) two_masked[a[3:2]][11:4] <= b[23:16];
    end
    assign masked = two_masked[a[5:4]];

    reg [7:0] cleared [0:2];
    always @(posedge clk)
        if (rst) for (i = 0; i < 3; i = i + 1) cleared[i] <= i + 1;
        else if (control[7]) cleared[a[1:0]] <= b[7:0];
    assign few = a[3:2] < 3 ? cleared[a[3:2]] : 0;

    reg [7:0] contents [0:15];
    initial $readmemh("contents.hex", contents);
    assign table_word = contents[a[3:0]];

    // Some addresses are outside it, and are not written.
    reg [9:0] from_five [5:24];
    initial from_five[6] = 77;
    always @(posedge clk) from_five[a[4:0]] <= b[9:0];
    assign offset = from_five[5 + a[8:5]];

    reg [99:0] long_words [0:15];
    always @(posedge clk) if (control[10]) long_words[a[3:0]] <= {a[35:0], b};
    assign wide = long_words[a[7:4]];

    reg [7:0] grid [0:3][0:3];
    always @(posedge clk) grid[a[1:0]][a[3:2]] <= b[7:0];
    assign nested = grid[a[5:4]][a[7:6]];

    always @(posedge clk) registered <= with_bytes[a[3:0]][7:0];

    always @* case (a[3:0])
        0: looked_up = 9;  1: looked_up = 200; 2: looked_up = 31; 3: looked_up = 4;
        4: looked_up = 17; 5: looked_up = 88;  6: looked_up = 61; 7: looked_up = 250;
        8: looked_up = 3;  9: looked_up = 111; default: looked_up = 42;
    endcase
endmodule
