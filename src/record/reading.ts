import { molPerSecondPerSccmOf } from '../physics/gas/gas.js';
import { flagNames, type Quality, qualityOf } from './flags.js';
import { type Entry, MARK } from './sample.js';

/** The numeric fields of a reading and their units, in the order of an export's columns. */
export const FIELD_UNITS = {
  p1_raw_pa: 'Pa',
  p1_pa: 'Pa',
  p2_pa: 'Pa',
  t1_k: 'K',
  t2_k: 'K',
  t_k: 'K',
  flow_mol_s: 'mol/s',
  flow_kg_s: 'kg/s',
  flow_sccm: 'sccm',
  u_flow_mol_s: 'mol/s',
  total_mol: 'mol',
  total_uncovered_s: 's',
  ideal_mol_s: 'mol/s',
  virial: '1',
  slip: '1',
  entrance: '1',
  expansion: '1',
  thermal: '1',
  centrifugal: '1',
  reynolds: '1',
  dean: '1',
  knudsen: '1',
  unsteady_error: '1',
  p1_indicated_pa: 'Pa',
  p2_indicated_pa: 'Pa',
  t1_indicated_k: 'K',
  t2_indicated_k: 'K',
  t1_ohm: 'ohm',
  t2_ohm: 'ohm',
  reference_flow_mol_s: 'mol/s',
  viscosity_pa_s: 'Pa s',
  u_viscosity_pa_s: 'Pa s',
} as const;

export type Field = keyof typeof FIELD_UNITS;
export const FIELDS = Object.keys(FIELD_UNITS) as Field[];
export const TEXT_FIELDS = ['gas', 'settings_id', 'quality', 'flags'] as const;

/** A reading as it is published. A value that is not known is `undefined`, and so absent from its JSON. */
export type Reading = {
  readonly id: string;
  readonly seq: number;
  readonly store_id?: string;
  readonly time: string;
  readonly gas: string;
  /** Left out for a meter whose only element has no name. */
  readonly element?: string;
  readonly settings_id: string;
  readonly quality: Quality;
  readonly flags: string;
} & Readonly<Partial<Record<Field, number>>>;

const ifFinite = (value: number | undefined): number | undefined => (Number.isFinite(value) ? value : undefined);

export function toReading(entry: Entry): Reading {
  const { sample, settings, corrected, results } = entry;
  const { sensors } = settings;
  const t1IsOhms = (sample.marks & MARK.t1Ohms) !== 0;
  const t2IsOhms = (sample.marks & MARK.t2Ohms) !== 0;
  return {
    id: settings.meter,
    seq: sample.seq,
    store_id: settings.store,
    time: new Date(sample.time).toISOString(),
    gas: settings.gas.name,
    element: settings.element.name,
    settings_id: settings.id,
    quality: qualityOf(entry.flags, results !== undefined),
    flags: flagNames(entry.flags),
    p1_raw_pa: corrected.p1Raw,
    p1_pa: corrected.p1,
    p2_pa: corrected.p2,
    t1_k: corrected.t1,
    t2_k: corrected.t2,
    t_k: corrected.temperature,
    flow_mol_s: results?.flow,
    flow_kg_s: results ? results.flow * settings.gas.molarMass : undefined,
    flow_sccm: results ? results.flow / molPerSecondPerSccmOf(settings.gas, settings.standard) : undefined,
    u_flow_mol_s: results?.uFlow,
    total_mol: entry.total,
    total_uncovered_s: entry.uncovered / 1000,
    ideal_mol_s: results?.ideal,
    virial: results?.virial,
    slip: results?.slip,
    entrance: results?.entrance,
    expansion: results?.expansion,
    thermal: results?.thermal,
    centrifugal: results?.centrifugal,
    reynolds: results?.reynolds,
    dean: results?.dean,
    knudsen: results?.knudsen,
    unsteady_error: ifFinite(results?.unsteadyError),
    p1_indicated_pa: sensors.p1?.correction ? sample.p1 : undefined,
    p2_indicated_pa: sensors.p2?.correction ? sample.p2 : undefined,
    t1_indicated_k: sensors.t1?.correction && !t1IsOhms ? sample.t1 : undefined,
    t2_indicated_k: sensors.t2?.correction && !t2IsOhms ? sample.t2 : undefined,
    t1_ohm: t1IsOhms ? sample.t1 : undefined,
    t2_ohm: t2IsOhms ? sample.t2 : undefined,
    reference_flow_mol_s: sample.reference,
    viscosity_pa_s: results?.viscosity,
    u_viscosity_pa_s: results?.uViscosity,
  };
}
