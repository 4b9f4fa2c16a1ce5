# The paper's Appendix A: ten keys on a linear array, by Procedure SORT as published.
fabric: rasob
name: linear_sorter
rows: 1
columns: 10
key_bits: 4
procedure: paper
input: rasob-appendix-a.txt
