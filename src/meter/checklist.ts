// Commissioning: the steps from a new bench to its first certificate, each after those that it rests on.
import { existsSync } from 'node:fs';
import { SENSOR_NAMES } from '../../drivers/instruments.js';
import { isTcp } from '../../drivers/line/transport.js';
import { duration, micro, plusMinus } from '../common/format.js';
import { parseQuantity } from '../common/units/quantity.js';
import { type LaboratoryFields, laboratoryFieldsOf } from '../config/edit/laboratory.js';
import type { Config } from '../config/load.js';
import { placeOfPort } from '../config/sensors.js';
import { isUncalibrated } from '../physics/flow/uncertainty.js';
import { statesLeak } from '../record/comparison.js';
import type { Finding, Findings } from '../record/finding.js';
import { LABORATORY_FIELDS } from '../record/laboratory.js';
import type { Settings } from '../record/settings.js';
import { staleness } from './findings.js';
import type { Status } from './status.js';

/** `typed`: the config states it, and qcfm has not measured it. `found`: it is measured, and not yet in the config. */
export type StepState = 'done' | 'typed' | 'to do' | 'found' | 'stale';
export type StepName = 'instruments' | 'tare' | 'calibration' | 'volume' | 'leak' | 'laboratory' | 'connectors';

interface Standing {
  readonly state: StepState;
  readonly text: string;
}

export interface Checklist {
  readonly steps: readonly (Standing & { readonly step: StepName })[];
  /** The first step that needs something, if any does. */
  readonly next?: StepName;
  readonly laboratory: LaboratoryFields;
  readonly has_inlet_relay: boolean;
}

const dayOf = ({ time }: Finding): string => time.slice(0, 10);

/** The config has each of its keys, with the value that was measured. */
function isInConfig({ keys }: Finding, { element }: Config): boolean {
  const stated: Readonly<Record<string, string | number | undefined>> = element.keys.plumbing ?? {};
  return Object.entries(keys).every(([key, typed]) => {
    if (key === 'device_side') return true;
    const dimension = key.endsWith('volume') ? 'volume' : key.endsWith('pressure') ? 'pressure' : 'flow';
    const own = stated[key] ?? NaN;
    // A leak may have been typed in a unit that needs its gas, and is then not the one that qcfm wrote.
    if (typeof own === 'string') return own === typed;
    return Math.abs(own / parseQuantity(typed, dimension) - 1) < 1e-6;
  });
}

function instruments({ sensors }: Status): Standing {
  const troubles = SENSOR_NAMES.filter((name) => sensors[name].state !== 'ok').map(
    (name) => `${name.toUpperCase()}: ${sensors[name].message ?? 'connecting'}.`,
  );
  return troubles.length
    ? { state: 'to do', text: troubles.join(' ') }
    : { state: 'done', text: 'Both gauges and both thermometers answer.' };
}

function tare({ tares, unconfirmed }: Status, { limits }: Settings): Standing {
  if (!tares.length) return { state: 'to do', text: 'The gauges have not been tared.' };
  const age = Math.max(...tares.map((one) => one.age_s));
  if (unconfirmed.includes('tare')) return { state: 'stale', text: 'The store may have missed a newer tare.' };
  return { state: age > limits.tareAge ? 'stale' : 'done', text: `The tare is ${duration(age)} old.` };
}

function calibration({ element, uncertainty }: Settings): Standing {
  const radius = `${micro(element.radius)} µm`;
  if (element.calibration) {
    const { uRadius, gas } = element.calibration;
    return {
      state: 'done',
      text: `The config has a calibration, with a radius of ${plusMinus(element.radius * 1e6, uRadius * 1e6, 'µm')}, from flows of ${gas}.`,
    };
  }
  return isUncalibrated(element, uncertainty)
    ? { state: 'to do', text: `The radius of ${radius} is only nominal, so no certificate can be issued.` }
    : { state: 'typed', text: `The config states a radius of ${radius} with its uncertainty, and no calibration.` };
}

