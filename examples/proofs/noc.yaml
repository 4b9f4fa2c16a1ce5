# The buffers, the arbiters and the routers keep their contracts, for any traffic.
#   meshwright prove examples/proofs/noc.yaml
fabric: noc
rows: 2
columns: 2
