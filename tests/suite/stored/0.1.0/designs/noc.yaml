# A mesh network-on-chip whose wormhole routers choose their way by pheromone.
# Run it with: meshwright run THIS_FILE
fabric: noc

# Rows of routers.
rows: 4  # 1 to 64

# Columns of routers.
columns: 4  # 1 to 64

# User data in each flit.
flit_bits: 32  # 1 to 64

# The depth of each input buffer.
buffer_flits: 4  # 1 to 64

# Which shortest paths are allowed.
routing: odd-even  # xy, west-first, north-last, negative-first, odd-even, fully-adaptive

# Build the network even if its routing can deadlock, to watch that happen.
allow_deadlock: false

# How a packet chooses between two allowed hops.
selection: aco-phd  # random, buffer-level, nop, rca, aco, aco-phd

# Lean towards vertical hops and going straight on; by default only aco and aco-phd do.
# bias: true

# For aco-phd, about how many hops the pheromone diffuses.
region: 8  # 1, 2, 4, 8, 16, 32

# The weight of news in a pheromone, in eighths.
alpha: 0.5  # 0 to 1

# The weight of the stored pheromone in what diffuses, in eighths.
beta: 0.375  # 0 to 1

# Backward ants report how long packets waited.
ants: true

# Where packets go; by default uniform, or whatever `input` holds.
# traffic: uniform  # uniform, transpose, bit-reversal, shuffle, butterfly, hotspot, table, trace

# A Noxim traffic table, or a trace with lines of `cycle source destination flits`.
# input: traffic.txt

# Flits that each node offers in a cycle; `saturation` searches for the most that it can.
rate: 0.1  # 0 to 1, or saturation

# Flits in a packet.
packet_flits: 8  # 1 to 4096

# Cycles before measuring starts; by default 1000, or 0 for a trace.
# warmup_cycles: 1000  # 0 to 100000000

# Cycles that are measured; by default 10000, or all of a trace.
# measure_cycles: 10000  # 1 to 100000000

# Whether packets come in through the ports, or from a generator in each tile.
generators: bench  # bench, hardware

# How often a node refuses what arrives.
stall_percent: 0  # 0 to 95

# The top module's name; by default the fabric's.
# name: my_design

# Seeds every random choice.
seed: 1
