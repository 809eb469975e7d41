// From an element's keys to the element. Every complaint here is of those keys.
import { significant } from '../../common/format.js';
import { type Material, type MaterialName, MATERIALS } from '../../physics/capillary/elasticity.js';
import {
  DEFAULT_MODEL,
  type Element,
  type ElementCalibration,
  type FlowModel,
  type Wall,
} from '../../physics/flow/element.js';
import { TORUS_LIMITS } from '../../physics/flow/torus.js';
import { at, type Complain } from '../complain.js';
import type { GasShelf } from './gases.js';
import type { ElementKeys } from './schema.js';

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

function buildWall({ wall, radius }: ElementKeys, complain: Complain): Wall | undefined {
  if (!wall) return undefined;
  if (wall.outer_radius <= radius) complain(['wall', 'outer_radius'], 'must be larger than the radius');
  const material =
    buildMaterial({ ...wall, youngsModulus: wall.youngs_modulus, poissonRatio: wall.poisson_ratio }) ??
    complain(['wall'], 'needs a material, or else youngs_modulus, poisson_ratio and expansion');
  return {
    outerRadius: wall.outer_radius,
    material,
    temperature: wall.temperature,
    ambientPressure: wall.ambient_pressure,
  };
}

function buildCalibration(keys: ElementKeys, shelf: GasShelf, complain: Complain): ElementCalibration | undefined {
  const { calibration, delta } = keys;
  if (!calibration) return undefined;
  if (delta !== undefined)
    complain(['delta'], 'a radius calibrated against flows already contains delta; remove one of the two');
  const scale = calibration.viscosity_scale;
  const gas = at(['calibration', 'gas'], complain, () => shelf.get(calibration.gas));
  if (Math.abs(gas.viscosity / calibration.viscosity - 1) > 5e-6) {
    complain(
      ['calibration', 'viscosity'],
      `the radius was calibrated with another viscosity than ${gas.name} has here ` +
        `(${significant(gas.viscosity * 1e6)} uPa s on the ${scale} scale); calibrate again`,
    );
  }
  const { viscosity, origin, uViscosity } = gas;
  return { gas: gas.name, viscosity, scale, origin, uViscosity, uRadius: calibration.u_radius };
}

export function buildElement(keys: ElementKeys, model: FlowModel, shelf: GasShelf, complain: Complain): Element {
  const { radius, length, coil_radius: coilRadius, straight_length: straightLength = 0, count = 1, delta } = keys;
  if (straightLength > length) complain(['straight_length'], 'is a part of length, so cannot exceed it');
  if (length < 100 * radius) complain(['length'], 'must be at least 100 times the radius');
  const leastCoil = model === 'refined' ? 1 / TORUS_LIMITS.curvature : 10;
  if (coilRadius && coilRadius < leastCoil * radius)
    complain(['coil_radius'], `must be at least ${leastCoil} times the radius for the ${model} model`);
  const wall = buildWall(keys, complain);
  const calibration = buildCalibration(keys, shelf, complain);
  // The default is left out, so that it gives the same settings whether or not it is stated.
  const stated = model === DEFAULT_MODEL ? undefined : model;
  return { radius, length, coilRadius, straightLength, count, delta, wall, calibration, model: stated };
}
