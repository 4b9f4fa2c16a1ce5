# A network with no pattern, and so no routing algorithm of its own.
fabric: hopfield
network: hopfield-network.txt
messages: 4
yardsticks: all
