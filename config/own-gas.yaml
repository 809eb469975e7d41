# A gas of your own, by its values at 25 °C. These keys alone may be bare SI numbers.
# The example's values are those of nitrogen.
gas:
  name: my-nitrogen
  molar_mass: 28.0135 g/mol
  viscosity: 17.762 uPa s # at zero density
  viscosity_exponent: 0.7735 # d ln(viscosity) / d ln(T)
  conductivity: 0.0258 # W/(m K)
  b_p: -1.981e-9 # Z = 1 + b_p P + c_p P², with P in Pa. Or give B in its place, as in b: -4.91 cm3/mol
  c_p: 2.27e-16
  b_eta: 8.147e-9 # viscosity(P) = viscosity (1 + b_eta x + c_eta x²), with x = P/Z
  c_eta: 3.9e-16
  k_slip: 1
  u_viscosity: 0.04 % # 0.5 % is assumed without it
element:
  radius: 156.885 um
  length: 6.4 m
  coil_radius: 100 mm
