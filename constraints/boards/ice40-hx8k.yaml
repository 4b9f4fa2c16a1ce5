# Lattice's iCE40-HX8K breakout board. The pin numbers are as Amaranth's board files give them.
family: ice40
device: hx8k
package: ct256
clock_pin: J3
clock_mhz: 12
# Header J2, J3 and J4, and then J1 without the lines that the serial port and the LEDs share.
pins: >
  R15 P16 P15 N16 M15 M16 L16 K15 K16 K14 J14 G14 F14 J15 H14 H16 G15 G16 F15 F16 E14 E16 D15 D16
  D14 C16 B16 R16 T15 T16 T13 T14 N12 P13 N10 M11 T11 P10 T10 R10 P8 P9 T9 R9 T7 T8 T6 R6 T5 R5 R3
  R4 R2 T3 T1 T2 R1 P1 P2 N3 N2 M2 M1 L3 L1 K3 K1 J2 J1 H2 G2 H1 F2 G1 E2 F1 D1 D2 C1 C2 B1 B2 B11
  A11 A10 C9 A9 B9 B8 A7 B7 C7 A6 C6 B6 A5