function volume(findings: Findings, settings: Settings, config: Config): Standing {
  const { plumbing } = settings;
  const { volume: found } = findings;
  const stale = staleness('volume', findings, settings);
  const stated = plumbing
    ? `The config states ${micro(plumbing.volume, 4)} cm³ ${plumbing.side}`
    : 'The config states no volume';
  if (stale) return { state: 'stale', text: `${stale} Measure it again.` };
  if (!found) return { state: plumbing ? 'typed' : 'to do', text: `${stated}, and qcfm has not measured it.` };
  const side = found.keys.device_side;
  const size = parseQuantity(found.keys[`${side}_volume`] ?? '', 'volume');
  const text = `${micro(size, 4)} cm³ were measured ${side} on ${dayOf(found)}.`;
  if (!isInConfig(found, config))
    return { state: 'found', text: `${text} ${stated}. It lacks this result, or a part of it.` };
  return plumbing?.side === side
    ? { state: 'done', text }
    : { state: 'typed', text: `${text} The device is now ${plumbing?.side}. ${stated}.` };
}

function leak(findings: Findings, settings: Settings, config: Config): Standing {
  const { leak: stated = 0, uLeak = 0 } = settings.plumbing ?? {};
  const { leak: found } = findings;
  const stale = staleness('leak', findings, settings);
  const isStated = statesLeak(settings);
  const inConfig = isStated
    ? `The config states ${plusMinus(stated * 1e9, uLeak * 1e9, 'nmol/s')}`
    : 'The config states no leak';
  if (stale) return { state: 'stale', text: `${stale} Check the leak again.` };
  if (!found) return { state: isStated ? 'typed' : 'to do', text: `${inConfig}, and qcfm has not measured it.` };
  const [size = 0, u = 0] = [found.keys.leak, found.keys.u_leak].map((typed = '') => parseQuantity(typed, 'flow'));
  const text = `${plusMinus(size * 1e9, u * 1e9, 'nmol/s')} were measured on ${dayOf(found)}.`;
  return isInConfig(found, config)
    ? { state: 'done', text }
    : { state: 'found', text: `${text} ${inConfig}. It lacks this result, or a part of it.` };
}

function laboratory(fields: LaboratoryFields): Standing {
  const lacking = Object.entries(LABORATORY_FIELDS).filter(([name]) => !(name in fields));
  return lacking.length
    ? {
        state: 'to do',
        text: `A certificate needs: ${lacking.map(([, { label }]) => label.toLowerCase()).join('; ')}.`,
      }
    : { state: 'done', text: `Certificates are issued by ${fields.name}.` };
}

function connectors({ keys, path }: Config): Standing {
  const names = Object.keys(keys.connectors);
  const absent = Object.entries(keys.connectors).find(
    ([, { port }]) => !isTcp(port) && !existsSync(placeOfPort(port, path).path),
  );
  if (absent) return { state: 'to do', text: `The port of ${absent[0]} does not exist just now: ${absent[1].port}.` };
  return names.length
    ? { state: 'done', text: `A job can attach a device to: ${names.join(', ')}.` }
    : { state: 'to do', text: "The config has no connectors, so a customer's device can only be read by hand." };
}

/** `config` is seen with the element that is in force. */
export function checklistOf(config: Config, settings: Settings, status: Status, findings: Findings): Checklist {
  const fields = laboratoryFieldsOf(config);
  const steps = [
    { step: 'instruments', ...instruments(status) },
    { step: 'tare', ...tare(status, settings) },
    { step: 'calibration', ...calibration(settings) },
    { step: 'volume', ...volume(findings, settings, config) },
    { step: 'leak', ...leak(findings, settings, config) },
    { step: 'laboratory', ...laboratory(fields) },
    { step: 'connectors', ...connectors(config) },
  ] as const;
  return {
    steps,
    next: steps.find(({ state }) => state !== 'done' && state !== 'typed')?.step,
    laboratory: fields,
    has_inlet_relay: config.bench.valves.inlet !== undefined,
  };
}
