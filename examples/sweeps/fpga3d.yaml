# Danassis's Figures 4.1 to 4.8, on one circuit. See critical_path_ns.svg and mean_net_length.svg.
#   meshwright sweep examples/sweeps/fpga3d.yaml --vary layers=1..4 --seeds 5
fabric: fpga3d
input: ../rasob-tiny.yaml
channel_width: 10
