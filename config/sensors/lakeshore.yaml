# Lake Shore 218 (channels 1 to 8, 9600 baud) or 336 (channels A to D, 57600 baud or tcp://host:7777). Both use 7O1.
# Without a curve the readout's own is used. The 218 resolves only 0.01 K, and in ohms only about 0.03 K.
sensors:
  t1: { driver: lakeshore, port: /dev/serial/by-id/readout, channel: 1 }
  t2: { driver: lakeshore, port: /dev/serial/by-id/readout, channel: 2 }
