# Ant colonies that search for a good permutation on a reconfigurable mesh.
# Run it with: meshwright run THIS_FILE
fabric: aco

# The first two run on an electrical R-Mesh, and the others on optical buses.
algorithm: aco-pr  # aco, faco, aco-pr, faco-pr, faco-pr-sub, faco-pr-3d, faco-pr-3dx

# What to solve; by default what `input` holds, or tsp.
# problem: tsp  # tsp, qap, tardiness

# A file from TSPLIB, QAPLIB or OR-Library; without it, the instance is random.
# input: cities.tsp

# Which of the file's instances.
instance: 1  # 1 to 4294967295

# The items of a random instance, or the jobs of each in an OR-Library file.
# size: 12  # 1 to 250

# Permutations to build and cost.
ants: 2000  # 1 to 1000000000

# Buses as ordinary logic, or as the medium itself, which is far slower.
bus: word  # word, pulse

# The ants that compete to update: a generation, a window or the ranking.
generation: 32  # 1 to 255

# An update takes one part in two to this power; by default 2 to 4, by algorithm.
# evaporation: 3  # 1 to 7

# What an update adds, of at most 255; by default 32, or 64 for the faco algorithms.
# deposit: 32  # 2 to 255

# Ants with no progress before the colony starts afresh; by default 512 to 4096.
# restart: 4096  # 1 to 4294967295

# Favour near cities and pressing jobs. qap, faco-pr-sub and faco-pr-3dx have none.
heuristic: true

# Blocks a side in faco-pr-sub; groups in faco-pr-3dx.
blocks: 4  # 1 to 16

# Colonies in faco-pr-3d.
slices: 4  # 1 to 250

# The width of a cost, twice that of a number; by default the least that the instance needs.
# cost_bits: 64  # 32, 64

# How often the bench pauses each stream.
stall_percent: 20  # 0 to 95

# The top module's name; by default the fabric's.
# name: my_design

# Seeds every random choice.
seed: 1
