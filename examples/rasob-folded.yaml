# More keys than processors: 13 processors hold 4 keys each, and sort three batches of 50.
fabric: rasob
name: folded_sorter
rows: 1
columns: 13
keys_per_pe: 4
key_bits: 12
keys: 50
batches: 3
