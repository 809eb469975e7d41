# Isotech milliK, on a serial port or tcp://host:1000, with two standard platinum thermometers.
# rtpw is the resistance at the triple point of water; a and b are the certificate's coefficients for the sub-range.
sensors:
  t1:
    driver: millik
    port: /dev/serial/by-id/millik
    channel: 1
    curve: { type: its-90, rtpw: 25.544261 ohm, sub_range: 5, a: -2.79669476e-4, b: -3.19947237e-4 }
  t2:
    driver: millik
    port: /dev/serial/by-id/millik
    channel: 2
    curve: { type: its-90, rtpw: 25.319871 ohm, sub_range: 8, a: -1.2134e-4, b: -9.9190e-6 }
