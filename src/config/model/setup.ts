// From valid keys to the model of each element: its gases, plumbing, limits and uncertainties.
import { ifKnown } from '../../common/known.js';
import type { UnitContext } from '../../common/units/flow-units.js';
import { parseQuantity } from '../../common/units/quantity.js';
import { DEFAULT_MODEL } from '../../physics/flow/element.js';
import { NEAR_THE_ROOM } from '../../physics/flow/leak.js';
import { otherSide, type Plumbing } from '../../physics/flow/plumbing.js';
import { DEFAULT_UNCERTAINTY } from '../../physics/flow/uncertainty.js';
import { DEFAULT_SCALE } from '../../physics/gas/gases.js';
import { FIRST_ELEMENT, type Model, RULES } from '../../record/settings.js';
import { at, type Complain, within } from '../complain.js';
import { identifier } from '../fields.js';
import { driftOf } from '../laboratory/standards.js';
import type { ConfigKeys } from '../schema.js';
import { buildElement } from './element.js';
import { buildShelf, type GasShelf } from './gases.js';
import { type ElementKeys, USUAL_PLUMBING } from './schema.js';

/** An element as the config has it. */
export interface Described {
  readonly name: string;
  /** It stands under `elements`, and not as `element`. */
  readonly isFurther: boolean;
  /** The first element's include what it has at the top of the config. */
  readonly keys: ElementKeys;
}

/** The meter with one of its elements. The gases have that element's slip coefficients. */
export interface Setup {
  readonly element: Described;
  readonly model: Model;
  readonly gases: GasShelf;
}

const DEFAULT_REFERENCE_UNCERTAINTY = 2e-4;
/** Of a volume whose uncertainty is not stated, relative. */
const DEFAULT_VOLUME_UNCERTAINTY = 0.1;
/** Of the straight length of a coil for which none is stated, m. At k = 2 it covers leads of 0.4 m. */
const UNSTATED_LEADS = 0.2;
const MOST_ELEMENTS = 32;

/** The side and the temperature are the bench's. The volumes and the leak are each element's own, and are never lent. */
function buildPlumbing(
  bench: NonNullable<ConfigKeys['plumbing']>,
  own: ElementKeys['plumbing'],
  context: UnitContext,
  complain: Complain,
): Plumbing | undefined {
  const side = bench.device_side;
  // Without plumbing, the device is taken to be upstream.
  if (!own && side === 'upstream') return undefined;
  const volume =
    own?.[`${side}_volume`] ??
    complain(
      [`${side}_volume`],
      `is missing, and the device is ${side}; enter an estimate, and then measure it with qcfm volume`,
    );
  const other = own?.[`${otherSide(side)}_volume`];
  const flow = (key: 'leak' | 'u_leak'): number =>
    at([key], complain, () => parseQuantity(own?.[key] ?? '0 mol/s', 'flow', context));
  if (flow('u_leak') < 0) complain(['u_leak'], 'cannot be negative');
  const inside = own?.leak_pressure;
  if (inside !== undefined && Math.abs(inside - bench.room_pressure) < NEAR_THE_ROOM)
    complain(['leak_pressure'], "is too near the room's pressure to drive a leak. It is an absolute pressure");
  return {
    side,
    volume,
    uVolume: own?.[`u_${side}_volume`] ?? DEFAULT_VOLUME_UNCERTAINTY * volume,
    otherVolume: other,
    uOtherVolume: ifKnown(other, (size) => own?.[`u_${otherSide(side)}_volume`] ?? DEFAULT_VOLUME_UNCERTAINTY * size),
    temperature: bench.temperature,
    uTemperature: bench.u_temperature,
    uTemperatureDrift: bench.u_temperature_drift,
    leak: flow('leak'),
    uLeak: flow('u_leak'),
    leakPressures: inside === undefined ? undefined : { inside, room: bench.room_pressure },
  };
}

