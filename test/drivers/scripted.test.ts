// The drivers against scripts of captured and documented replies, which share no code with the simulator.
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { DIGIQUARTZ_LINE } from '../../drivers/pressure/digiquartz.js';
import { Gauge } from '../../drivers/pressure/gauge.js';
import { measurePair } from '../../drivers/pressure/gauge-pair.js';
import { Line } from '../../drivers/line/line.js';
import { THERMOMETER_DRIVERS } from '../../drivers/temperature/registry.js';
import { IEC_60751 } from '../../drivers/temperature/resistance.js';
import { Thermometer } from '../../drivers/temperature/thermometer.js';
import { openPseudoTerminal } from '../../src/simulator/endpoint.js';
import { expectNear, sleep, test } from '../support/basics.js';

/** `script` maps a command to its reply, or to a function of `say`. */
async function instrument(scene, settings, script) {
  scene.needs('script');
  const heard = [];
  let rest = '';
  const say = (text) => endpoint.write(Buffer.from(text, 'latin1'));
  const endpoint = await openPseudoTerminal(join(scene.dir, `port${Math.random()}`), (bytes) => {
    const lines = (rest + bytes).split(/[\r\n]/);
    rest = lines.pop();
    for (const line of lines.filter(Boolean)) {
      heard.push(line);
      script.every?.(line, say);
      if (typeof script[line] === 'function') script[line](say);
      else if (script[line]) say(script[line]);
    }
  });
  const line = new Line({ ...settings, port: endpoint.port });
  scene.defer(async () => {
    await line.close();
    endpoint.close();
  });
  return { line, heard, say };
}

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

async function gauge(scene, values, options = {}, more = {}) {
  const device = await instrument(scene, DIGIQUARTZ_LINE, { ...gaugeScript(values), ...more });
  const sensor = new Gauge(device.line, { address: 1, ...options });
  await sensor.connect();
  return { ...device, sensor };
}

