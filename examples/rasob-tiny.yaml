# Four small keys on a linear array: little enough to run on the generated FPGA.
fabric: rasob
rows: 1
columns: 4
key_bits: 4
