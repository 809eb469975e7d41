// What `volume` and `leak-check` find, as keys of the config.
import { inKilopascals, roundTogether } from '../../common/format.js';
import type { Side } from '../../physics/flow/plumbing.js';
import type { Finding } from '../../record/finding.js';
import { FIRST_ELEMENT } from '../../record/settings.js';
import type { LeakCheck } from '../../record/sweep.js';
import type { Config } from '../load.js';
import { findElement } from '../model/choose-element.js';
import type { Edit } from './proposal.js';

export function keysOfVolume(measured: { side: Side; volume_m3: number; u_volume_m3: number }): Finding['keys'] {
  const { side } = measured;
  const [size, spread] = roundTogether(measured.volume_m3 * 1e6, measured.u_volume_m3 * 1e6);
  return { device_side: side, [`${side}_volume`]: `${size} cm3`, [`u_${side}_volume`]: `${spread} cm3` };
}

export function keysOfLeak(check: LeakCheck): Finding['keys'] {
  const [leak, u] = roundTogether(check.leak_mol_s * 1e9, check.u_leak_mol_s * 1e9);
  return { leak: `${leak} nmol/s`, u_leak: `${u} nmol/s`, leak_pressure: inKilopascals(check.pressure_pa, 1) };
}

/** The side is the bench's. A further element has the rest in its own block. */
export function plumbingEdits(config: Config, elementName: string | undefined, keys: Finding['keys']): Edit[] {
  const element = findElement(config, elementName ?? FIRST_ELEMENT)?.element;
  if (!element?.isFurther) return Object.entries(keys).map(([key, value]) => ({ path: ['plumbing', key], value }));
  const { device_side: side, ...own } = keys;
  const hasMoved = side !== undefined && side !== (config.keys.plumbing?.device_side ?? 'upstream');
  return [
    ...(hasMoved || side === 'downstream' ? [{ path: ['plumbing', 'device_side'], value: side }] : []),
    ...Object.entries(own).map(([key, value]) => ({ path: ['elements', element.name, 'plumbing', key], value })),
  ];
}
