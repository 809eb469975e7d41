// The keys that describe the measurement: gas, element, limits and uncertainties.
import * as z from 'zod';
import { type MaterialName, MATERIALS } from '../../physics/capillary/elasticity.js';
import { FLOW_MODELS } from '../../physics/flow/element.js';
import { SIDES } from '../../physics/flow/plumbing.js';
import { VISCOSITY_SCALES } from '../../physics/gas/gases.js';
import { block, choice, identifier, number, paragraph, quantity, text, toggle } from '../fields.js';
import { gasBlock, kSlip, ratio, viscosity } from './gas-schema.js';

const temperature = quantity('temperature', '-20 C', '100 C');

const elementName = identifier.transform((name) => name.toLowerCase());

const elementKeys = {
  serial_number: text.optional(),
  former_names: z.array(elementName, { error: 'must be a list, as in [default]' }).optional(),
  radius: quantity('length', '1 um', '10 mm'),
  length: quantity('length', '1 cm', '1000 m'),
  coil_radius: quantity('length', '1 mm', '100 m').optional(),
  straight_length: quantity('length', '0 m', '1000 m').optional(),
  count: number(1, 10_000, 'whole').optional(),
  k_slip: z.record(z.string(), kSlip, { error: 'must name each gas, as in { He: 1.14 }' }).optional(),
  u_k_slip: z.record(z.string(), number(0, 1), { error: 'must name each gas, as in { He: 0.04 }' }).optional(),
  delta: number(1, 2).optional(),
  calibration: block({
    gas: text,
    viscosity: viscosity(),
    viscosity_scale: choice(VISCOSITY_SCALES),
    model: choice(FLOW_MODELS).optional(),
    u_radius: quantity('length', '0 um', '100 um'),
  }).optional(),
  wall: block({
    outer_radius: quantity('length', '1 um', '100 mm'),
    material: choice(Object.keys(MATERIALS) as MaterialName[]).optional(),
    youngs_modulus: quantity('pressure', '0.1 GPa', '1500 GPa').optional(),
    poisson_ratio: number(0, 0.5).optional(),
    expansion: quantity('inverse temperature', '-1e-5/K', '1e-3/K').optional(),
    temperature: temperature.prefault('25 C'),
    ambient_pressure: quantity('pressure', '0 Pa', '100 MPa').prefault('101.325 kPa'),
  }).optional(),
};

const smallPressure = quantity('pressure', '0 Pa', '10 kPa');
const smallTemperature = quantity('temperature difference', '0 K', '100 K');
const smallLength = quantity('length', '0 m', '10 m');

const volume = quantity('volume', '0 cm3', '100 L').optional();

/** What changes with the element. */
const volumeKeys = {
  upstream_volume: volume,
  u_upstream_volume: volume,
  downstream_volume: volume,
  u_downstream_volume: volume,
  leak: text.optional(),
  u_leak: text.optional(),
  leak_pressure: quantity('pressure', '0 Pa', '10 MPa').optional(),
};
const elementUncertainties = { geometry: ratio, coil_radius: smallLength, straight_length: smallLength };

const plumbing = block({
  device_side: choice(SIDES).default('upstream'),
  ...volumeKeys,
  temperature: quantity('temperature', '0 C', '60 C').optional(),
  u_temperature: smallTemperature.prefault('2 K'),
  u_temperature_drift: quantity('temperature rate', '0 K/h', '10 K/min').prefault('30 mK/min'),
  room_pressure: quantity('pressure', '50 kPa', '120 kPa').prefault('101.325 kPa'),
});

export const USUAL_PLUMBING = plumbing.parse({});

/** What the first element has at the top of the config, a further one has in its own block. */
const furtherElement = block({
  ...elementKeys,
  plumbing: block(volumeKeys).optional(),
  uncertainty: block(elementUncertainties).partial().optional(),
  traceability: paragraph.optional(),
});

export type ElementKeys = z.output<typeof furtherElement>;

export const modelKeys = {
  gas: z.union([text, gasBlock]),
  gases: z.array(gasBlock).default([]),
  viscosity_scale: choice(VISCOSITY_SCALES).optional(),
  model: choice(FLOW_MODELS).optional(),
  element: block({ name: elementName.optional(), ...elementKeys }),
  elements: z.record(z.string(), furtherElement, { error: 'must give each element a name, as in "large:"' }).optional(),
  plumbing: plumbing.optional(),
  standard_conditions: block({
    temperature: temperature.prefault('0 C'),
    pressure: quantity('pressure', '50 kPa', '200 kPa').prefault('101.325 kPa'),
    real_gas: toggle.optional(),
  }).prefault({}),
  bath: block({ temperature: temperature.prefault('25 C'), tolerance: smallTemperature.prefault('1 K') }).prefault({}),
  tare: block({
    readings: number(2, 10_000, 'whole').default(10),
    max_offset: smallPressure.prefault('150 Pa'),
    max_scatter: smallPressure.prefault('5 Pa'),
    max_age: quantity('time', '1 s', '100 y').prefault('7 d'),
  }).prefault({}),
  limits: block({
    temperature_age: quantity('time', '0.5 s', '1 d').optional(),
    thermometer_difference: smallTemperature.prefault('0.1 K'),
    unsteady: ratio.prefault('0.01 %'),
    purge_volumes: number(0, 1000).default(10),
  }).prefault({}),
  uncertainty: block({
    ...elementUncertainties,
    viscosity: ratio,
    temperature: smallTemperature,
    gauge_accuracy: smallPressure,
    gauge_reproducibility: smallPressure,
    gauge_span: ratio,
    k_slip: number(0, 1),
    pressure_virial: ratio,
    viscosity_virial: ratio,
    bore_shape: ratio,
    bore_shape_coiled: ratio,
    model: ratio,
    reference_flow: ratio,
  })
    .partial()
    .prefault({}),
};
