# Flows from a Noxim traffic table.
fabric: noc
rows: 3
columns: 4
input: noc-table.txt
