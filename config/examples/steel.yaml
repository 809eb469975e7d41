# A steel capillary like that of Helium Research Center report 92, for steel-nitrogen.csv. The coil radius is made up.
gas: N2
element:
  radius: 0.015199 in
  length: 9.716 m
  coil_radius: 250 mm
  delta: 1.0000436
  wall: { material: 347, outer_radius: 0.06101 in, temperature: 293 K }
