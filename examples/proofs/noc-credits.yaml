# Two routers with two virtual channels each way.
fabric: noc
rows: 1
columns: 2
routing: xy
virtual_channels: 2
buffer_flits: 2
flit_bits: 2
