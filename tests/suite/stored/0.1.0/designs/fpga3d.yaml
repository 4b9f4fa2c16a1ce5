# A 3-D FPGA, with a circuit placed, routed and running on it.
# Run it with: meshwright run THIS_FILE
fabric: fpga3d

# The circuit: BLIF, Verilog or another design file; without it, a 4-bit counter.
# input: circuit.blif

# The Verilog module to take; by default the one that holds the others.
# top: my_circuit

# Cycles of random inputs; by default 1000, or for a design file its own test.
# vectors: 1000  # 1 to 100000000

# Logic blocks along a side; by default the fewest that hold the circuit.
# grid: 8  # 1 to 1000

# Layers in the stack.
layers: 1  # 1 to 16

# Tracks in a channel; by default the fewest that route.
# channel_width: 8  # 1 to 64

# TSVs from a 3-D switch box to each next layer.
tsvs_per_switch_box: 6  # 1 to 64

# Grid x grid values, 1 where there are TSVs; by default everywhere.
# tsv_map: tsvs.txt

# Use this placement, and only route.
# placement: circuit.p

# Load this bitstream, and neither place nor route.
# bitstream: circuit.bit

# The delay of an input pad, in picoseconds.
input_pad_ps: 478  # 1 to 1000000

# That of an output pad.
output_pad_ps: 295  # 1 to 1000000

# Through a LUT.
lut_ps: 546  # 1 to 1000000

# From a LUT's input into its flip-flop.
setup_ps: 845  # 1 to 1000000

# From the clock to a flip-flop's output.
clock_to_output_ps: 478  # 1 to 1000000

# From a track to an input pin.
pin_ps: 1500  # 1 to 1000000

# One wire, with its switch.
wire_ps: 590  # 1 to 1000000

# One TSV, with its switch.
tsv_ps: 505  # 1 to 1000000

# The top module's name; by default the fabric's.
# name: my_design

# Seeds every random choice.
seed: 1
