# Paroscientific Digiquartz. Here two gauges share one RS-232 loop or RS-485 pair, so their addresses differ.
sensors:
  p1:
    driver: digiquartz
    port: /dev/serial/by-id/gauges
    baud: 9600
    address: 1
    serial_number: "124969"
    # From the gauge's certificate: what to add to its indication. It is interpolated between the points.
    correction:
      points:
        - { indicated: 100 kPa, correction: 4 Pa }
        - { indicated: 300 kPa, correction: -7 Pa }
  p2:
    driver: digiquartz
    port: /dev/serial/by-id/gauges
    address: 2
    correction: { offset: -3 Pa, slope: 12 ppm }
