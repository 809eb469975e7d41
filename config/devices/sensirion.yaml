# Sensirion SFC5xxx and SFC6xxx. Only the first can tell its gas.
devices:
  mfc: { driver: sensirion, port: /dev/serial/by-id/sensirion, address: 0, gas: N2 }
