# Nandhini and Paulene Lourdu Mary's claim of more throughput. See accepted.svg and mean_latency.svg.
#   meshwright sweep examples/sweeps/noc.yaml --vary rate=0.04..0.24:0.04 \
#     --vary selection=random,buffer-level,nop,aco-phd --seeds 3
fabric: noc
rows: 8
columns: 8
traffic: transpose
