# Sixteen keys, sorted by Rotatesort on a 4 x 4 optical array.
fabric: rasob
rows: 4
columns: 4
key_bits: 8
algorithm: rotatesort
input: rasob-keys.txt