function uncertaintiesOf(
  keys: ConfigKeys,
  element: Described,
  complain: Complain,
): Pick<Model, 'uncertainty' | 'uReference'> {
  const { keys: own } = element;
  const drift = driftOf(keys, element, complain);
  const ofNoElement = { geometry: undefined, coil_radius: undefined, straight_length: undefined };
  const all = { ...keys.uncertainty, ...ofNoElement, ...own.uncertainty };
  const { reference_flow: uReference = DEFAULT_REFERENCE_UNCERTAINTY, ...ofTheFlow } = all;
  const camel = (key: string): string => key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  const stated = Object.entries(ofTheFlow).flatMap(([key, u]) => (u === undefined ? [] : [[camel(key), u] as const]));
  const hasUnstatedLeads = own.coil_radius !== undefined && own.straight_length === undefined;
  const usual = { ...DEFAULT_UNCERTAINTY, ...(hasUnstatedLeads && { straightLength: UNSTATED_LEADS }) };
  return { uncertainty: { ...usual, ...Object.fromEntries(stated), ...(drift && { drift }) }, uReference };
}

const pathOf = ({ name, isFurther }: Described): string[] => (isFurther ? ['elements', name] : ['element']);

export function buildSetup(keys: ConfigKeys, element: Described, sensors: Model['sensors'], complain: Complain): Setup {
  const { name, isFurther, keys: own } = element;
  const here = within(pathOf(element), complain);
  const radius = isFurther ? `the radius of ${name}` : 'the radius';
  const { calibration } = own;
  const scale = calibration?.viscosity_scale ?? keys.viscosity_scale ?? DEFAULT_SCALE;
  if ((keys.viscosity_scale ?? scale) !== scale)
    complain(['viscosity_scale'], `${radius} was calibrated on the ${scale} scale; use that, or calibrate again`);
  const flowModel = (calibration ? calibration.model : keys.model) ?? DEFAULT_MODEL;
  if ((keys.model ?? flowModel) !== flowModel)
    complain(['model'], `${radius} was calibrated with the ${flowModel} model; use that, or run qcfm calibrate again`);

  const { gases, configured: gas } = buildShelf(keys, own, scale, complain, here);
  const { temperature, pressure, real_gas: realGas } = keys.standard_conditions;
  const standard = { temperature, pressure, realGas: realGas ? true : undefined };
  // The only element of a meter needs no name, and its readings then have none.
  const isNamed = name !== FIRST_ELEMENT || Object.keys(keys.elements ?? {}).length > 0;
  const ofPlumbing = within(['plumbing'], isFurther ? here : complain);
  const bench = keys.plumbing ?? USUAL_PLUMBING;
  const plumbing = buildPlumbing(bench, own.plumbing, { gas, standard }, ofPlumbing);
  const model: Model = {
    rules: RULES,
    gas,
    scale,
    element: { ...buildElement(own, flowModel, gases, here), name: isNamed ? name : undefined },
    plumbing,
    uRoomDrift: plumbing ? undefined : bench.u_temperature_drift,
    sensors,
    limits: {
      tareAge: keys.tare.max_age,
      thermometerDifference: keys.limits.thermometer_difference,
      bathTemperature: keys.bath.temperature,
      bathTolerance: keys.bath.tolerance,
      unsteady: keys.limits.unsteady,
    },
    ...uncertaintiesOf(keys, element, complain),
    standard,
  };
  return { element, model, gases };
}

/** The first is `element`. */
export function describeElements(keys: ConfigKeys, complain: Complain): Described[] {
  const { name: firstName = FIRST_ELEMENT, ...first } = keys.element;
  const { geometry, coil_radius: coilRadius, straight_length: straightLength } = keys.uncertainty;
  const ofFirst: ElementKeys = {
    ...first,
    plumbing: keys.plumbing,
    uncertainty: { geometry, coil_radius: coilRadius, straight_length: straightLength },
    traceability: keys.laboratory?.traceability?.element,
  };
  const further = Object.entries(keys.elements ?? {}).map(([name, own]): Described => {
    const [issue] = identifier.safeParse(name).error?.issues ?? [];
    if (issue) complain(['elements', name], `the name ${issue.message}`);
    return { name, isFurther: true, keys: own };
  });
  if (further.length >= MOST_ELEMENTS) complain(['elements'], `a meter may have ${MOST_ELEMENTS} elements`);
  const elements = [{ name: firstName, isFurther: false, keys: ofFirst }, ...further];
  const taken = new Set<string>();
  for (const element of elements) {
    for (const name of new Set([element.name, ...(element.keys.former_names ?? [])])) {
      if (taken.has(name)) complain(pathOf(element), `the name ${name} belongs to another element already`);
      taken.add(name);
    }
  }
  return elements;
}
