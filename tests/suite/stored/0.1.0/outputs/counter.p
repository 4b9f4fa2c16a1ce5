Netlist file: packed.net   Architecture file: 4lut_sanitized.arch
Array size: 2 x 2 x 2 logic blocks

#block name	x	y	z	subblk	block number
clk	3	1	0	0	#0
up	1	3	1	0	#1
clear	1	3	1	1	#2
out:q0	2	3	0	0	#3
out:q1	1	3	0	0	#4
out:q2	1	0	0	0	#5
out:full	0	1	0	0	#6
q0	1	2	1	0	#7
q1	2	1	0	0	#8
q2	1	1	1	0	#9
full~10	1	2	0	0	#10
full	1	1	0	0	#11
c0	2	2	1	0	#12
c1	2	1	1	0	#13
