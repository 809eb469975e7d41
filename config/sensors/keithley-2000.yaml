# Keithley 2000 in four-wire ohms, with a scanner card: channel n (1 to 5) pairs with n + 5.
# Leave channel out to use the meter's own terminals. Each reading moves a relay; see the manual's page on instruments.
sensors:
  t1:
    driver: keithley-2000
    port: /dev/serial/by-id/multimeter
    baud: 4800
    channel: 1
    curve: { type: cvd, r0: 100.021 ohm, a: 3.9087e-3, b: -5.81e-7 }
  t2:
    driver: keithley-2000
    port: /dev/serial/by-id/multimeter
    channel: 2
    curve: { type: cvd, r0: 99.987 ohm, alpha: 0.00385055, delta: 1.49979, beta: 0.10863 }
