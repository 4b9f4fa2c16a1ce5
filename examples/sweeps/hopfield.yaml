# Giles and Goudreau's Table 2. See complete_percent.svg for CS, and routed_percent.svg for SM.
#   meshwright sweep examples/sweeps/hopfield.yaml --vary messages=1..16 \
#     --vary rule=paper,repair --seeds 5
fabric: hopfield
trials: 400
