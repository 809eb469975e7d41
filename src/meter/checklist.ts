// Commissioning: the steps from a new bench to its first certificate, each after those that it rests on.
import { SENSOR_NAMES } from '../../drivers/instruments.js';
import { duration, micro, plusMinus } from '../common/format.js';
import { parseQuantity } from '../common/units/quantity.js';
import { type LaboratoryFields, laboratoryFieldsOf } from '../config/edit/laboratory.js';
import type { Config } from '../config/load.js';
import { isUncalibrated } from '../physics/flow/uncertainty.js';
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
const isSame = (a: number, b: number | undefined): boolean => b !== undefined && Math.abs(a - b) <= 1e-6 * Math.abs(a);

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
      text: `The radius is ${plusMinus(element.radius * 1e6, uRadius * 1e6, 'µm')}, from flows of ${gas}.`,
    };
  }
  return isUncalibrated(element, uncertainty)
    ? { state: 'to do', text: `The radius of ${radius} is only nominal, so no certificate can be issued.` }
    : { state: 'typed', text: `The config states a radius of ${radius} with its uncertainty, and no calibration.` };
}

function volume(findings: Findings, settings: Settings): Standing {
  const { plumbing } = settings;
  const { volume: found } = findings;
  const stale = staleness('volume', findings, settings);
  const stated = plumbing ? `The config states ${micro(plumbing.volume, 4)} cm³` : 'The config states no volume';
  if (stale) return { state: 'stale', text: `${stale} Measure it again.` };
  if (!found) return { state: plumbing ? 'typed' : 'to do', text: `${stated}, and qcfm has not measured it.` };
  const side = found.keys.device_side;
  const size = parseQuantity(found.keys[`${side}_volume`] ?? '', 'volume');
  const text = `${micro(size, 4)} cm³ were measured ${side} on ${dayOf(found)}.`;
  const isInForce = plumbing?.side === side && isSame(size, plumbing?.volume);
  return isInForce ? { state: 'done', text } : { state: 'found', text: `${text} ${stated}.` };
}

function leak(findings: Findings, settings: Settings): Standing {
  const { leak: stated = 0, uLeak = 0 } = settings.plumbing ?? {};
  const { leak: found } = findings;
  const stale = staleness('leak', findings, settings);
  const isStated = stated !== 0 || uLeak !== 0;
  const inConfig = isStated
    ? `The config states ${plusMinus(stated * 1e9, uLeak * 1e9, 'nmol/s')}`
    : 'The config states no leak';
  if (stale) return { state: 'stale', text: `${stale} Check the leak again.` };
  if (!found) return { state: isStated ? 'typed' : 'to do', text: `${inConfig}, and qcfm has not measured it.` };
  const [size = 0, u = 0] = [found.keys.leak, found.keys.u_leak].map((typed = '') => parseQuantity(typed, 'flow'));
  const text = `${plusMinus(size * 1e9, u * 1e9, 'nmol/s')} were measured on ${dayOf(found)}.`;
  return isSame(size, stated) && isSame(u, uLeak)
    ? { state: 'done', text }
    : { state: 'found', text: `${text} ${inConfig}.` };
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

function connectors({ keys }: Config): Standing {
  const names = Object.keys(keys.connectors);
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
    { step: 'volume', ...volume(findings, settings) },
    { step: 'leak', ...leak(findings, settings) },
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
