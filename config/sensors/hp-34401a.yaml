# HP/Agilent/Keysight 34401A or 34420A in four-wire ohms: one meter for each probe.
# A 34401A leaves the factory set to GPIB; choose RS-232 in its I/O menu.
# The cable must be a null modem that carries DTR to the meter's DSR.
sensors:
  t1:
    driver: hp-34401a
    port: /dev/serial/by-id/first-multimeter
    framing: 8N2
    curve: { type: iec-60751, r0: 100 ohm }
  t2:
    driver: hp-34401a
    port: /dev/serial/by-id/second-multimeter
    framing: 7E2
    curve: { type: iec-60751, r0: 100 ohm }
