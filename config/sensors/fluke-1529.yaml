# Fluke/Hart 1529: two of its four channels on one line. Both must be enabled and scanning.
sensors:
  t1: { driver: fluke-1529, port: /dev/serial/by-id/readout, baud: 9600, channel: 1 }
  t2: { driver: fluke-1529, port: /dev/serial/by-id/readout, channel: 2, correction: { offset: -4 mK } }