describe.concurrent('digiquartz', () => {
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

  test('two gauges on a loop hold at one broadcast, and nothing comes between that and the fetch', async ({
    scene,
  }) => {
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

const PT100 = { type: 'cvd', r0: 100, ...IEC_60751 };
const HART = 'HART,1502A,6A1202,1.10';

async function thermometer(scene, name, script, options = {}) {
  const driver = THERMOMETER_DRIVERS[name];
  const device = await instrument(scene, driver.line, script);
  const sensor = new Thermometer(device.line, driver, options);
  await sensor.poll();
  return { ...device, sensor, driver };
}

describe.concurrent('thermometers', () => {
  test.for([
    ['fluke-1502a', { '*IDN?': `${HART}\r`, T: 't:   25.000 C\r' }],
    ['fluke-1502a', { '*IDN?': `*IDN?\r\nt:   77.000 F\r\n${HART}\r\n`, T: 'T\r\nt:   77.000 F 12:00:01\r\n' }],
    ['fluke-1502a', { '*IDN?': `${HART}\r\n`, T: 't:  298.150 K\r\n' }],
    ['fluke-1502a', { '*IDN?': `${HART}\r\n`, T: 't: 109.7347 O\r\n' }, { curve: PT100 }],
    [
      'fluke-1529',
      {
        '*IDN?': 'HART,1529,A09001,1.11\r\n',
        'FETC? 3': '1 20.0000 C 14:05:35 2000-09-05\r\n1,3,25.0000,C,14,5,35,2000,9,5\r\n',
      },
      { channel: '3' },
    ],
    [
      'fluke-1529',
      {
        '*IDN?': 'HART,1529,A09001,1.11\r',
        'FETC? 1': '1,1,24.0000,C,14,5,35,2000,9,5\r',
        'SENS1:DATA?': '109.7347, 0.0000\r',
      },
      { channel: '1', curve: PT100 },
    ],
    [
      'lakeshore',
      { '*IDN?': 'LSCI,MODEL218E,21EA4F,042109\r\n', 'RDGST? 5': '000\r\n', 'KRDG? 5': '+298.15\r\n' },
      { channel: '5' },
    ],
    [
      'lakeshore',
      { '*IDN?': 'LSCI,MODEL336,LSA1234/#######,2.9\r\n', 'RDGST? B': '032\r\n', 'SRDG? B': '+109.7347\r\n' },
      { channel: 'B', curve: PT100, serialNumber: 'LSA1234' },
    ],
    [
      'lakeshore',
      { '*IDN?': 'LSCI,MODEL336,LSA1234/#######,2.9\r\n', 'RDGST? A': '000\r\n', 'KRDG? A': '+298.150\r\n' },
      { channel: 'A', serialNumber: 'LSA1234/#######' },
    ],
    [
      'fluke-1529',
      { '*IDN?': 'HART,1529,A09001,1.11\r', 'FETC? 1': '1,1,1.097347,KO,14,5,35,2000,9,5\r' },
      { channel: '1', curve: { ...PT100, r0: 1000 } },
    ],
    [
      'keithley-2000',
      {
        '*IDN?': 'KEITHLEY INSTRUMENTS INC.,MODEL 2000,0812345,A17  /A02  \r',
        ':READ?': '+1.09734660E+02OHM4W,02INTCHAN\r',
        'SYST:ERR?': '0,"No error"\r',
      },
      { channel: '2', curve: PT100 },
    ],
    [
      'hp-34401a',
      {
        '*IDN?': 'HEWLETT-PACKARD,34420A,0,2.0-1.0\r\n',
        'READ?': '+1.09734660E+02\r\n',
        'SYST:ERR?': '+0,"No error"\r\n',
      },
      { curve: PT100 },
    ],
    [
      'millik',
      {
        '*IDN?': 'Isothermal Technology,milliK,21-P2460,4.0.0\r',
        every: (line, say) => line.endsWith(';READ?') && say('1.0973466E+002\r'),
      },
      { channel: '2', curve: PT100 },
    ],
  ])('%s, script %#, reads 25 °C', async ([name, script, options], { scene }) => {
    const { sensor, heard } = await thermometer(scene, name, script, options);
    expect(sensor.latest?.kelvin, sensor.health().message).toBeCloseTo(298.15, 3);
    expect(heard.filter((command) => /=|CAL/i.test(command))).toEqual([]);
  });

  test.for([
    ['fluke-1502a', { '*IDN?': `${HART}\r`, T: 't:  109.735 O\r' }, {}, 'states no curve'],
    ['fluke-1502a', { '*IDN?': `${HART}\r`, T: 't:   25.000 C\r' }, { curve: PT100 }, 'states a curve'],
    ['fluke-1502a', { '*IDN?': `${HART}\r`, T: 't: -245.000 C\r' }, {}, 'no valid reading'],
    [
      'fluke-1529',
      {
        '*IDN?': 'HART,1529,A09001,1.11\r',
        'FETC? 1': '1,1,-246.5,C,14,5,35,2000,9,5\r',
        'SENS1:DATA?': '0.1097, 0.0000\r',
      },
      { channel: '1', curve: PT100 },
      'no valid reading',
    ],
    [
      'lakeshore',
      { '*IDN?': 'LSCI,MODEL218E,21EA4F,042109\r\n', 'RDGST? 1': '000\r\n', 'KRDG? 1': '+480.00\r\n' },
      { channel: '1' },
      'no valid reading',
    ],
    [
      'lakeshore',
      { '*IDN?': 'LSCI,MODEL218E,21EA4F,042109\r\n', 'RDGST? 1': '032\r\n', 'KRDG? 1': '+300.00\r\n' },
      { channel: '1' },
      'over range',
    ],
    [
      'keithley-2000',
      {
        '*IDN?': 'KEITHLEY INSTRUMENTS INC.,MODEL 2000,1,A17\r',
        ':READ?': '+1.09734660E+02\r',
        'SYST:ERR?': '-241,"Hardware missing"\r',
      },
      { channel: '2', curve: PT100 },
      'Hardware missing',
    ],
  ])('%s, script %#, gives no temperature', async ([name, script, options, message], { scene }) => {
    const { sensor } = await thermometer(scene, name, script, options);
    expect(sensor.latest).toBeUndefined();
    expect(sensor.health().message).toContain(message);
  });

  test("a 1529 reading that was already read does not renew the temperature's age", async ({ scene }) => {
    const script = { '*IDN?': 'HART,1529,A09001,1.11\r', 'FETC? 1': '1,1,25.0000,C,14,5,35,2000,9,5\r' };
    const { sensor } = await thermometer(scene, 'fluke-1529', script, { channel: '1' });
    const { at } = sensor.latest;
    script['FETC? 1'] = '0,1,25.0000,C,14,5,35,2000,9,5\r';
    await sensor.poll();
    expect(sensor.latest.at).toBe(at);
  });

  test("one channel's late reply never answers the other channel", async ({ scene }) => {
    let busy = Promise.resolve();
    let slow = false;
    const inTurn =
      (text, delay = () => 0) =>
      (say) =>
        (busy = busy.then(() => sleep(delay())).then(() => say(text)));
    const script = {
      '*IDN?': inTurn('Isothermal Technology,milliK,21-P2460,4.0.0\r'),
      every: (line, say) =>
        line.endsWith('READ?') &&
        (line.includes('CHANNEL 1') ? inTurn('107.79350\r', () => (slow ? 1500 : 0)) : inTurn('111.67292\r'))(say),
    };
    const {
      sensor: first,
      line,
      driver,
    } = await thermometer(scene, 'millik', script, { channel: '1', curve: PT100, timeout: 1000 });
    const second = new Thermometer(line, driver, { channel: '2', curve: PT100 });
    await second.poll();
    slow = true;
    await Promise.all([first.poll(), second.poll()]);
    expect(first.latest).toBeUndefined();
    expect(second.latest.kelvin).toBeCloseTo(303.15, 3);
  });
});
