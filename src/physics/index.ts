// The library: pure functions, SI in and out.
export * from './allan.js';
export * from './bore.js';
export * from './burnett.js';
export * from './calibration.js';
export * from './centrifugal.js';
export * from './constants.js';
export * from './data-error.js';
export * from './efflux.js';
export * from './elasticity.js';
export * from './element.js';
export * from './flow.js';
export * from './gas.js';
export { DEFAULT_SCALE, findGas, GAS_NAMES, type GasName, VISCOSITY_SCALES, type ViscosityScale } from './gases.js';
export * from './radius.js';
export type { ReferencePoint } from './reference-points.js';
export { uncertaintyOfMean } from './statistics.js';
export * from './steel-viscometer.js';
export {
  type BudgetLine,
  DEFAULT_UNCERTAINTY,
  flowBudget,
  type FlowCase,
  type MeasurementState,
  type Sensitivities,
  sensitivities,
  type UncertaintyInputs,
} from './uncertainty.js';
export * from './unsteady.js';
export * from './viscometry.js';
export { solveViscosity, type ViscositySolution } from './viscosity.js';
export * from './yielding.js';
