# Radiona's ULX3S with an ECP5 LFE5U-85F. The pin numbers are as Amaranth's board files give them.
family: ecp5
device: 85k
package: CABGA381
speed: 6
clock_pin: G2
clock_mhz: 25
# The first fire button.
reset_pin: R1
# The header pairs 0 to 27, the positive pin of each first.
pins: >
  B11 C11 A10 A11 A9 B10 B9 C10 A7 A8 C8 B8 C6 C7 A6 B6 A4 A5 A2 B1 C4 B4 F4 E3 G3 F3 H4 G5 U18 U17
  N17 P16 N16 M17 L16 L17 H18 H17 F17 G18 D18 E17 C18 D17 B15 C15 B17 C17 C16 D16 D14 E14 B13 C13
  D13 E13
