# A meter with three elements and two mixtures. The sizes are examples: enter your own, and calibrate each element.
gas: N2
gases:
  - name: forming gas
    mixture: { N2: 95 %, H2: 5 % } # by mole
    u_mixture: { H2: 0.05 % } # from the cylinder's certificate, as a standard uncertainty
  - name: room air
    mixture: { air: 100 % }
    humidity: { relative: 30 %, temperature: 23 C, pressure: 100 kPa }
element: # in force until `qcfm element` chooses another
  name: medium
  # former_names: [default] # if the store has readings from before it had this name
  radius: 156.885 um
  length: 6.4 m
  coil_radius: 100 mm
elements:
  small:
    radius: 50 um
    length: 3.9 m
    coil_radius: 100 mm
  large:
    radius: 156.9 um
    length: 2 m
    coil_radius: 48 mm
    count: 19
    # plumbing: { upstream_volume: 24 cm3, u_upstream_volume: 0.2 cm3 } # as qcfm volume prints it
    # traceability: who calibrated it, when, and under which certificate
