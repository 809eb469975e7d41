# Alicat M and MC series. Several may share a line, each with its own letter.
devices:
  mfc: { driver: alicat, port: /dev/serial/by-id/alicat, address: A }
  # Firmware before 10v05 cannot tell what its sccm means. Take that from its calibration sheet.
  old-meter:
    driver: alicat
    port: /dev/serial/by-id/alicat
    address: B
    standard_conditions: { temperature: 25 C, pressure: 14.696 psia }
