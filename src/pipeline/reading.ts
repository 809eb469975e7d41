import { molPerSecondPerSccm } from '../physics/constants.js';
import { flagNames, type Quality, qualityOf } from './flags.js';
import { type Entry, MARK } from './sample.js';
import { applyTare } from './tare.js';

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
  readonly settings_id: string;
  readonly quality: Quality;
  readonly flags: string;
} & Readonly<Partial<Record<Field, number>>>;

const known = (value: number | undefined): number | undefined => (Number.isFinite(value) ? value : undefined);

export function toReading(entry: Entry): Reading {
  const { sample, settings, results } = entry;
  const { sensors } = settings;
  const tared = applyTare(entry);
  const flow = results[0];
  const [ohms1, ohms2] = [sample.marks & MARK.t1Ohms, sample.marks & MARK.t2Ohms];
  return {
    id: settings.meter,
    seq: sample.seq,
    store_id: settings.store,
    time: new Date(sample.time).toISOString(),
    gas: settings.gas.name,
    settings_id: settings.id,
    quality: qualityOf(entry.flags, flow !== undefined),
    flags: flagNames(entry.flags),
    p1_raw_pa: tared.p1Raw,
    p1_pa: tared.p1,
    p2_pa: tared.p2,
    t1_k: tared.t1,
    t2_k: tared.t2,
    t_k: tared.temperature,
    flow_mol_s: flow,
    flow_kg_s: flow && flow * settings.gas.molarMass,
    flow_sccm: flow && flow / molPerSecondPerSccm(settings.standard),
    u_flow_mol_s: results[1],
    total_mol: entry.total,
    total_uncovered_s: entry.uncovered / 1000,
    ideal_mol_s: results[2],
    virial: results[3],
    slip: results[4],
    entrance: results[5],
    expansion: results[6],
    thermal: results[7],
    centrifugal: results[8],
    reynolds: results[9],
    dean: results[10],
    knudsen: results[11],
    unsteady_error: known(results[12]),
    p1_indicated_pa: sensors.p1?.correction && sample.p1,
    p2_indicated_pa: sensors.p2?.correction && sample.p2,
    t1_indicated_k: ohms1 ? undefined : sensors.t1?.correction && sample.t1,
    t2_indicated_k: ohms2 ? undefined : sensors.t2?.correction && sample.t2,
    t1_ohm: ohms1 ? sample.t1 : undefined,
    t2_ohm: ohms2 ? sample.t2 : undefined,
    reference_flow_mol_s: sample.reference,
    viscosity_pa_s: results[13],
    u_viscosity_pa_s: results[14],
  };
}
