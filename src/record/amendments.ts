// What is added to a point after it was taken. The point itself never changes: each addition is an `amend` event.
import type { MeterEvent } from './event.js';
import { judged } from './judgement.js';
import { entered, type Entered, type Point, SOURCES } from './point.js';

export interface Amendment extends Entered {
  readonly point: number;
  /** True voids the point, and false takes that back. */
  readonly void?: boolean;
  readonly reason?: string;
  /** The log that a flow was taken from. */
  readonly origin?: string;
}

export type AmendEvent = MeterEvent & Amendment;

export interface AmendedPoint extends Point {
  /** Why it is void, if it is. */
  readonly void?: string;
  /** Oldest first. */
  readonly amendments?: readonly AmendEvent[];
}

function withAmendment(point: AmendedPoint, amendment: AmendEvent): AmendedPoint {
  let result: AmendedPoint = { ...point, amendments: [...(point.amendments ?? []), amendment] };
  if (amendment.void !== undefined) result = { ...result, void: amendment.void ? amendment.reason : undefined };
  for (const source of SOURCES) {
    const flow = amendment[`${source}_flow_mol_s`];
    if (flow === undefined) continue;
    result = { ...result, ...entered(source, flow, amendment[`u_${source}_flow_mol_s`], amendment[`${source}_unit`]) };
  }
  return judged(result);
}

/** The points as they stand after their amendments. */
export function amended(points: readonly Point[], amendments: readonly AmendEvent[]): AmendedPoint[] {
  const byNumber = new Map<number, AmendedPoint>(points.map((point) => [point.point, point]));
  for (const amendment of amendments) {
    const point = byNumber.get(amendment.point);
    if (point) byNumber.set(point.point, withAmendment(point, amendment));
  }
  return [...byNumber.values()];
}

/** The columns of an export. Programs count on their places, so it grows only at its end. */
export const POINT_COLUMNS: readonly Exclude<
  keyof AmendedPoint,
  'amendments' | 'device_identity' | 'plan' | 'tolerance' | 'leak_check'
>[] = [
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
  'flow_at_device_mol_s',
  'u_flow_at_device_mol_s',
  'plumbing_mol_s',
  'u_plumbing_mol_s',
  'tare_time',
  'tare_pressure_pa',
  'u_tare_pa',
  't_disagreement_k',
  'void',
  'reference_unit',
  'device_unit',
  'sweep',
  'step',
  'cycle',
  'direction',
  'set_point_mol_s',
  'error',
  'u_error',
  'error_full_scale',
  'verdict',
  'u_leak_mol_s',
  'remarks',
  'element',
];
