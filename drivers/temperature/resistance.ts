// Platinum resistance to temperature: IEC 60751 (Callendar-Van Dusen) and ITS-90.

export interface CallendarVanDusen {
  readonly type: 'cvd';
  /** Ohms at 0 °C. */
  readonly r0: number;
  readonly a: number;
  readonly b: number;
  readonly c: number;
}

export interface Its90 {
  readonly type: 'its-90';
  /** Ohms at the triple point of water, 0.01 °C. */
  readonly rtpw: number;
  readonly subRange: SubRange;
  readonly a: number;
  readonly b: number;
  readonly c: number;
  readonly d: number;
}

export type Curve = CallendarVanDusen | Its90;

export const IEC_60751 = { a: 3.9083e-3, b: -5.775e-7, c: -4.183e-12 } as const;

/** Each sub-range's span in °C, and the coefficients of its deviation function. */
export const SUB_RANGES = {
  4: { from: -189.3442, to: 0.01, terms: 'ab' },
  5: { from: -38.8344, to: 29.7646, terms: 'ab' },
  6: { from: 0, to: 961.78, terms: 'abcd' },
  7: { from: 0, to: 660.323, terms: 'abc' },
  8: { from: 0, to: 419.527, terms: 'ab' },
  9: { from: 0, to: 231.928, terms: 'ab' },
  10: { from: 0, to: 156.5985, terms: 'a' },
  11: { from: 0, to: 29.7646, terms: 'a' },
} as const;
export type SubRange = keyof typeof SUB_RANGES;

/** How far past its sub-range a certificate is used, in K. It lets a bath at 30 °C use one that ends at gallium. */
const SUB_RANGE_MARGIN = 0.5;
const WR_ALUMINIUM = 3.3760086;

const LOW = [
  -2.13534729, 3.1832472, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322, 0.28021362, 0.10715224,
  -0.29302865, 0.04459872, 0.11868632, -0.05248134,
];
const HIGH = [
  2.78157254, 1.64650916, -0.1371439, -0.00649767, -0.00234444, 0.00511868, 0.00187982, -0.00204472, -0.00046122,
  0.00045724,
];

const series = (c: readonly number[], x: number): number => c.reduceRight((sum, term) => sum * x + term, 0);

export function fromAlphaDeltaBeta(alpha: number, delta: number, beta: number): { a: number; b: number; c: number } {
  return { a: alpha * (1 + delta / 100), b: (-alpha * delta) / 1e4, c: (-alpha * beta) / 1e8 };
}

export function nominalOhms(curve: Curve): number {
  return curve.type === 'cvd' ? curve.r0 : curve.rtpw;
}

/** The ITS-90 reference function Wr(T). */
export function referenceRatio(kelvin: number): number {
  return kelvin < 273.16
    ? Math.exp(series(LOW, (Math.log(kelvin / 273.16) + 1.5) / 1.5))
    : series(HIGH, (kelvin - 754.15) / 481);
}

export function cvdResistance({ r0, a, b, c }: CallendarVanDusen, kelvin: number): number {
  const t = kelvin - 273.15;
  return r0 * (1 + a * t + b * t * t + (t < 0 ? c * (t - 100) * t ** 3 : 0));
}

/** Newton's method on a smooth, rising function. */
function invert(f: (x: number) => number, target: number, guess: number): number {
  let x = guess;
  for (let i = 0; i < 30; i++) {
    const value = f(x);
    const step = ((value - target) * 1e-4) / (f(x + 1e-4) - value);
    x -= step;
    if (Math.abs(step) < 1e-5) return x;
  }
  return NaN;
}

function its90Temperature({ rtpw, subRange, a, b, c, d }: Its90, ohms: number): number {
  const w = ohms / rtpw;
  const cubic = (ratio: number): number => series([0, a, b, c], ratio - 1);
  let deviation = subRange === 4 ? (w - 1) * (a + b * Math.log(w)) : cubic(w);
  if (subRange === 6 && w - deviation > WR_ALUMINIUM) {
    deviation += d * (w - invert((ratio) => ratio - cubic(ratio), WR_ALUMINIUM, WR_ALUMINIUM)) ** 2;
  }
  // The reference function is inverted exactly; the scale's own inverse series are good to 0.1 mK only.
  return invert(referenceRatio, w - deviation, 273.16 + (w - 1) * 250);
}

/** Kelvin, or `undefined` where the curve does not reach. */
export function temperatureOf(curve: Curve, ohms: number): number | undefined {
  const kelvin =
    curve.type === 'cvd'
      ? invert((t) => cvdResistance(curve, t), ohms, 273.15 + (ohms / curve.r0 - 1) / curve.a)
      : its90Temperature(curve, ohms);
  const { from, to } = curve.type === 'cvd' ? { from: -200, to: 850 } : SUB_RANGES[curve.subRange];
  const celsius = kelvin - 273.15;
  return celsius >= from - SUB_RANGE_MARGIN && celsius <= to + SUB_RANGE_MARGIN ? kelvin : undefined;
}
