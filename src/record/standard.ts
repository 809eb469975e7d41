// The meter's gauges, thermometers and element as standards: the calibration that each had when something was measured.
import * as z from 'zod';
import { type DataOf, maybeText, text } from './schema.js';
import type { Settings } from './settings.js';

export const ROLES = ['element', 'p1', 'p2', 't1', 't2'] as const;
export type Role = (typeof ROLES)[number];

export const standardSchema = z.object({
  role: z.enum(ROLES),
  serial_number: text,
  certificate: text,
  by: text,
  /** Days, in UTC. It may still be used on the day that it is due. */
  calibrated: text,
  due: text,
  /** The time of its newest overload since that calibration. */
  overloaded: maybeText,
});
export type Standard = DataOf<typeof standardSchema>;

/** A gauge's newest overload, and the certificate that it had then. */
export interface Overload {
  readonly time: string;
  readonly certificate?: string;
}

const NAMES: Record<Role, string> = {
  element: 'element',
  p1: 'gauge P1',
  p2: 'gauge P2',
  t1: 'thermometer T1',
  t2: 'thermometer T2',
};

export const nameOfRole = (role: Role): string => NAMES[role];
export const nameOfStandard = ({ role, serial_number: serial }: Standard): string => `the ${NAMES[role]} (${serial})`;

/** What speaks against its use on that day. Each is a sentence without its capital and its full stop. */
export function faultsOf(standard: Standard, day: string): string[] {
  const { due, overloaded, calibrated } = standard;
  const name = nameOfStandard(standard);
  return [
    ...(day > due ? [`${name} was due for calibration on ${due}`] : []),
    ...(overloaded
      ? [`${name} was overloaded on ${overloaded.slice(0, 10)}, after its calibration of ${calibrated}`]
      : []),
  ];
}

/** Those that the simulator's instruments tell. */
export const SIMULATED_SERIALS = { p1: '900001', p2: '900002', t1: 'SIM001', t2: 'SIM002' } as const;
export const SIMULATED = 'SIMULATED: this was measured on the simulator, and says nothing of a real instrument';

/** One real gauge might have such a serial number, but not both. */
export function isSimulated({ instruments }: Pick<Settings, 'instruments'>): boolean {
  const serials = Object.values(instruments).map((identity) => identity?.serial_number);
  const { p1, p2, t1, t2 } = SIMULATED_SERIALS;
  return serials.includes(t1) || serials.includes(t2) || (serials.includes(p1) && serials.includes(p2));
}
