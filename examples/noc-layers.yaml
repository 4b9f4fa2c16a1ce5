# Three layers with wide flits and packed ports, and two links that do not work.
fabric: noc
rows: 3
columns: 3
layers: 3
flit_bits: 128
virtual_channels: 2
ports: packed
routing: xy
dead_links: [4-13, 21-22]
rate: 0.2
measure_cycles: 2000
