// From valid keys to the drivers' specifications and the sensors' calibrations.
import { existsSync, realpathSync } from 'node:fs';
import {
  type GaugeSpec,
  SENSOR_NAMES,
  type SensorName,
  type SensorSpecs,
  type ThermometerSpec,
} from '../../drivers/instruments.js';
import type { LineSettings } from '../../drivers/line/line.js';
import { isTcp } from '../../drivers/line/transport.js';
import { DIGIQUARTZ_LINE } from '../../drivers/pressure/digiquartz.js';
import { THERMOMETER_DRIVERS } from '../../drivers/temperature/registry.js';
import {
  type Curve,
  fromAlphaDeltaBeta,
  IEC_60751,
  SUB_RANGES,
  type SubRange,
} from '../../drivers/temperature/resistance.js';
import { ifKnown } from '../common/known.js';
import type { Correction, Model } from '../record/settings.js';
import type { Complain } from './complain.js';
import type { CorrectionKeys, CurveKeys, SensorKeys } from './sensor-schema.js';

/** A temperature is not timed to the millisecond. This is well below the silence that counts as the end of a reply. */
const READOUT_GATHER_MS = 25;

function buildCurve(keys: CurveKeys, complain: (key: string, message: string) => never): Curve {
  const only = (required: readonly string[], optional: readonly string[] = []): void => {
    const takes = `this curve takes ${[...required, ...optional].join(', ')}`;
    for (const key of required) if (!(key in keys)) complain(key, `is missing; ${takes}`);
    for (const key of Object.keys(keys)) {
      if (!['type', ...required, ...optional].includes(key)) complain(key, `does not belong here; ${takes}`);
    }
  };
  const { r0 = 0, rtpw = 0, a = 0, b = 0, c = 0, d = 0, alpha, delta = 0, beta = 0 } = keys;
  if (keys.type === 'iec-60751') {
    only(['r0']);
    return { type: 'cvd', r0, ...IEC_60751 };
  }
  if (keys.type === 'its-90') {
    const subRange = keys.sub_range as SubRange | undefined;
    only(['rtpw', 'sub_range', ...(subRange ? SUB_RANGES[subRange].terms : '')]);
    return { type: 'its-90', rtpw, subRange: subRange!, a, b, c, d };
  }
  if (alpha !== undefined) {
    only(['r0', 'alpha', 'delta'], ['beta']);
    return { type: 'cvd', r0, ...fromAlphaDeltaBeta(alpha, delta, beta) };
  }
  only(['r0', 'a', 'b'], ['c']);
  if (!(a > 3e-3 && a < 5e-3)) complain('a', 'is near 3.9e-3 for platinum');
  if (!(b < 0 && b > -2e-6)) complain('b', 'is near -5.8e-7 for platinum');
  return { type: 'cvd', r0, a, b, c };
}

function buildCorrection(keys: CorrectionKeys | undefined): Correction | undefined {
  const points = keys?.points?.map(({ indicated, correction }) => [indicated, correction] as const);
  return keys && { offset: keys.offset ?? 0, slope: keys.slope ?? 0, points: points?.sort(([a], [b]) => a - b) };
}

/** Where a port is, and what is equal for all links to it. */
export function placeOfPort(port: string, resolvePath: (path: string) => string): { path: string; lineKey: string } {
  const path = isTcp(port) || /^COM\d+$/i.test(port) ? port : resolvePath(port);
  return { path, lineKey: existsSync(path) ? realpathSync(path) : path };
}

export function buildSensors(
  keys: SensorKeys,
  stream: boolean,
  resolvePath: (path: string) => string,
  complain: Complain,
): { specs: SensorSpecs; calibrations: Model['sensors'] } {
  const portOf = (name: SensorName): string => placeOfPort(keys[name].port, resolvePath).path;
  const keyOf = (name: SensorName): string => placeOfPort(keys[name].port, resolvePath).lineKey;

  const wiring = (name: SensorName, defaults: Omit<LineSettings, 'port'>): Omit<GaugeSpec, 'driver' | 'address'> => {
    const own = keys[name];
    const sharing = SENSOR_NAMES.filter((other) => keyOf(other) === keyOf(name));
    for (const other of sharing) {
      for (const key of ['driver', 'baud', 'framing'] as const) {
        if ((own[key] ?? keys[other][key]) !== (keys[other][key] ?? own[key])) {
          complain(['sensors', name, key], `differs from that of ${other}, which is on the same port`);
        }
      }
    }
    const stated = <K extends 'baud' | 'framing'>(key: K): LineSettings[K] =>
      (sharing.map((other) => keys[other][key]).find(Boolean) ?? defaults[key]) as LineSettings[K];
    return {
      line: { ...defaults, port: portOf(name), baud: stated('baud'), framing: stated('framing') },
      lineKey: keyOf(name),
      trace: own.trace,
      serialNumber: own.serial_number,
      timeout: ifKnown(own.timeout, (seconds) => seconds * 1000),
    };
  };

  const gauge = (name: 'p1' | 'p2'): GaugeSpec => ({
    driver: 'digiquartz',
    ...wiring(name, DIGIQUARTZ_LINE),
    address: keys[name].address,
    adjustment: { adder: keys[name].adder, multiplier: keys[name].multiplier },
  });

  const thermometer = (name: 't1' | 't2'): ThermometerSpec => {
    const { driver, channel, curve } = keys[name];
    const { channels, channelOptional, needsCurve, line } = THERMOMETER_DRIVERS[driver];
    if (channel === undefined ? !channelOptional : !channels.includes(channel)) {
      const has = channels.length ? `the channels ${channels.join(', ')}; name one` : 'one input; leave channel out';
      complain(['sensors', name, 'channel'], `${driver} has ${has}`);
    }
    if (needsCurve && !curve) {
      complain(
        ['sensors', name, 'curve'],
        `${driver} measures resistance, so state the probe's curve: iec-60751, cvd or its-90`,
      );
    }
    // The 336 has lettered inputs, and its USB port runs at one rate only.
    const baud = driver === 'lakeshore' && /[A-D]/.test(channel!) ? 57600 : line.baud;
    return {
      driver,
      ...wiring(name, { ...line, baud, gatherMs: READOUT_GATHER_MS }),
      channel,
      curve: curve && buildCurve(curve, (key, message) => complain(['sensors', name, 'curve', key], message)),
    };
  };

  const specs = { p1: gauge('p1'), p2: gauge('p2'), t1: thermometer('t1'), t2: thermometer('t2') };
  const { p1, p2, t1, t2 } = specs;
  if (p1.lineKey === p2.lineKey) {
    if (p1.address === p2.address)
      complain(['sensors', 'p2', 'address'], 'two gauges on one port need different addresses');
    if (stream) complain(['stream'], 'streaming needs a port for each gauge');
  }
  if (t1.lineKey === t2.lineKey && (t1.channel === t2.channel || !t1.channel || !t2.channel)) {
    complain(['sensors', 't2', 'channel'], 'two thermometers on one port need different channels');
  }
  const calibrations = {
    p1: { correction: buildCorrection(keys.p1.correction), fullScale: keys.p1.full_scale },
    p2: { correction: buildCorrection(keys.p2.correction), fullScale: keys.p2.full_scale },
    t1: { correction: buildCorrection(keys.t1.correction), curve: t1.curve },
    t2: { correction: buildCorrection(keys.t2.correction), curve: t2.curve },
  };
  return { specs, calibrations };
}
