import { mean, standardDeviation, trend, uncertaintyOfMean } from '../physics/fitting/statistics.js';
import type { Reading } from './reading.js';

/** An average over a steady flow, as it is stored, listed and exported. */
export interface Point {
  readonly point: number;
  readonly label: string;
  readonly time: string;
  readonly duration_s: number;
  readonly first_seq: number;
  readonly last_seq: number;
  readonly gas: string;
  readonly settings_id: string;
  readonly flags: string;
  readonly readings: number;
  readonly effective_readings: number;
  readonly p1_pa: number;
  readonly p2_pa: number;
  readonly t_k: number;
  readonly flow_mol_s: number;
  readonly sd_flow_mol_s: number;
  readonly drift_mol_s2: number;
  /** From the scatter alone, allowing for autocorrelation. */
  readonly u_mean_mol_s: number;
  /** The meter's whole standard uncertainty, `u_mean_mol_s` included. */
  readonly u_flow_mol_s: number;
  readonly reference_flow_mol_s?: number;
  /** The scatter of a value that was averaged from a topic. */
  readonly u_reference_flow_mol_s?: number;
  readonly device_flow_mol_s?: number;
  readonly u_device_flow_mol_s?: number;
}

export const POINT_COLUMNS: readonly (keyof Point)[] = [
  'point',
  'label',
  'time',
  'duration_s',
  'first_seq',
  'last_seq',
  'gas',
  'settings_id',
  'flags',
  'readings',
  'effective_readings',
  'p1_pa',
  'p2_pa',
  't_k',
  'flow_mol_s',
  'sd_flow_mol_s',
  'drift_mol_s2',
  'u_mean_mol_s',
  'u_flow_mol_s',
  'reference_flow_mol_s',
  'u_reference_flow_mol_s',
  'device_flow_mol_s',
  'u_device_flow_mol_s',
];

/** The statistics of consecutive readings that all have a flow. */
export function summarise(readings: readonly Reading[]): Omit<Point, 'point' | 'label'> {
  const first = readings[0]!;
  const last = readings.at(-1)!;
  const column = (key: 'flow_mol_s' | 'u_flow_mol_s' | 'p1_pa' | 'p2_pa' | 't_k'): number[] =>
    readings.map((r) => r[key]!);
  const seconds = readings.map((reading) => (Date.parse(reading.time) - Date.parse(first.time)) / 1000);
  const flows = column('flow_mol_s');
  const { u, effectiveCount } = uncertaintyOfMean(flows);
  return {
    time: first.time,
    duration_s: seconds.at(-1)!,
    first_seq: first.seq,
    last_seq: last.seq,
    gas: first.gas,
    settings_id: first.settings_id,
    flags: [...new Set(readings.flatMap((reading) => reading.flags.split(',')))].filter(Boolean).join(','),
    readings: readings.length,
    effective_readings: effectiveCount,
    p1_pa: mean(column('p1_pa')),
    p2_pa: mean(column('p2_pa')),
    t_k: mean(column('t_k')),
    flow_mol_s: mean(flows),
    sd_flow_mol_s: standardDeviation(flows),
    drift_mol_s2: trend(seconds, flows).slope,
    u_mean_mol_s: u,
    u_flow_mol_s: Math.hypot(u, mean(column('u_flow_mol_s'))),
  };
}
