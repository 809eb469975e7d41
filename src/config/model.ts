// From valid keys to the gas, element, limits and uncertainties of the model.
import { InputError, messageOf } from '../common/errors.js';
import { significant } from '../common/format.js';
import { ifKnown } from '../common/known.js';
import type { UnitContext } from '../common/units/flow-units.js';
import { parseQuantity } from '../common/units/quantity.js';
import { type Material, type MaterialName, MATERIALS } from '../physics/capillary/elasticity.js';
import type { Element, ElementCalibration, Wall } from '../physics/flow/element.js';
import { otherSide, type Plumbing } from '../physics/flow/plumbing.js';
import { DEFAULT_UNCERTAINTY } from '../physics/flow/uncertainty.js';
import { customGas, type Gas } from '../physics/gas/gas.js';
import { DEFAULT_SCALE, findGas, GAS_NAMES, sameGasName, type ViscosityScale } from '../physics/gas/gases.js';
import { type Model, RULES } from '../pipeline/settings.js';
import type { Complain, ConfigKeys } from './schema.js';

/** The gases that a config offers: its own blocks, then the built-in ones on its viscosity scale. */
export interface GasShelf {
  readonly names: readonly string[];
  /** Throws an InputError that lists the names. */
  get(name: string): Gas;
}

const DEFAULT_REFERENCE_UNCERTAINTY = 2e-4;

function buildShelf(keys: ConfigKeys, scale: ViscosityScale, complain: Complain): GasShelf {
  const statedSlips = Object.entries(keys.element.k_slip ?? {});
  const own = [...(typeof keys.gas === 'string' ? [] : [keys.gas]), ...keys.gases].map((block) => {
    const [, kSlip = block.k_slip] = statedSlips.find(([name]) => sameGasName(name, block.name)) ?? [];
    return customGas({ ...block, k_slip: kSlip });
  });
  const ownGas = (name: string): Gas | undefined => own.find((gas) => sameGasName(gas.name, name));
  const twice = own.find((gas) => ownGas(gas.name) !== gas);
  if (twice) complain(['gases'], `two gases are named ${twice.name}`);
  const names = [...own.map((gas) => gas.name), ...GAS_NAMES.filter((name) => !ownGas(name))];
  const lookUp = (name: string): Gas => {
    const builtIn = findGas(name, scale);
    const gas = ownGas(name) ?? (builtIn && (ownGas(builtIn.name) ?? builtIn));
    if (!gas) throw new InputError(`unknown gas "${name}"; the known gases are ${names.join(', ')}`);
    return gas;
  };
  const byGas = (key: 'k_slip' | 'u_k_slip'): Map<string, number> =>
    new Map(
      Object.entries(keys.element[key] ?? {}).map(([name, value]) => [
        at(['element', key, name], complain, () => lookUp(name)).name,
        value,
      ]),
    );
  const slips = byGas('k_slip');
  const uSlips = byGas('u_k_slip');
  return {
    names,
    get(name) {
      const gas = lookUp(name);
      return { ...gas, kSlip: slips.get(gas.name) ?? gas.kSlip, uKSlip: uSlips.get(gas.name) ?? gas.uKSlip };
    },
  };
}

function at<T>(path: readonly string[], complain: Complain, work: () => T): T {
  try {
    return work();
  } catch (error) {
    return complain(path, messageOf(error));
  }
}

export interface MaterialKeys {
  readonly material?: MaterialName;
  readonly youngsModulus?: number;
  readonly poissonRatio?: number;
  readonly expansion?: number;
}

/** A named material, with any of its constants replaced; `undefined` when a constant is missing. */
export function buildMaterial({
  material,
  youngsModulus,
  poissonRatio,
  expansion,
}: MaterialKeys): Material | undefined {
  const named: Partial<Material> = material ? MATERIALS[material] : {};
  const merged = {
    ...named,
    youngsModulus: youngsModulus ?? named.youngsModulus,
    softening: youngsModulus === undefined ? named.softening : 0,
    poissonRatio: poissonRatio ?? named.poissonRatio,
    expansion: expansion === undefined ? named.expansion : [expansion],
  };
  return Object.values(merged).includes(undefined) ? undefined : (merged as Material);
}

function buildWall({ wall, radius }: ConfigKeys['element'], complain: Complain): Wall | undefined {
  if (!wall) return undefined;
  if (wall.outer_radius <= radius) complain(['element', 'wall', 'outer_radius'], 'must be larger than the radius');
  const material =
    buildMaterial({ ...wall, youngsModulus: wall.youngs_modulus, poissonRatio: wall.poisson_ratio }) ??
    complain(['element', 'wall'], 'needs a material, or else youngs_modulus, poisson_ratio and expansion');
  return {
    outerRadius: wall.outer_radius,
    material,
    temperature: wall.temperature,
    ambientPressure: wall.ambient_pressure,
  };
}

