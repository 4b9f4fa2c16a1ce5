# Radiona's ULX3S with an ECP5 LFE5U-85F. The pin numbers are as Amaranth's board files give them.
family: ecp5
device: 85k
package: CABGA381
speed: 6
clock_pin: G2
clock_mhz: 25
# The first fire button.
reset_pin: R1
# The header pairs 0 to 10 and 18 to 27, the positive pin of each first. By the board's manual, 11 to
# 13 are shared with the ESP32 and 14 to 17 with the ADC. On version 1.7 the ESP32 also has 9 and 10.
pins: >
  B11 C11 A10 A11 A9 B10 B9 C10 A7 A8 C8 B8 C6 C7 A6 B6 A4 A5 A2 B1 C4 B4
  H18 H17 F17 G18 D18 E17 C18 D17 B15 C15 B17 C17 C16 D16 D14 E14 B13 C13 D13 E13
