import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { stringify } from 'yaml';
import { FLOW_DRIVER_NAMES } from '../../drivers/flow/registry.js';
import { THERMOMETER_DRIVER_NAMES } from '../../drivers/temperature/registry.js';
import { InputError } from '../../src/common/errors.js';
import { roundTogether } from '../../src/common/format.js';
import { parseTime } from '../../src/common/time.js';
import { parseQuantity } from '../../src/common/units/quantity.js';
import { loadConfig, loadMeterConfig } from '../../src/config/load.js';
import { loadPlan } from '../../src/config/plan.js';
import { jsonSchema } from '../../src/config/schema.js';
import { ELEMENT, expectNear, ROOT, test } from '../support/basics.js';

const shipped = (name) => readFileSync(join(ROOT, 'config', name), 'utf8');
const BASE = stringify({ gas: 'N2', element: ELEMENT });
const SENSORS = {
  p1: { driver: 'digiquartz', port: 'a' },
  p2: { driver: 'digiquartz', port: 'b' },
  t1: { driver: 'fluke-1502a', port: 'c' },
  t2: { driver: 'fluke-1502a', port: 'd' },
};
const sensors = (changes) => BASE + stringify({ sensors: { ...SENSORS, ...changes } });
const CALIBRATION =
  '  calibration: { gas: N2, viscosity: 17.762 uPa s, viscosity_scale: berg-2006, u_radius: 0.01 um }\n';

test.for([
  ['200kPa', 'pressure', 200e3],
  ['14.7 psia', 'pressure', 101352.932],
  ['1,5 BAR', 'pressure', 150e3],
  ['156.885 µm', 'length', 156.885e-6],
  ['156.885μm', 'length', 156.885e-6],
  ['25 °C', 'temperature', 298.15],
  ['77degF', 'temperature', 298.15],
  ['25℃', 'temperature', 298.15],
  ['500 ms', 'time', 0.5],
  ['1.3448 sccm', 'flow', 0.99997e-6],
  ['17.762 µPa·s', 'viscosity', 17.762e-6],
  ['1.402e-7/psi', 'inverse pressure', 2.03343e-11],
  ['100 Ω', 'resistance', 100],
  ['0.07428 g/cm³', 'density', 74.28],
])('%s is read', ([text, dimension, si]) => {
  expectNear(parseQuantity(text, dimension), si, 1e-5);
});

test.for([
  ['200', 'pressure', /needs a unit.*kPa/],
  ['5 mPa', 'pressure', /unknown unit/],
  ['156,885 um', 'length', /ambiguous/],
  ['1e999 m', 'length', /too large/],
])('%s is refused', ([text, dimension, message]) => {
  expect(() => parseQuantity(text, dimension)).toThrow(message);
});

test('times are UTC unless they say otherwise, and impossible dates are refused', () => {
  const times = ['2026-03-01', '2026-03-01 00:00', '2026-03-01T01:00:00+01:00', '2 h ago'].map((text) =>
    parseTime(text, Date.UTC(2026, 2, 1, 2)),
  );
  expect(times).toEqual(Array(4).fill(Date.UTC(2026, 2, 1)));
  for (const text of ['2026-02-30', '01/02/2026', '5']) expect(() => parseTime(text)).toThrow('is not a time');
});

test('a value is rounded to match its uncertainty', () => {
  expect([roundTogether(12.66241, 0.00694), roundTogether(12345, 996), roundTogether(-0.00001, 0.0996)]).toEqual([
    ['12.6624', '0.0069'],
    ['12300', '1000'],
    ['0.00', '0.10'],
  ]);
});

