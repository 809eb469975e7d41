# Devices that the operator sets and reads.
devices:
  rotameter:
    driver: manual
    model: FL-3
    serial_number: R-17
    gas: N2
    full_scale: 40 sccm
    resolution: 0.5 %
    standard_conditions: { temperature: 70 F, pressure: 14.7 psia }
  analogue:
    driver: manual
    full_scale: 20 sccm
    resolution: 0.004 sccm
    signal: { zero: 0 V, full_scale: 5 V }
