# One row of the paper's Table 2, with its own dynamics in hardware.
fabric: hopfield
rule: paper
messages: 10
trials: 100
