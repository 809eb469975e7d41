// The library: pure functions, SI in and out.
export * from './fitting/allan.js';
export * from './capillary/bore.js';
export * from './gas/burnett.js';
export * from './fitting/calibration.js';
export * from './flow/centrifugal.js';
export * from './constants.js';
export * from './data-error.js';
export * from './capillary/efflux.js';
export * from './capillary/elasticity.js';
export * from './flow/element.js';
export * from './flow/flow.js';
export { type Balance, type Instant, massBalance, type Plumbing, type Side } from './flow/plumbing.js';
export * from './flow/leak.js';
export * from './flow/range.js';
export { measureVolume, type VolumeProblem, type VolumeResult } from './fitting/volume.js';
export * from './gas/gas.js';
export {
  DEFAULT_SCALE,
  findGas,
  GAS_NAMES,
  type GasName,
  VISCOSITY_SCALES,
  type ViscosityScale,
  WATER,
} from './gas/gases.js';
export * from './gas/mixture.js';
export * from './capillary/radius.js';
export type { ReferencePoint } from './fitting/reference-points.js';
export { uncertaintyOfMean } from './fitting/statistics.js';
export * from './capillary/steel-viscometer.js';
export {
  type BudgetLine,
  DEFAULT_UNCERTAINTY,
  flowBudget,
  type FlowCase,
  type MeasurementState,
  type Sensitivities,
  sensitivities,
  type UncertaintyInputs,
} from './flow/uncertainty.js';
export * from './flow/unsteady.js';
export * from './fitting/viscometry.js';
export { solveViscosity, type ViscositySolution } from './flow/viscosity.js';
export * from './capillary/yielding.js';
