# A device whose flow another program publishes. A plan for it needs a controller.
device_flow: { topic: lab/meter/flow, unit: sccm @ 20 C }
devices:
  meter: { driver: mqtt, gas: N2, full_scale: 50 sccm, resolution: 0.01 sccm }
