// A bore that is not uniform. Equation numbers: Miller et al., Helium Research Center report 93 (1966).
import { DataError } from '../data-error.js';
import { mean, median, sum } from '../fitting/statistics.js';

/** Radii measured at one place along the capillary, in m. */
export interface Section {
  readonly radii: readonly number[];
  /** Left out for equal spacing. */
  readonly position?: number;
}

export interface BoreShape {
  /** Poiseuille's R⁴ becomes rms⁴/δ. */
  readonly delta: number;
  readonly rmsRadius: number;
  readonly meanRadius: number;
  /** The radius for Tanner's unsteady term, his equation (12). */
  readonly tannerRadius: number;
}

/** Each section stands for the stretch to midway between it and its neighbours, and as far again at the two ends. */
function weightsOf(sections: readonly Section[]): number[] {
  if (sections.length < 2 || sections[0]!.position === undefined) return sections.map(() => 1);
  const places = [...new Set(sections.map(({ position }) => position!))].sort((a, b) => a - b);
  if (places.length < 2) throw new DataError('all the positions are equal');
  const widths = new Map(
    places.map((z, i) => [z, ((places[i + 1] ?? 2 * z - places[i - 1]!) - (places[i - 1] ?? 2 * z - places[1]!)) / 2]),
  );
  const repeats = new Map<number, number>();
  for (const { position } of sections) repeats.set(position!, (repeats.get(position!) ?? 0) + 1);
  return sections.map(({ position }) => widths.get(position!)! / repeats.get(position!)!);
}

export function boreShape(sections: readonly Section[]): BoreShape {
  if (!sections.length) throw new DataError('there are no measurements');
  const weights = weightsOf(sections);
  const moment = (power: number): number =>
    sum(sections.map(({ radii }, i) => weights[i]! * mean(radii.map((radius) => radius ** power)))) / sum(weights);
  return {
    delta: Math.max(1, moment(2) ** 2 * moment(-4)), // (43); only rounding can put it below 1
    rmsRadius: Math.sqrt(moment(2)),
    meanRadius: moment(1),
    tannerRadius: Math.sqrt(moment(-2) / moment(-4)),
  };
}

/** Each radius over the median of those around it, so that a slip of the pen stands out even in a flared tube. */
export function ratiosToNeighbours(sections: readonly Section[]): number[][] {
  return sections.map(({ radii }, i) => {
    const start = Math.max(0, Math.min(i - 2, sections.length - 5));
    const usual = median(sections.slice(start, start + 5).flatMap((section) => section.radii));
    return radii.map((radius) => radius / usual);
  });
}

/** δ in closed form. K is (max − min)/min for the ellipse and the cone, and (max − r0)/r0 for the waves. */
export const PROFILES = {
  ellipse: (k: number): number => 1 + (k * k) / (2 * (1 + k)),
  cone: (k: number): number => (1 + k + (k * k) / 3) ** 3 / (1 + k) ** 3,
  // The report's (31) lacks the 2 in the denominator.
  sine: (k: number): number => ((1 + (k * k) / 2) ** 2 * (2 + 3 * k * k)) / (2 * (1 - k * k) ** 3.5),
  sawtooth: (k: number): number => (1 + (k * k) / 3) ** 3 / (1 - k * k) ** 3,
  square: (k: number): number => ((1 + k * k) ** 2 * (1 + 6 * k * k + k ** 4)) / (1 - k * k) ** 4,
};
export type Profile = keyof typeof PROFILES;

/** r/r0 at a fraction x along the tube, for four periods of a wave; for the ellipse, at a fraction x around it. */
export function profileRadius(profile: Profile, k: number, x: number): number {
  const wave = Math.sin(8 * Math.PI * x);
  switch (profile) {
    case 'ellipse':
      return (1 + k) / Math.hypot(Math.cos(2 * Math.PI * x), (1 + k) * Math.sin(2 * Math.PI * x));
    case 'cone':
      return 1 + k * x;
    case 'sine':
      return 1 + k * wave;
    case 'sawtooth':
      return 1 + (k * 2 * Math.asin(wave)) / Math.PI;
    case 'square':
      return 1 + (wave < 0 ? -k : k);
  }
}

/** The δ that goes with a radius found from the resistance of a mercury thread, (66). */
export function resistanceDelta(delta: number): number {
  return 1 + (delta - 1) / 3;
}
