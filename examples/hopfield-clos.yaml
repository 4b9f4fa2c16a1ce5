# The paper's 16 x 16 network. One set of messages is routed round two dead ports.
fabric: hopfield
network: clos
ports: 16
switch_size: 4
input: hopfield-messages.txt
