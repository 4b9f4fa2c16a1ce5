Array size: 2 x 2 x 2 logic blocks.

Routing:

Net 0 (clk): global net connecting:

Block clk (#0) at (3, 1), Pin class -1.


Net 1 (up)

SOURCE (1,3,1)  Pad: 0
  OPIN (1,3,1)  Pad: 0
 CHANX (1,2,1)  Track: 1
 CHANZ (1,2,0)  Track: 1
 CHANX (1,2,0)  Track: 1
  IPIN (1,2,0)  Pin: 2
  SINK (1,2,0)  Class: 0
 CHANX (1,2,1)  Track: 1
 CHANY (1,2,1)  Track: 1
  IPIN (2,2,1)  Pin: 1
  SINK (2,2,1)  Class: 0
 CHANY (1,2,1)  Track: 1
  IPIN (1,2,1)  Pin: 3
  SINK (1,2,1)  Class: 0


Net 2 (clear)

SOURCE (1,3,1)  Pad: 1
  OPIN (1,3,1)  Pad: 1
 CHANX (1,2,1)  Track: 0
 CHANZ (1,2,0)  Track: 0
 CHANY (1,2,0)  Track: 0
  IPIN (1,2,0)  Pin: 3
  SINK (1,2,0)  Class: 0
 CHANY (1,2,0)  Track: 0
 CHANX (2,1,0)  Track: 0
  IPIN (2,1,0)  Pin: 2
  SINK (2,1,0)  Class: 0
 CHANX (1,2,1)  Track: 0
 CHANY (0,2,1)  Track: 0
 CHANY (0,1,1)  Track: 0
  IPIN (1,1,1)  Pin: 1
  SINK (1,1,1)  Class: 0
 CHANY (0,2,1)  Track: 0
  IPIN (1,2,1)  Pin: 1
  SINK (1,2,1)  Class: 0


Net 3 (q0)

SOURCE (1,2,1)  Class: 1
  OPIN (1,2,1)  Pin: 4
 CHANX (1,1,1)  Track: 1
 CHANZ (1,1,0)  Track: 1
 CHANX (1,1,0)  Track: 1
  IPIN (1,2,0)  Pin: 0
  SINK (1,2,0)  Class: 0
  OPIN (1,2,1)  Pin: 4
 CHANX (1,1,1)  Track: 0
 CHANX (2,1,1)  Track: 0
  IPIN (2,2,1)  Pin: 0
  SINK (2,2,1)  Class: 0
 CHANZ (1,1,0)  Track: 1
 CHANY (1,2,0)  Track: 1
 CHANX (2,2,0)  Track: 1
  IPIN (2,3,0)  Pad: 0
  SINK (2,3,0)  Pad: 0
 CHANX (1,1,1)  Track: 0
  IPIN (1,2,1)  Pin: 0
  SINK (1,2,1)  Class: 0


Net 4 (q1)

SOURCE (2,1,0)  Class: 1
  OPIN (2,1,0)  Pin: 4
 CHANX (2,0,0)  Track: 0
 CHANY (2,1,0)  Track: 0
 CHANY (2,2,0)  Track: 0
 CHANX (2,2,0)  Track: 0
 CHANX (1,2,0)  Track: 0
 CHANY (0,2,0)  Track: 0
  IPIN (1,2,0)  Pin: 1
  SINK (1,2,0)  Class: 0
 CHANY (2,1,0)  Track: 0
 CHANZ (2,1,0)  Track: 0
 CHANY (2,1,1)  Track: 0
  IPIN (2,1,1)  Pin: 3
  SINK (2,1,1)  Class: 0
 CHANX (1,2,0)  Track: 0
  IPIN (1,3,0)  Pad: 0
  SINK (1,3,0)  Pad: 0
 CHANX (2,0,0)  Track: 0
  IPIN (2,1,0)  Pin: 0
  SINK (2,1,0)  Class: 0


Net 5 (q2)

SOURCE (1,1,1)  Class: 1
  OPIN (1,1,1)  Pin: 4
 CHANX (1,0,1)  Track: 1
 CHANX (2,0,1)  Track: 1
 CHANY (2,1,1)  Track: 1
 CHANZ (2,1,0)  Track: 1
 CHANX (2,1,0)  Track: 1
 CHANY (1,1,0)  Track: 1
  IPIN (1,1,0)  Pin: 3
  SINK (1,1,0)  Class: 0
 CHANY (1,1,0)  Track: 1
 CHANX (1,0,0)  Track: 1
  IPIN (1,0,0)  Pad: 0
  SINK (1,0,0)  Pad: 0
 CHANX (1,0,1)  Track: 1
  IPIN (1,1,1)  Pin: 0
  SINK (1,1,1)  Class: 0


Net 6 (full~10)

SOURCE (1,2,0)  Class: 1
  OPIN (1,2,0)  Pin: 4
 CHANX (1,1,0)  Track: 0
  IPIN (1,1,0)  Pin: 2
  SINK (1,1,0)  Class: 0


Net 7 (full)

SOURCE (1,1,0)  Class: 1
  OPIN (1,1,0)  Pin: 4
 CHANX (1,0,0)  Track: 0
 CHANY (0,1,0)  Track: 0
  IPIN (0,1,0)  Pad: 0
  SINK (0,1,0)  Pad: 0


Net 8 (c0)

SOURCE (2,2,1)  Class: 1
  OPIN (2,2,1)  Pin: 4
 CHANX (2,1,1)  Track: 1
  IPIN (2,1,1)  Pin: 2
  SINK (2,1,1)  Class: 0
 CHANX (2,1,1)  Track: 1
 CHANY (2,2,1)  Track: 1
 CHANZ (2,2,0)  Track: 1
 CHANY (2,2,0)  Track: 1
 CHANY (2,1,0)  Track: 1
  IPIN (2,1,0)  Pin: 3
  SINK (2,1,0)  Class: 0


Net 9 (c1)

SOURCE (2,1,1)  Class: 1
  OPIN (2,1,1)  Pin: 4
 CHANX (2,0,1)  Track: 0
 CHANY (1,1,1)  Track: 0
  IPIN (1,1,1)  Pin: 3
  SINK (1,1,1)  Class: 0

