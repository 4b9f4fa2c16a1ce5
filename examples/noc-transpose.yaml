# Pheromone steers transpose traffic round the middle of the mesh. Compare with -P routing=xy.
fabric: noc
rows: 8
columns: 8
traffic: transpose
rate: 0.18
measure_cycles: 4000
