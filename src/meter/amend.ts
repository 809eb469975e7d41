// Additions to a stored point. The point stays as it was taken; an `amend` event stands beside it.
import { InputError, Refusal } from '../common/errors.js';
import { micro } from '../common/format.js';
import { ifKnown } from '../common/known.js';
import type { UnitContext } from '../common/units/flow-units.js';
import { flowUnitOf, parseQuantity, splitQuantity } from '../common/units/quantity.js';
import type { Gas } from '../physics/gas/gas.js';
import { type AmendedPoint, type Amendment, isValid } from '../record/amendments.js';
import { AS_GOOD_AS_ZERO } from '../record/conformity.js';
import { flowAtDevice, fromUnitOf } from '../record/derived.js';
import { inMolesPerSecond } from '../record/flow-unit.js';
import { entered, type Entered, type Source, SOURCES } from '../record/point.js';
import type { DeviceIdentity } from '../record/sweep.js';
import { conditionsOfTyped, gasShownBy, indicatedValue, possibleUnits, typedIndication } from '../config/indication.js';
import type { Meter } from './meter.js';

export type Entries = Partial<Record<Source | `${Source}_scatter`, string>> & Pick<Amendment, 'reason' | 'origin'>;

/** A reference's zero may be this many times worse than the meter's. */
const ZERO_OF_A_REFERENCE = 20;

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
  // Its message says best what is wrong with a unit.
  parseQuantity(typed, 'flow', context);
  const { value, unit: name } = splitQuantity(typed, 'flow');
  const unit = flowUnitOf(name, context.standard);
  const toMoles = (some: number): number => inMolesPerSecond(some, unit, context.gas);
  return entered(source, { value, u: ifKnown(u, (moles) => moles / toMoles(1)), unit }, context.gas);
}

/** A reference may be negative only where the gas flows backwards, or by its noise at zero flow. */
export function checkReference({ reference_flow_mol_s: reference = 0 }: Entered, flow: number, u: number): void {
  const noise = AS_GOOD_AS_ZERO * u;
  const isImpossible = flow > noise ? reference < 0 : flow > -noise && reference < -ZERO_OF_A_REFERENCE * noise;
  if (isImpossible)
    throw new InputError('the reference flow is negative, and the meter saw no gas flow backwards; check its sign');
}

/** The same, of the device of a sweep: as it would have been typed during the sweep. */
function enteredIndication(
  device: DeviceIdentity,
  typed: string,
  scatter: string | undefined,
  context: UnitContext,
  flowing: Gas | undefined,
): Entered {
  const u = ifKnown(scatter, (text) => indicatedValue(device, text, context));
  if (u !== undefined && u < 0) throw new InputError("the device's scatter cannot be negative");
  const value = typedIndication(device, typed, context);
  return entered('device', { value, u, unit: device.flow_unit }, flowing, (some) => fromUnitOf(device, some));
}

function enteredDevice(
  { config, settings }: Meter,
  point: AmendedPoint,
  entries: Entries,
  gas: Gas | undefined,
): Entered {
  const { device: typed, device_scatter: scatter } = entries;
  const { device_identity: device } = point;
  const { standard } = settings;
  if (typed === undefined) return enteredFlow('device', typed, scatter, {});
  if (device) return enteredIndication(device, typed, scatter, { standard, gas: gasShownBy(device, gas, config) }, gas);
  const own = conditionsOfTyped(typed, possibleUnits(point, config), standard, gas);
  return enteredFlow('device', typed, scatter, { standard: own, gas });
}

function pointOf(meter: Meter, number: number): AmendedPoint {
  const point = meter.store.ledger.point(number);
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
  const reference = enteredFlow('reference', entries.reference, entries.reference_scatter, context);
  const flows = { ...reference, ...enteredDevice(meter, point, entries, gas) };
  const { flow, u } = flowAtDevice(point);
  checkReference(reference, flow, u);
  if (!given.length) throw new InputError('give a reference or a device flow');
  const replaced = given.find((source) => point[`${source}_flow_mol_s`] !== undefined);
  if (replaced && !reason)
    throw new Refusal(`point ${number} has a ${replaced} flow already; give a reason to replace it`);

  const amendment: Amendment = { point: number, reason, origin, ...flows };
  const values = given.map((source) => `${source} flow ${micro(amendment[`${source}_flow_mol_s`]!)} µmol/s`);
  return record(meter, amendment, `${values.join(' and ')} entered`);
}

export function voidPoint(meter: Meter, number: number, reason: string, undo: boolean): AmendedPoint {
  const { void: why, sweep, step } = pointOf(meter, number);
  const isVoid = why !== undefined;
  if (isVoid !== undo) throw new Refusal(`point ${number} is ${isVoid ? 'void already' : 'not void'}`);
  const others = undo && sweep !== undefined ? meter.store.ledger.pointsOf(sweep) : [];
  const retaken = others.find((one) => one.step === step && isValid(one));
  if (retaken)
    throw new Refusal(
      `point ${retaken.point} has taken the place of point ${number} in sweep ${sweep}; void that first`,
    );
  return record(meter, { point: number, void: !undo, reason }, undo ? 'valid again' : 'void');
}
