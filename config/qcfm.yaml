# A qcfm meter. Every quantity carries its unit. To use a block that is commented out, remove the "# " from its lines.
# Such a block shows the defaults, or an example in which you replace the values with your own.
# The manual's page on configuration lists every key, and schema.json describes them to an editor.

# The meter's name in its topics, qcfm/<id>/...
id: bench-1

# A built-in gas by formula or name, such as He, Ar, air or CO2; a mixture, as in "N2:95% H2:5%"; or a block as in own-gas.yaml.
gas: N2

# These are the dimensions of Berg's element. ENTER YOUR OWN, since the flow goes as the fourth power of the radius.
# Calibrating it, on the page under Commissioning or with `qcfm calibrate --apply`, corrects the radius.
element:
  radius: 156.885 um
  length: 6.4 m
  coil_radius: 100 mm # leave out for a straight capillary
  # Add straight_length for the uncoiled part of length, such as the leads. That lowers the uncertainty at high flows.
  count: 1 # capillaries in parallel

# A port is a serial device or tcp://host:port. Use the names under /dev/serial/by-id, which survive replugging.
# Sensors that name the same port share one line. With serial_number, swapped cables are refused.
# The folder sensors/ beside qcfm's own copy of this file has a block for each driver.
sensors:
  p1: { driver: digiquartz, port: /dev/serial/by-id/upstream-gauge, baud: 9600, address: 1 }
  p2: { driver: digiquartz, port: /dev/serial/by-id/downstream-gauge, baud: 9600, address: 1 }
  t1: { driver: fluke-1502a, port: /dev/serial/by-id/first-thermometer, baud: 2400 }
  t2: { driver: fluke-1502a, port: /dev/serial/by-id/second-thermometer, baud: 2400 }

# A gauge at its factory settings needs 1.4 s for a measurement.
poll_interval: 2 s
# temperature_interval: 2 s
# stream: false

# Leave this block out for an embedded broker on loopback.
mqtt:
  url: mqtt://127.0.0.1:1883
  # username: bench-1
  # password_credential: mqtt-password # or password_file, or password_env
  # For TLS, use an mqtts:// url and add ca, the file of your certificate authority.
  # line_protocol: true # for InfluxDB, on qcfm/<id>/influx
  # commands: true # accept tare, gas and the rest over MQTT

# The operator page. `http: false` turns it off. Give each meter on a computer its own port.
http:
  listen: 127.0.0.1:8420

# The store and the control socket. A relative path starts at this file's folder.
state_dir: /var/lib/qcfm/bench-1
# retention: { max_size: 20 GB, max_age: 10 y }
# log_level: info

# ---- The measurement. These are the defaults.

# bath: { temperature: 25 C, tolerance: 1 K }
# tare: { readings: 10, max_offset: 150 Pa, max_scatter: 5 Pa, max_age: 7 d }
# limits: { thermometer_difference: 0.1 K, unsteady: 0.01 % }
# standard_conditions: { temperature: 0 C, pressure: 101.325 kPa } # what sccm means
# model: berg-2005
# viscosity_scale: berg-2006

# Standard uncertainties. Replace the defaults with the figures of your own instruments.
# uncertainty: { temperature: 0.05 K, gauge_accuracy: 18 Pa, gauge_reproducibility: 2 Pa, reference_flow: 0.02 % }

# ---- Calibrating devices. These are examples, and a meter that only feeds a historian needs none of them.

# The tubing between the device under test and the capillary. `qcfm volume --apply` measures it and writes this block.
# plumbing:
#   device_side: upstream
#   upstream_volume: 10 cm3
#   u_upstream_volume: 5 cm3

# The ports to which a job can attach a customer's device.
# connectors:
#   left: { port: /dev/serial/by-id/customers-device }

# The laboratory's own controllers and meters. The folder devices/ has a block for each driver.
# devices:
#   mfc: { driver: alicat, port: /dev/serial/by-id/own-controller }

# Valves on relays. The operator is asked to work any that is left out.
# valves:
#   inlet: { driver: modbus, port: /dev/serial/by-id/relay-board, coil: 0 }
#   outlet: { driver: modbus, port: /dev/serial/by-id/relay-board, coil: 1, normally: open }
#   bypass: { driver: modbus, port: /dev/serial/by-id/relay-board, coil: 2 }

# What a certificate says of you. A text that still starts with ENTER counts as missing.
# laboratory:
#   name: ENTER the laboratory's name
#   address: ENTER its address
#   country: ZZ # two letters, as in DE or US
#   traceability:
#     element: ENTER which certificate, by whom and when
#     gauges: ENTER the same for the gauges
#     thermometers: ENTER the same for the thermometers
#   standards: [] # calibration records with their due dates, as in docs/assurance.md

# This address is told when a sweep ends, stops or asks, and when the bench is not safe.
# notify: { url: 'http://127.0.0.1:8080/qcfm' }

# Flows that other instruments publish, to be averaged with each point.
# reference_flow: { topic: lab/reference/flow, unit: umol/s }
# device_flow: { topic: lab/device/flow, unit: sccm }

# Further elements, as in three-elements.yaml, and further gases of your own, as in own-gas.yaml.
# elements:
#   large: { radius: 265 um, length: 6.4 m, coil_radius: 100 mm }
# gases: []
