# Fluke/Hart 1502A: one readout for each probe. It may show C, F or K, and echo or not.
sensors:
  t1: { driver: fluke-1502a, port: /dev/serial/by-id/first-readout, baud: 2400, serial_number: "6A1202" }
  # Set to ohms, it needs the probe's curve. The resistance is then stored, so the curve can be corrected later.
  t2:
    driver: fluke-1502a
    port: tcp://device-server.example:4001
    curve: { type: iec-60751, r0: 100.012 ohm }
