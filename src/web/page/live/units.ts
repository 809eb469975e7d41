import type { Snapshot } from '../../snapshot.js';
import { useShared } from '../state/shared.js';

const UNITS: Record<string, (perMol: Snapshot['perMol']) => number> = {
  'µmol/s': () => 1e6,
  'mol/s': () => 1,
  sccm: ({ sccm }) => sccm,
  slm: ({ sccm }) => sccm / 1000,
  'mg/s': ({ kg }) => kg * 1e6,
  'g/h': ({ kg }) => kg * 3.6e6,
};

export const UNIT_NAMES = Object.keys(UNITS);
const STANDARD_VOLUMES = ['sccm', 'slm'];

export interface FlowUnit {
  readonly name: string;
  /** With its conditions, if it is a standard volume. */
  readonly label: string;
  /** One mol/s in this unit. */
  readonly factor: number;
}

/** The browser remembers the choice. */
export function useUnitName(): [string, (name: string) => void] {
  const [name, set] = useShared('unit', UNIT_NAMES.find((one) => one === localStorage.getItem('unit')) ?? 'µmol/s');
  const choose = (chosen: string): void => {
    localStorage.setItem('unit', chosen);
    set(chosen);
  };
  return [name, choose];
}

export function flowUnit(name: string, { perMol, status }: Snapshot): FlowUnit {
  const label = STANDARD_VOLUMES.includes(name) ? `${name} @ ${status.sccm_at}` : name;
  return { name, label, factor: UNITS[name]!(perMol) };
}
