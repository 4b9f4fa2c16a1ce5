// A processor with four 16-bit registers, which runs one instruction in each cycle and can pass
// messages of one word. An instruction is {operation[3:0], d[1:0], s[1:0], constant[7:0]}.
module processor #(
    parameter PROGRAM = "processor.hex"
) (
    input  wire        clk,
    input  wire        rst_n,
    input  wire [15:0] node,
    input  wire [15:0] operand,
    output reg  [15:0] result,
    output wire        halted,

    output wire [15:0] sent_tdata,
    output wire        sent_tvalid,
    input  wire        sent_tready,
    output wire        sent_tlast,
    output wire [11:0] sent_tdest,

    input  wire [15:0] received_tdata,
    input  wire        received_tvalid,
    output wire        received_tready
);
    localparam [3:0] HALT    = 0;
    localparam [3:0] SET     = 1;   // d = constant
    localparam [3:0] ADD     = 2;   // d = d + s
    localparam [3:0] OFFSET  = 3;   // d = s + constant
    localparam [3:0] MASK    = 4;   // d = s & constant
    localparam [3:0] NODE    = 5;   // d = node
    localparam [3:0] INPUT   = 6;   // d = operand
    localparam [3:0] OUTPUT  = 7;   // result = d
    localparam [3:0] SEND    = 8;   // Sends d to the node s, once the network takes it.
    localparam [3:0] RECEIVE = 9;   // d = the next message, once there is one.
    localparam [3:0] BRANCH  = 10;  // Goes to the address `constant` unless d is 0.

    reg [15:0] instructions [0:15];
    reg [15:0] registers [0:3];
    reg [3:0]  pc;

    initial $readmemh(PROGRAM, instructions);

    wire [15:0] instruction = instructions[pc];
    wire [3:0]  operation   = instruction[15:12];
    wire [1:0]  target      = instruction[11:10];
    wire [15:0] d           = registers[target];
    wire [15:0] s           = registers[instruction[9:8]];
    wire [15:0] constant    = {{8{instruction[7]}}, instruction[7:0]};

    assign halted          = operation == HALT;
    assign sent_tdata      = d;
    assign sent_tvalid     = operation == SEND;
    assign sent_tlast      = 1'b1;
    assign sent_tdest      = s[11:0];
    assign received_tready = operation == RECEIVE;

    wire waits = halted || sent_tvalid && !sent_tready || received_tready && !received_tvalid;

    always @(posedge clk) begin
        if (!rst_n) begin
            pc     <= 0;
            result <= 0;
        end else if (!waits) begin
            pc <= operation == BRANCH && d != 0 ? constant[3:0] : pc + 1;
            case (operation)
                SET:     registers[target] <= constant;
                ADD:     registers[target] <= d + s;
                OFFSET:  registers[target] <= s + constant;
                MASK:    registers[target] <= s & constant;
                NODE:    registers[target] <= node;
                INPUT:   registers[target] <= operand;
                OUTPUT:  result            <= d;
                RECEIVE: registers[target] <= received_tdata;
                default: ;
            endcase
        end
    end
endmodule
