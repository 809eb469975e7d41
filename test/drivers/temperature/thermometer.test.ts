// Against scripts of captured and documented replies, which share no code with the simulator.
import { describe, expect } from 'vitest';
import { THERMOMETER_DRIVERS } from '../../../drivers/temperature/registry.js';
import { IEC_60751 } from '../../../drivers/temperature/resistance.js';
import { Thermometer } from '../../../drivers/temperature/thermometer.js';
import { sleep, test } from '../../support/basics.js';
import { instrument } from '../../support/scripted.js';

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
