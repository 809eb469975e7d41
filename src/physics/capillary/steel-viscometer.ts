// A capillary viscometer with a small pressure drop at a high pressure.
// Equation numbers: Guereca et al., Helium Research Center report 92 (1966).
import { GAS_CONSTANT } from '../constants.js';
import { DataError } from '../data-error.js';
import { linearFit } from '../fitting/least-squares.js';
import { centrifugalFactor, DEAN_LIMIT } from '../flow/centrifugal.js';
import { type Element, sizeAt } from '../flow/element.js';

export interface DenseGas {
  /** Absolute, Pa. */
  readonly pressure: number;
  readonly temperature: number;
  /** kg/m³ */
  readonly density: number;
  readonly molarMass: number;
}

export interface VolumeFlow {
  readonly name: string;
  /** Pa */
  readonly drop: number;
  /** m³/s at the mean pressure, through all capillaries. */
  readonly volumeFlow: number;
}

export interface SteelResult {
  /** At the run's own pressure and temperature, Pa s. */
  readonly viscosity: number;
  /** Relative standard uncertainty of the slope; left out for a single flow. */
  readonly scatter?: number;
  /** viscosity = uncorrected × all of `factors`. */
  readonly uncorrected: number;
  readonly factors: Readonly<Record<'thermal' | 'pressure' | 'bore' | 'entrance' | 'kinetic' | 'slip', number>>;
  readonly radius: number;
  readonly length: number;
  /** The drop at zero flow, which is fitted from three different flows on, Pa. */
  readonly zero?: number;
  /** The report leaves the coil out. This is the result with Berg's factor put in, unless a Dean number is past 114. */
  readonly coilCorrected?: number;
  readonly flows: readonly (VolumeFlow & { kinetic: number; reynolds: number; dean: number; centrifugal?: number })[];
}

const ENTRANCE_RADII = 0.9;

/** mρQ²/(π²R⁴) with m = 1, equation (15), in Pa. */
export function kineticDrop(density: number, volumeFlow: number, radius: number): number {
  return (density * volumeFlow ** 2) / (Math.PI ** 2 * radius ** 4);
}

/** 1 + 4cλ/R with λ = 3η/(ρ v̄), equation (16). */
export function slipFactor(
  { density, temperature, molarMass }: DenseGas,
  viscosity: number,
  radius: number,
  c = 1,
): number {
  const meanSpeed = Math.sqrt((8 * GAS_CONSTANT * temperature) / (Math.PI * molarMass));
  return 1 + (12 * c * viscosity) / (density * meanSpeed * radius);
}

function slopeOf(
  flows: readonly number[],
  drops: readonly number[],
): { slope: number; scatter?: number; zero?: number } {
  const withZero = new Set(flows).size >= 3;
  const { coefficients, covariance, sumOfSquares } = linearFit(
    flows.map((flow) => (withZero ? [flow, 1] : [flow])),
    drops,
  );
  const [slope = NaN, zero] = coefficients;
  if (!(slope > 0)) throw new DataError('the pressure drop does not rise with the flow');
  const freedom = flows.length - coefficients.length;
  return {
    slope,
    zero,
    scatter: freedom ? Math.sqrt((covariance[0]![0]! * sumOfSquares) / freedom) / slope : undefined,
  };
}

export function steelViscosity(
  element: Element,
  gas: DenseGas,
  run: readonly VolumeFlow[],
  slipConstant = 1,
): SteelResult {
  const flows = run.map(({ volumeFlow }) => volumeFlow / (element.count ?? 1));
  const warmed = sizeAt(element, element.wall?.ambientPressure ?? 0, gas.temperature);
  const { radius, length } = sizeAt(element, gas.pressure, gas.temperature);
  const kinetic = flows.map((flow) => kineticDrop(gas.density, flow, radius));
  const drops = run.map(({ name, drop }, i) => {
    if (drop <= kinetic[i]!)
      throw new DataError(`${name}: the kinetic term exceeds the pressure drop; check the units`);
    return drop - kinetic[i]!;
  });
  const plain = slopeOf(
    flows,
    run.map(({ drop }) => drop),
  );
  const effective = slopeOf(flows, drops);

  const uncorrected = (Math.PI * element.radius ** 4 * plain.slope) / (8 * element.length); // (1)
  const factors = {
    thermal: (warmed.radius / element.radius) ** 4 * (element.length / length),
    pressure: (radius / warmed.radius) ** 4,
    bore: 1 / (element.delta ?? 1),
    entrance: length / (length + ENTRANCE_RADII * radius), // (13)
    kinetic: effective.slope / plain.slope,
  };
  const withoutSlip = Object.values(factors).reduce((product, factor) => product * factor, uncorrected);
  // The slip factor is linear in the viscosity that it corrects.
  const slip = 1 / (2 - slipFactor(gas, withoutSlip, radius, slipConstant));
  if (!(slip > 0 && slip < 1.4)) throw new DataError('the density is too low for the slip correction; check its unit');
  const viscosity = withoutSlip * slip;

  const curvature = element.coilRadius ? radius / element.coilRadius : 0;
  const describe = (eta: number): SteelResult['flows'] =>
    run.map((row, i) => {
      const reynolds = (2 * gas.density * flows[i]!) / (Math.PI * radius * eta);
      const dean = reynolds * Math.sqrt(curvature);
      const centrifugal =
        dean > DEAN_LIMIT
          ? undefined
          : centrifugalFactor(dean, curvature, (element.straightLength ?? 0) / element.length);
      return { ...row, kinetic: kinetic[i]!, reynolds, dean, centrifugal };
    });
  let described = describe(viscosity);
  let coilCorrected: number | undefined;
  for (let i = 0; i < 30; i++) {
    coilCorrected = undefined;
    if (described.some(({ centrifugal }) => centrifugal === undefined)) break;
    coilCorrected =
      (viscosity *
        slopeOf(
          described.map(({ centrifugal }, j) => flows[j]! / centrifugal!),
          drops,
        ).slope) /
      effective.slope;
    described = describe(coilCorrected);
  }
  const { scatter, zero } = effective;
  return {
    viscosity,
    scatter,
    uncorrected,
    factors: { ...factors, slip },
    radius,
    length,
    zero,
    coilCorrected,
    flows: described,
  };
}
