// Stays green until someone has pressed the button, and then goes once round its cycle.
module traffic_light (
    input  wire       clk,
    input  wire       button,
    output wire [2:0] lamps
);
    reg [1:0] phase = 2'd2;
    reg [2:0] timer = 3'd0;
    reg       wanted = 1'b0;

    assign lamps = {phase[1], phase[0], phase == 2'd0};

    always @(posedge clk) begin
        timer <= timer + 3'd1;
        wanted <= phase == 2'd0 && (wanted || button);
        if (&timer && (phase != 2'd0 || wanted)) phase <= phase + 2'd1;
    end
endmodule
