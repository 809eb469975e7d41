# Valves on relays. The operator is asked to work any that is left out. Coils count from 0.
valves:
  inlet: { driver: modbus, port: 'tcp://relays.example:502', coil: 0 }
  outlet: { driver: modbus, port: 'tcp://relays.example:502', coil: 1, normally: open }
  bypass: { driver: modbus, port: /dev/serial/by-id/relay-board, baud: 9600, address: 1, coil: 0 }
