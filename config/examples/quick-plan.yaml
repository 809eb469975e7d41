# For the simulator, whose flows settle at once.
device: mfc
set_points: [20 %, 40 sccm]
average: 2 s
before: [tare]
tolerance: { reading: 0.8 %, full_scale: 0.2 % }
