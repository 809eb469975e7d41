import { growth, type Material } from '../capillary/elasticity.js';
import type { Gas } from '../gas/gas.js';
import type { ViscosityScale } from '../gas/gases.js';

/** The paper's equations, or the same without two of their approximations. */
export const FLOW_MODELS = ['berg-2005', 'refined'] as const;
export type FlowModel = (typeof FLOW_MODELS)[number];
export const DEFAULT_MODEL: FlowModel = 'berg-2005';

/** What a radius was fitted to. R⁴/L is then proportional to this viscosity. */
export interface ElementCalibration {
  readonly gas: string;
  readonly viscosity: number;
  readonly scale: ViscosityScale;
  readonly origin: Gas['origin'];
  /** Relative standard uncertainty of `viscosity`. */
  readonly uViscosity: number;
  /** Standard uncertainty of the radius in m, with that viscosity taken as exact. */
  readonly uRadius: number;
}

/** With a wall, the element's radius and length are those at `temperature`, with the ambient pressure inside. */
export interface Wall {
  readonly outerRadius: number;
  readonly material: Material;
  readonly temperature: number;
  readonly ambientPressure: number;
}

/** One or more equal capillaries in parallel. Lengths in m. */
export interface Element {
  /** Where a meter has several. */
  readonly name?: string;
  readonly radius: number;
  readonly length: number;
  /** Left out for a straight capillary. */
  readonly coilRadius?: number;
  /** The uncoiled part of `length`. */
  readonly straightLength?: number;
  readonly count?: number;
  /** Non-uniformity of the bore: R⁴ becomes R⁴/δ, with R the root mean square radius. */
  readonly delta?: number;
  readonly wall?: Wall;
  readonly calibration?: ElementCalibration;
  /** By default the paper's. A calibrated radius holds only with the model that it was fitted with. */
  readonly model?: FlowModel;
}

/** The radius and length with gas at this mean pressure and temperature. */
export function sizeAt(
  element: Element,
  pressure: number,
  temperature: number,
): { readonly radius: number; readonly length: number } {
  const { wall } = element;
  if (!wall) return element;
  const tube = { radius: element.radius, outerRadius: wall.outerRadius, material: wall.material };
  const factor = growth(tube, pressure - wall.ambientPressure, temperature, wall.temperature);
  return { radius: element.radius * factor.radius, length: element.length * factor.length };
}
