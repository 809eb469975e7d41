# The details of one certificate. Each is also an option of qcfm certificate, which takes precedence.

# Required.
customer: Example customer
customer_address: |
  1 Example Road
  Example Town
item: Thermal mass flow controller
room_temperature: 22.5 to 23.5 C

room_humidity: 45 %
supply_pressure: 500 kPa # absolute
conditions: Mounted level
# adjustment: Span lowered by 1.2 %
# serial_number: "1234" # required, unless the device told it
# resolution: 0.01 sccm # required, unless the sweep has it
# number: C-2026-017
# manufacturer: Example maker
# received: 2026-03-31
# item_condition: Seals intact
# remarks: Calibrated with its own inlet filter.
