# A stack of four layers, with half the usual TSVs. The delays, in picoseconds, are the defaults.
grid: 20
layers: 4
channel_width: 10
tsvs_per_switch_box: 3
input_pad_ps: 478
output_pad_ps: 295
lut_ps: 546
setup_ps: 845
clock_to_output_ps: 478
pin_ps: 1500
wire_ps: 590
tsv_ps: 505
