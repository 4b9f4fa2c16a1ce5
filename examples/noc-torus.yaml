# A torus with four virtual channels and pipelined links, in which ants choose among all shortest paths.
fabric: noc
rows: 6
columns: 6
topology: torus
virtual_channels: 4
pipeline: 2
routing: fully-adaptive
traffic: tornado
packet_flits: [1, 1, 9]
rate: 0.3
measure_cycles: 2000
