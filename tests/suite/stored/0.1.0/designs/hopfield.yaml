# A Hopfield neural network that routes messages through a multistage network.
# Run it with: meshwright run THIS_FILE
fabric: hopfield

# The network to route in.
network: clos  # clos, benes, omega, or a file

# Its inputs, and its outputs. A file gives its own.
ports: 16  # 1 to 256

# Inputs of a switch; by default near the root of `ports` for clos, and otherwise 2.
# switch_size: 4  # 1 to 256

# Switches in a clos network's middle stage; by default `switch_size`.
# middle_switches: 4  # 1 to 256

# How the neurons work: the rule that routes nearly everything, or the published one.
rule: repair  # repair, paper

# Iterations before it gives up on a message; by default 256 for paper, and by size for repair.
# iterations: 256  # 1 to 65535

# Lines of `source destination` or `dead stage port`; without it, sets are random.
# input: messages.txt

# Messages in a random set; by default as many as fit.
# messages: 12  # 1 to 256

# Sets to route; by default 100, or 1 with `input`.
# trials: 1000  # 1 to 1000000

# Inner ports that are dead, drawn anew for each set.
faults: 0  # 0 to 8192

# What else to run on the same sets; all adds the floating-point network and exact search.
yardsticks: greedy  # greedy, all

# How often the bench pauses each stream.
stall_percent: 20  # 0 to 95

# The top module's name; by default the fabric's.
# name: my_design

# Seeds every random choice.
seed: 1
