Array size: 2 x 2 x 2 logic blocks.

Routing:

Net 0 (tick): global net connecting:

Block tick (#0) at (2, 0), Pin class -1.


Net 1 (a[0])

SOURCE (2,3,0)  Pad: 1
  OPIN (2,3,0)  Pad: 1
 CHANX (2,2,0)  Track: 0
 CHANZ (1,2,0)  Track: 0
 CHANY (1,2,1)  Track: 0
  IPIN (2,2,1)  Pin: 1
  SINK (2,2,1)  Class: 0
 CHANX (2,2,0)  Track: 0
 CHANY (1,2,0)  Track: 0
  IPIN (2,2,0)  Pin: 1
  SINK (2,2,0)  Class: 0
 CHANY (1,2,1)  Track: 0
 CHANY (1,1,1)  Track: 0
  IPIN (2,1,1)  Pin: 1
  SINK (2,1,1)  Class: 0
 CHANX (2,2,0)  Track: 0
 CHANZ (2,2,0)  Track: 0
 CHANY (2,2,1)  Track: 0
  IPIN (3,2,1)  Pad: 0
  SINK (3,2,1)  Pad: 0


Net 2 (a[1])

SOURCE (2,3,0)  Pad: 0
  OPIN (2,3,0)  Pad: 0
 CHANX (2,2,0)  Track: 1
  IPIN (2,2,0)  Pin: 2
  SINK (2,2,0)  Class: 0


Net 3 (unused)

SOURCE (0,2,0)  Pad: 0


Net 4 (early)

SOURCE (2,1,0)  Class: 1
  OPIN (2,1,0)  Pin: 4
 CHANX (2,0,0)  Track: 1
 CHANY (1,1,0)  Track: 1
 CHANZ (1,1,0)  Track: 1
 CHANX (2,1,1)  Track: 1
  IPIN (2,1,1)  Pin: 2
  SINK (2,1,1)  Class: 0


Net 5 (late)

SOURCE (2,1,1)  Class: 1
  OPIN (2,1,1)  Pin: 4
 CHANX (2,0,1)  Track: 0
 CHANY (2,1,1)  Track: 0
 CHANX (2,1,1)  Track: 0
  IPIN (2,2,1)  Pin: 0
  SINK (2,2,1)  Class: 0
 CHANY (2,1,1)  Track: 0
 CHANZ (2,1,0)  Track: 0
 CHANX (2,1,0)  Track: 0
  IPIN (2,1,0)  Pin: 2
  SINK (2,1,0)  Class: 0
 CHANZ (2,1,0)  Track: 0
 CHANY (2,1,0)  Track: 0
  IPIN (3,1,0)  Pad: 0
  SINK (3,1,0)  Pad: 0


Net 6 (half~1/s)

SOURCE (2,2,1)  Class: 1
  OPIN (2,2,1)  Pin: 4
 CHANX (2,1,1)  Track: 2
 CHANY (1,2,1)  Track: 2
 CHANX (2,2,1)  Track: 2
  IPIN (2,3,1)  Pad: 0
  SINK (2,3,1)  Pad: 0


Net 7 ($y:1)

SOURCE (2,2,0)  Class: 1
  OPIN (2,2,0)  Pin: 4
 CHANX (2,1,0)  Track: 1
 CHANY (2,2,0)  Track: 1
  IPIN (3,2,0)  Pad: 0
  SINK (3,2,0)  Pad: 0


Net 8 (zero)

SOURCE (1,1,0)  Class: 1
  OPIN (1,1,0)  Pin: 4
 CHANX (1,0,0)  Track: 0
  IPIN (1,0,0)  Pad: 0
  SINK (1,0,0)  Pad: 0


Net 9 (one)

SOURCE (1,2,1)  Class: 1
  OPIN (1,2,1)  Pin: 4
 CHANX (1,1,1)  Track: 0
 CHANY (0,2,1)  Track: 0
 CHANX (1,2,1)  Track: 0
  IPIN (1,3,1)  Pad: 0
  SINK (1,3,1)  Pad: 0

