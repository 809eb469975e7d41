# Bronkhorst, by ProPar. Node 128 is whichever instrument is on the cable. Its control mode must be 0 or 18.
devices:
  mfc: { driver: bronkhorst, port: /dev/serial/by-id/bronkhorst, baud: 38400, address: 128 }
