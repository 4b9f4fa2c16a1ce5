# Hamdi, Qiao, Pan and Tong: k-bit keys sort in O(k) bus cycles, whatever the size. See bus_cycles.svg.
#   meshwright sweep examples/sweeps/rasob.yaml --vary key_bits=4..32:x2 \
#     --vary rows+columns=4,9 --vary procedure=paper,merged
fabric: rasob
algorithm: rotatesort
