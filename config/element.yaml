# All that the commands which touch no instrument need: flow, calibrate, viscosity and report.
# This is the element of Berg, Metrologia 42 (2005) 11.
gas: N2
element:
  radius: 156.885 um
  length: 6.4 m
  coil_radius: 100 mm
