# Meshwright hosts itself: a RASOB sorter goes through Yosys onto a two-layer FPGA, and sorts there.
fabric: fpga3d
layers: 2
input: rasob-tiny.yaml
