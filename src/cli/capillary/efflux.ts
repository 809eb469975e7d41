import { micro, percent, significant } from '../../common/format.js';
import { ifKnown } from '../../common/known.js';
import { efflux, type EffluxRun } from '../../physics/capillary/efflux.js';
import { print, table, warn } from '../output.js';

export function run(options: EffluxRun & { readonly json?: boolean; readonly density?: number }): void {
  const { kinematicViscosity, a, b, meanHead, unsteady, reynolds } = efflux(options);
  // The classical term m·V/(8πLt) with m = 1, which an abrupt end brings and Tanner's flared tubes avoid.
  const ends = options.volume / (8 * Math.PI * options.length * options.time * kinematicViscosity);
  if (ends > 1e-3)
    warn(`a tube with abrupt ends would also need a kinetic energy correction of about −${percent(ends, 1)}`);
  if (unsteady > 0.03) warn("Tanner's term is over 3 %, where its first-order form is no longer accurate");
  if (reynolds > 100) warn('the Reynolds number is above 100, where the equation has not been shown to hold');
  const viscosity = ifKnown(options.density, (density) => density * kinematicViscosity);
  const result = {
    kinematic_viscosity_m2_s: kinematicViscosity,
    viscosity_pa_s: viscosity,
    a_m2_s2: a,
    b_m2: b,
    mean_head_m: meanHead,
    unsteady,
    reynolds,
  };
  const rows = [
    ['kinematic viscosity', `${micro(kinematicViscosity, 6)} mm²/s`],
    ...(viscosity ? [['viscosity', `${significant(viscosity * 1e3)} mPa s`]] : []),
    ['steady term A·t', `${micro(a * options.time, 6)} mm²/s`],
    ["Tanner's term B/t", `${micro(b / options.time, 4)} mm²/s (${percent(unsteady)})`],
    ['mean head', `${significant(meanHead * 1e3)} mm`],
    ['Reynolds number', significant(reynolds, 3)],
  ];
  print(options, result, table(rows));
}
