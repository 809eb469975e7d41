// Against scripts of captured and documented replies, which share no code with the simulator.
import { describe, expect } from 'vitest';
import { DIGIQUARTZ_LINE } from '../../../drivers/pressure/digiquartz.js';
import { Gauge } from '../../../drivers/pressure/gauge.js';
import { measurePair, refreshCrystals } from '../../../drivers/pressure/gauge-pair.js';
import { expectNear, test } from '../../support/basics.js';
import { inOrder, instrument, simulateTime } from '../../support/scripted.js';

const gaugeScript = (values, address = '01') =>
  Object.fromEntries(
    Object.entries(values).map(([name, value]) => [
      `*${address}00${name}`,
      typeof value === 'function' ? value : `*00${address}${/^(P3|Q3|DB)$/.test(name) ? '' : `${name}=`}${value}\r\n`,
    ]),
  );
const MODERN = {
  SN: '120785',
  VR: 'R5.20',
  MN: '42.4K-265  ',
  UN: '2',
  PI: '25',
  TI: '25',
  OI: '0',
  PO: '0',
  ZS: '0',
  PF: '3102.641',
  PA: '.0000000',
  PM: '1.000000',
  TU: '0',
  Q3: '24.812',
  P3: '1013.620',
};

async function gauge(scene, values, options = {}) {
  simulateTime(scene);
  const device = await instrument(scene, DIGIQUARTZ_LINE, gaugeScript(values));
  const sensor = new Gauge(device.line, { address: 1, ...options });
  await sensor.connect();
  return { ...device, sensor };
}

describe('digiquartz', () => {
  test.for([
    ['1', '14.6190', 14.619 * 6894.757293],
    ['2', '827.01775', 82701.775],
    ['3', '1.013620', 101362],
    ['4', '101.3620', 101362],
    ['5', '.1013620', 101362],
    ['6', '29.9213', 29.9213 * 3386.388],
    ['7', '760.000', 760 * 133.3224],
    ['8', '10.3323', 10.3323 * 9806.65],
    ['0', '1013620.0', 101362],
    ['0', '1013620', 101362],
  ])('unit code %s', async ([UN, P3, pascals], { scene }) => {
    const { sensor, heard } = await gauge(scene, {
      ...MODERN,
      UN,
      P3,
      PF: UN === '0' ? '3102641' : MODERN.PF,
      UF: '68947.57',
      UM: 'user',
    });
    expectNear((await sensor.measure()).pascals, pascals, 4e-7);
    expect(sensor.health().crystal_k).toBeCloseTo(297.962, 6);
    expect(heard.filter((command) => /EW|=/.test(command))).toEqual([]);
  });

  test('old firmware that is streaming, takes 1.36 s and starts over if asked again', async ({ scene }) => {
    simulateTime(scene);
    let pending;
    const P3 = (say) => (pending = setTimeout(() => say('*00011013.732\r\n'), 1364));
    const every = () => [pending, stream].forEach(clearTimeout);
    const device = await instrument(scene, DIGIQUARTZ_LINE, {
      ...gaugeScript({ SN: '71234', UN: '2', PR: '238', TR: '952', P3 }),
      every,
    });
    const stream = setInterval(() => device.say('*0001827.01775\r\n'), 20);
    const sensor = new Gauge(device.line, { address: 1 });
    await sensor.connect();
    const asked = performance.now();
    const pressure = await sensor.measure();
    expect(pressure.pascals).toBeCloseTo(101373.2, 6);
    expect(pressure.at - asked).toBeGreaterThan(600);
    expect(sensor.health().errors).toBe(0);
  });

  test.for([
    [{ PO: '1' }, {}, 'absolute'],
    [{ ZS: '2' }, {}, 'tared in hardware'],
    [{ P3: '.002T' }, {}, 'tared in hardware'],
    [{ UN: '9' }, {}, 'unit is unknown'],
    [{}, { serialNumber: '124969' }, 'expected 124969'],
  ])('%j %j is refused', async ([values, options, message], { scene }) => {
    const { sensor } = await gauge(scene, { ...MODERN, ...values }, options);
    expect(sensor.ready).toBe(false);
    expect(sensor.health().message).toContain(message);
  });

  test('a setting that is answered late is not taken for one that the gauge lacks', async ({ scene }) => {
    const script = gaugeScript(MODERN);
    script['*0100PF'] = [450, script['*0100PF']];
    const { line } = await instrument(scene, DIGIQUARTZ_LINE, inOrder(simulateTime(scene), script));
    const sensor = new Gauge(line, { address: 1 });
    await sensor.connect();
    expect(sensor.identity.full_scale_pa).toBeCloseTo(310_264.1, 3);
  });

  test("a crystal's temperature that was missed at connect is asked for again", async ({ scene }) => {
    const time = simulateTime(scene);
    const script = gaugeScript(MODERN);
    const { line } = await instrument(scene, DIGIQUARTZ_LINE, Object.assign(script, { '*0100Q3': undefined }));
    const sensor = new Gauge(line, { address: 1 });
    await sensor.connect();
    Object.assign(script, gaugeScript(MODERN));
    await time.wait(61_000);
    await refreshCrystals(sensor, sensor);
    expect(sensor.health().crystal_k).toBeCloseTo(297.962, 6);
  });

  test('two gauges on a loop hold at one broadcast, and nothing comes between that and the fetch', async ({
    scene,
  }) => {
    simulateTime(scene);
    const script = {
      ...gaugeScript({ ...MODERN, DB: '1013.621' }),
      ...gaugeScript({ ...MODERN, SN: '2', P3: '1000.000', DB: '1000.001' }, '02'),
      '*9900P5': '*9900P5\r\n',
    };
    const { line, heard } = await instrument(scene, DIGIQUARTZ_LINE, script);
    const [p1, p2] = [1, 2].map((address) => new Gauge(line, { address }));
    await Promise.all([p1.connect(), p2.connect()]);
    heard.length = 0;
    const pair = await measurePair(p1, p2);
    expect(heard).toEqual(['*9900P5', '*0100DB', '*0200DB']);
    expect([pair.p1.pascals, pair.p2.pascals].map((p) => p.toFixed(1))).toEqual(['101362.1', '100000.1']);
    expect(pair.p1.at).toBe(pair.p2.at);
  });
});
