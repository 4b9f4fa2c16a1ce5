# A few lines of Verilog, mapped by Yosys, on three layers with TSVs only in the middle.
fabric: fpga3d
input: traffic_light.v
layers: 3
tsv_map: fpga3d-tsvs.txt