test('every shipped config loads, with one sample for each driver, and the schema is current', ({ scene }) => {
  expect(loadMeterConfig(join(ROOT, 'config/qcfm.yaml')).sensors.t1.line).toMatchObject({ baud: 2400, framing: '8N1' });
  const [defaults] = shipped('qcfm.yaml').split('# ---- Calibrating devices');
  const uncommented = defaults.replace(/^( *)# ([a-z_]+: )/gm, '$1$2');
  expect(loadConfig(scene.write('all.yaml', uncommented)).model).toEqual(
    loadConfig(join(ROOT, 'config/qcfm.yaml')).model,
  );
  expect(loadConfig(join(ROOT, 'config/own-gas.yaml')).model.gas.name).toBe('my-nitrogen');
  const drivers = readdirSync(join(ROOT, 'config/sensors')).map((name) => {
    const others = name.startsWith('digiquartz') ? ['t1', 't2'] : ['p1', 'p2'];
    const text =
      BASE +
      shipped(`sensors/${name}`) +
      others.map((sensor) => `  ${sensor}: ${JSON.stringify(SENSORS[sensor])}\n`).join('');
    return loadConfig(scene.write(name, text)).sensors[others[0] === 't1' ? 'p1' : 't1'].driver;
  });
  expect(drivers.sort()).toEqual(['digiquartz', ...THERMOMETER_DRIVER_NAMES].sort());
  expect(shipped('schema.json'), 'run: npm run schema').toBe(jsonSchema());
});

test('each driver of a device or a valve has a sample block that loads', ({ scene }) => {
  const drivers = readdirSync(join(ROOT, 'config/devices')).flatMap((name) => {
    const { devices, valves } = loadConfig(scene.write(name, BASE + shipped(`devices/${name}`))).keys;
    return Object.values({ ...devices, ...valves }).map(({ driver }) => driver);
  });
  expect(new Set(drivers)).toEqual(new Set([...FLOW_DRIVER_NAMES, 'manual', 'mqtt', 'modbus']));
});

test.for([
  ['device: mfc', /set_points: is missing/],
  ['device: mfc\nset_points: [10 %, 12]', /line 2: set_points.*needs a unit/],
  ['device: mfc\nset_points: [-1 sccm]', /negative/],
  ['device: mfc\nset_points: [0,5 sccm]', /line 2: within brackets, "0,5" could be one number or two/],
  ['device: mfc\nset_points: [1 %]\ntolerance: { reading: 1 }', /line 3: tolerance.reading: "1" needs a unit/],
  ['device: mfc\nset_points: [1 %]\ndecision_rule: simple', /line 3: decision_rule: needs a tolerance/],
  ['device: mfc\nset_points: [1 %]\nport: /dev/null', /line 3: .*unknown key "port"/],
])('a bad plan is refused with its line: %s', ([text, message], { scene }) => {
  expect(() => loadPlan(scene.write('plan.yaml', text))).toThrow(message);
});

test.for([
  [`${BASE}devices: { a: { driver: alicat } }`, /line 6: devices.a.port: is missing/],
  [`${BASE}devices: { a: { driver: alicat, port: x, address: 7 } }`, /must be a letter/],
  [`${BASE}devices: { a: { driver: manual } }`, /devices.a.full_scale: is missing/],
  [`${BASE}devices: { a: { driver: alicat, port: x }, b: { driver: alicat, port: x } }`, /same port and address/],
  [
    `${BASE}valves: { inlet: { driver: modbus, port: x, coil: 0 }, outlet: { driver: modbus, port: x, coil: 0 } }`,
    /same port and coil/,
  ],
  [BASE.replace('radius: 156', 'raduis: 156'), /line 3: element.raduis: unknown key "raduis"; did you mean "radius"/],
  [BASE.replace('6.4 m', '6.4'), /line 4: element.length: "6.4" needs a unit/],
  [BASE.replace('N2', 'N3'), /line 1: gas: unknown gas "N3"; the known gases are He, N2/],
  [BASE.replace('N2', '{ name: x, molar_mass: 28 }'), /gas.molar_mass: 28 is outside/],
  [BASE.replace('100 mm', ''), /line 5: the key "coil_radius" has no value/],
  [`${BASE}GAS: Ar`, /line 6: the key "gas" stands twice/],
  [`${BASE}  straight_length: 7 m`, /line 6: element.straight_length/],
  [`${BASE}id: a/b`, /line 6: id: must be/],
  [`${BASE}http: { listen: "0.0.0.0:80" }`, /needs token/],
  [`${BASE}http: { lisen: 80 }`, /did you mean "listen"/],
  [`${BASE}${CALIBRATION}  delta: 1.0001`, /element.delta: .* already contains delta/],
  [`${BASE}${CALIBRATION}viscosity_scale: berg-moldover-2012`, /calibrated on the berg-2006 scale/],
  [BASE + CALIBRATION.replace('17.762', '17.7494'), /calibrated with another viscosity/],
  [`${BASE}  wall: { outer_radius: 200 um }`, /needs a material/],
  [sensors({ p2: SENSORS.p1 }), /different addresses/],
  [sensors({ t1: { driver: 'fluke-1502a', port: 'a' } }), /differs from that of/],
  [sensors({ t1: { driver: 'millik', port: 'c', channel: 1 } }), /state the probe's curve/],
  [sensors({ t1: { driver: 'lakeshore', port: 'c' } }), /has the channels/],
  [
    sensors({ t1: { ...SENSORS.t1, curve: { type: 'its-90', r0: '25 ohm', sub_range: 11, a: 0 } } }),
    /curve.rtpw: is missing/,
  ],
  [
    sensors({ t1: { ...SENSORS.t1, curve: { type: 'its-90', rtpw: '25 ohm', sub_range: 11, a: 0, b: 0 } } }),
    /curve.b: does not belong/,
  ],
  [`${sensors({ p2: { ...SENSORS.p1, address: 2 } })}stream: true`, /a port for each gauge/],
  ['#'.repeat(300_000), /larger than the limit/],
])('mistake %# is named, with its place', ([text, message], { scene }) => {
  expect(() => loadConfig(scene.write('qcfm.yaml', text))).toThrow(message);
});

test('no message repeats a password', ({ scene }) => {
  for (const line of [
    'password: "hunter2',
    'password: *hunter2',
    'password: [hunter2]',
    'password: hunter2: x',
    'url: mqt://a:hunter2@b',
    'password: "hunter2" hunter2',
    'password: !hunter2',
    'password: |hunter2',
    '{ password:hunter2 }',
    '{ url:http://a/hunter2 }',
  ]) {
    let message = '';
    try {
      loadConfig(scene.write('qcfm.yaml', `${BASE}mqtt:\n  ${line}\n`));
    } catch (error) {
      message = error.message;
    }
    expect(message).toMatch(/line \d/);
    expect(message).not.toContain('hunter2');
  }
});

test('a config gives the same model however it was saved, and keeps leading zeros', ({ scene }) => {
  const text = BASE.replace(' um', ' µm');
  const utf16 = Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  const clean = loadConfig(scene.write('clean.yaml', BASE)).model;
  for (const bytes of [
    `\ufeff${text}`,
    utf16,
    Buffer.from(utf16).swap16(),
    Buffer.from(text, 'latin1'),
    text.replace('gas: N2', 'Gas: nitrogen').replace('6.4', '6,4'),
  ]) {
    expect(loadConfig(scene.write('saved.yaml', bytes)).model).toEqual(clean);
  }
  const zeros = sensors({}).replace('port: a', 'port: a\n    serial_number: 0100');
  expect(loadConfig(scene.write('zeros.yaml', zeros)).sensors.p1.serialNumber).toBe('0100');
});

test('a damaged config loads or gives an input error, never a crash', ({ scene }) => {
  const text = shipped('qcfm.yaml').replace(/ *#.*/g, '');
  fc.assert(
    fc.property(fc.nat(text.length), fc.nat(12), fc.string({ maxLength: 5 }), (at, cut, inserted) => {
      try {
        expect(
          loadMeterConfig(scene.write('fuzz.yaml', text.slice(0, at) + inserted + text.slice(at + cut))).model.element
            .radius,
        ).toBeGreaterThan(0);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
  );
});
