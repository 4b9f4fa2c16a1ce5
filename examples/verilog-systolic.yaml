# Your own Verilog on the native engine: a systolic array, with random inputs.
fabric: verilog
input: systolic.v
parameters: {SIDE: 8}
cycles: 1000
