# A sorter on a reconfigurable array with slotted optical buses (RASOB).
# Run it with: meshwright run THIS_FILE
fabric: rasob

# Rows of processors; 1 is the linear array.
rows: 4  # 1 to 1024

# Columns of processors.
columns: 4  # 1 to 4096

# Bits in a key. Keys are unsigned.
key_bits: 16  # 1 to 64

# Keys that each processor holds.
keys_per_pe: 1  # 1 to 256

# How a line is sorted: in one bus cycle for each key bit, or in the paper's five.
procedure: merged  # merged, paper

# How row and column sorts combine; auto takes the fewer bus cycles.
algorithm: auto  # auto, rotatesort, shearsort

# A file of keys for the first batch; without it they are generated.
# input: keys.txt

# What generated keys are like.
pattern: random  # random, sorted, reversed, equal, extreme

# Keys in a generated batch; by default as many as the array holds.
# keys: 10  # 1 to 262144

# Batches to sort one after another, with no reset between.
batches: 1  # 1 to 100000

# How often the bench pauses each stream.
stall_percent: 20  # 0 to 95

# The top module's name; by default the fabric's.
# name: my_design

# Seeds every random choice.
seed: 1
