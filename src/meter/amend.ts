// Additions to a stored point. The point stays as it was taken; an `amend` event stands beside it.
import { InputError, Refusal } from '../common/errors.js';
import { micro } from '../common/format.js';
import { ifKnown } from '../common/known.js';
import { explicitUnit, type UnitContext } from '../common/units/flow-units.js';
import { parseQuantity, splitQuantity } from '../common/units/quantity.js';
import type { AmendedPoint, Amendment } from '../record/amendments.js';
import { entered, type Entered, type Source, SOURCES } from '../record/point.js';
import type { DeviceIdentity } from '../record/sweep.js';
import { indicatedFlow, plausible } from './indication.js';
import type { Meter } from './meter.js';

export type Entries = Partial<Record<Source | `${Source}_scatter`, string>> & Pick<Amendment, 'reason' | 'origin'>;

/** A flow and its scatter as they were typed. */
export function enteredFlow(
  source: Source,
  typed: string | undefined,
  scatter: string | undefined,
  context: UnitContext,
): Entered {
  if (typed === undefined) {
    if (scatter !== undefined) throw new InputError(`the ${source}'s scatter goes with its flow`);
    return {};
  }
  const u = ifKnown(scatter, (text) => parseQuantity(text, 'flow', context));
  if (u !== undefined && u < 0) throw new InputError(`the ${source}'s scatter cannot be negative`);
  const flow = parseQuantity(typed, 'flow', context);
  return entered(source, flow, u, explicitUnit(splitQuantity(typed, 'flow').unit, context));
}

/** The same, of the device of a sweep: as it would have been typed during the sweep. */
function enteredIndication(
  device: DeviceIdentity,
  typed: string,
  scatter: string | undefined,
  context: UnitContext,
): Entered {
  const u = ifKnown(scatter, (text) => indicatedFlow(device, text, context));
  if (u !== undefined && u < 0) throw new InputError("the device's scatter cannot be negative");
  return entered('device', plausible(device, typed, indicatedFlow(device, typed, context)), u, device.unit);
}

function pointOf(meter: Meter, number: number): AmendedPoint {
  const point = meter.store.ledger.points().find((one) => one.point === number);
  if (!point) throw new InputError(`there is no point ${number}`);
  return point;
}

function record(meter: Meter, amendment: Amendment, what: string): AmendedPoint {
  const { point, reason } = amendment;
  meter.announce('amend', `point ${point}: ${what}${reason ? ` (${reason})` : ''}`, { ...amendment });
  return pointOf(meter, point);
}

/** Enters a point's reference or device flow afterwards. One that replaces a value needs a reason. */
export function amendPoint(meter: Meter, number: number, entries: Entries): AmendedPoint {
  const point = pointOf(meter, number);
  const { reason, origin } = entries;
  const given = SOURCES.filter((source) => entries[source] !== undefined);
  const gas = meter.store.ledger.settingsById(point.settings_id)?.gas;
  const context = { standard: meter.settings.standard, gas };
  const flows = SOURCES.map((source) =>
    source === 'device' && point.device_identity && entries.device !== undefined
      ? enteredIndication(point.device_identity, entries.device, entries.device_scatter, context)
      : enteredFlow(source, entries[source], entries[`${source}_scatter`], context),
  );
  if (!given.length) throw new InputError('give a reference or a device flow');
  const replaced = given.find((source) => point[`${source}_flow_mol_s`] !== undefined);
  if (replaced && !reason)
    throw new Refusal(`point ${number} has a ${replaced} flow already; give a reason to replace it`);

  const amendment: Amendment = flows.reduce<Amendment>((all, one) => ({ ...all, ...one }), {
    point: number,
    reason,
    origin,
  });
  const values = given.map((source) => `${source} flow ${micro(amendment[`${source}_flow_mol_s`]!)} µmol/s`);
  return record(meter, amendment, `${values.join(' and ')} entered`);
}

export function voidPoint(meter: Meter, number: number, reason: string, undo: boolean): AmendedPoint {
  const { void: why, sweep, step } = pointOf(meter, number);
  const isVoid = why !== undefined;
  if (isVoid !== undo) throw new Refusal(`point ${number} is ${isVoid ? 'void already' : 'not void'}`);
  const retaken = meter.store.ledger
    .points()
    .find((one) => one.sweep === sweep && one.step === step && one.void === undefined);
  if (undo && sweep !== undefined && retaken)
    throw new Refusal(
      `point ${retaken.point} has taken the place of point ${number} in sweep ${sweep}; void that first`,
    );
  return record(meter, { point: number, void: !undo, reason }, undo ? 'valid again' : 'void');
}
