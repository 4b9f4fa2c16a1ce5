Netlist file: circuit   Architecture file: fpga3d
Array size: 2 x 2 x 2 logic blocks

#block name	x	y	z	subblk	block number
tick	2	0	1	0	#0
a[0]	2	3	0	1	#1
a[1]	2	3	0	0	#2
unused	0	2	0	0	#3
out:a[0]	3	2	1	0	#4
out:one	1	3	1	0	#5
out:zero	1	0	0	0	#6
out:$y:1	3	2	0	0	#7
out:late	3	1	0	0	#8
out:sum	2	3	1	0	#9
early	2	1	0	0	#10
late	2	1	1	0	#11
half~1/s	2	2	1	0	#12
$y:1	2	2	0	0	#13
zero	1	1	0	0	#14
one	1	2	1	0	#15
