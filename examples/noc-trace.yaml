# Replays a trace, with a size for each packet.
fabric: noc
input: noc-trace.csv