function buildCalibration(keys: ConfigKeys, shelf: GasShelf, complain: Complain): ElementCalibration | undefined {
  const { calibration, delta } = keys.element;
  if (!calibration) return undefined;
  if (delta !== undefined) {
    complain(['element', 'delta'], 'a radius calibrated against flows already contains delta; remove one of the two');
  }
  const scale = calibration.viscosity_scale;
  if (keys.viscosity_scale && keys.viscosity_scale !== scale) {
    complain(['viscosity_scale'], `the radius was calibrated on the ${scale} scale; use that, or calibrate again`);
  }
  const gas = at(['element', 'calibration', 'gas'], complain, () => shelf.get(calibration.gas));
  if (Math.abs(gas.viscosity / calibration.viscosity - 1) > 5e-6) {
    complain(
      ['element', 'calibration', 'viscosity'],
      `the radius was calibrated with another viscosity than ${gas.name} has here ` +
        `(${significant(gas.viscosity * 1e6)} uPa s on the ${scale} scale); calibrate again`,
    );
  }
  const { viscosity, origin, uViscosity } = gas;
  return { gas: gas.name, viscosity, scale, origin, uViscosity, uRadius: calibration.u_radius };
}

function buildElement(keys: ConfigKeys, shelf: GasShelf, complain: Complain): Element {
  const {
    radius,
    length,
    coil_radius: coilRadius,
    straight_length: straightLength = 0,
    count = 1,
    delta,
  } = keys.element;
  if (straightLength > length) complain(['element', 'straight_length'], 'is a part of length, so cannot exceed it');
  if (length < 100 * radius) complain(['element', 'length'], 'must be at least 100 times the radius');
  if (coilRadius && coilRadius < 10 * radius)
    complain(['element', 'coil_radius'], 'must be at least 10 times the radius');
  const wall = buildWall(keys.element, complain);
  const calibration = buildCalibration(keys, shelf, complain);
  return { radius, length, coilRadius, straightLength, count, delta, wall, calibration };
}

/** Of a volume whose uncertainty is not stated, relative. */
const DEFAULT_VOLUME_UNCERTAINTY = 0.1;

function buildPlumbing({ plumbing }: ConfigKeys, context: UnitContext, complain: Complain): Plumbing | undefined {
  if (!plumbing) return undefined;
  const side = plumbing.device_side;
  const volume =
    plumbing[`${side}_volume`] ??
    complain(['plumbing', `${side}_volume`], `is missing, and the device is ${side}; qcfm volume measures it`);
  const other = plumbing[`${otherSide(side)}_volume`];
  const flow = (key: 'leak' | 'u_leak'): number =>
    at(['plumbing', key], complain, () => parseQuantity(plumbing[key] ?? '0 mol/s', 'flow', context));
  if (flow('u_leak') < 0) complain(['plumbing', 'u_leak'], 'cannot be negative');
  return {
    side,
    volume,
    uVolume: plumbing[`u_${side}_volume`] ?? DEFAULT_VOLUME_UNCERTAINTY * volume,
    otherVolume: other,
    uOtherVolume: ifKnown(
      other,
      (size) => plumbing[`u_${otherSide(side)}_volume`] ?? DEFAULT_VOLUME_UNCERTAINTY * size,
    ),
    temperature: plumbing.temperature,
    uTemperature: plumbing.u_temperature,
    uTemperatureDrift: plumbing.u_temperature_drift,
    leak: flow('leak'),
    uLeak: flow('u_leak'),
  };
}

export function buildModel(
  keys: ConfigKeys,
  sensors: Model['sensors'],
  complain: Complain,
): { model: Model; gases: GasShelf } {
  const scale = keys.viscosity_scale ?? keys.element.calibration?.viscosity_scale ?? DEFAULT_SCALE;
  const gases = buildShelf(keys, scale, complain);
  const { reference_flow: uReference = DEFAULT_REFERENCE_UNCERTAINTY, ...stated } = keys.uncertainty;
  const camel = (key: string): string => key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  const { temperature, pressure, real_gas: realGas } = keys.standard_conditions;
  const standard = { temperature, pressure, realGas: realGas ? true : undefined };
  const gas = at(['gas'], complain, () => gases.get(typeof keys.gas === 'string' ? keys.gas : keys.gas.name));
  const model: Model = {
    rules: RULES,
    gas,
    scale,
    element: buildElement(keys, gases, complain),
    plumbing: buildPlumbing(keys, { gas, standard }, complain),
    sensors,
    limits: {
      tareAge: keys.tare.max_age,
      thermometerDifference: keys.limits.thermometer_difference,
      bathTemperature: keys.bath.temperature,
      bathTolerance: keys.bath.tolerance,
      unsteady: keys.limits.unsteady,
    },
    uncertainty: {
      ...DEFAULT_UNCERTAINTY,
      ...Object.fromEntries(Object.entries(stated).map(([key, u]) => [camel(key), u])),
    },
    uReference,
    standard,
  };
  return { model, gases };
}
