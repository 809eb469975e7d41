// The commands that more than one screen has, each with what is said of its result.
import { asSentence, plusMinus, significant } from '../../../common/format.js';
import type { InputOf } from '../../../control/contract.js';
import { flowAtDevice } from '../../../record/derived.js';
import { command } from '../state/daemon.js';
import { done, type Outcome } from '../state/work.js';

/** An empty field is left out. */
export const given = (text: string): string | undefined => text.trim() || undefined;

export async function tare(args: InputOf<'tare'>): Promise<Outcome> {
  const result = await command('tare', args);
  return done(`Tared: offset ${plusMinus(result.offset_pa, result.u_offset_pa, 'Pa')}.`, result);
}

export async function takePoint(args: InputOf<'point'>): Promise<Outcome> {
  const point = await command('point', args);
  const { flow, u } = flowAtDevice(point);
  const readAs = (['reference', 'device'] as const).flatMap((source) =>
    point[`${source}_shown`]?.unit.conditions ? `The ${source}'s flow is read as ${point[`${source}_unit`]}.` : [],
  );
  const stored = `Point ${point.point} stored: ${plusMinus(flow * 1e6, u * 1e6, 'µmol/s')} at the device${point.flags && ` (${point.flags})`}.`;
  const remarks = (point.remarks ?? []).map((remark) => `⚠ ${asSentence(remark)}`);
  return done([stored, ...readAs, ...remarks].join(' '), point);
}

export async function simulateFlow(flow: string): Promise<string> {
  const result = await command('simulate', { flow });
  return `Simulated flow set to ${significant(result.flow_mol_s * 1e6)} µmol/s.`;
}
