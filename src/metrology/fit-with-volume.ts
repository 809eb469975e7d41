// A volume that was measured with a wrong radius is wrong in the same proportion, and so is the gas that a point took it
// to have stored. The radius is therefore fitted together with that proportion.
import { calibrate, type Calibration, type CalibrationProblem } from '../physics/fitting/calibration.js';
import { basisOfVolume } from '../record/finding.js';
import type { Referenced } from './sources/measurements.js';

const MOST_ROUNDS = 30;
const SETTLED = 1e-8;

function rescaled(point: Referenced, basis: number): Referenced {
  const { plumbing = 0, plumbingBasis = basis, reference = 0 } = point;
  const stored = (plumbing * basis) / plumbingBasis;
  return point.plumbingBasis === undefined ? point : { ...point, plumbing: stored, flow: reference - stored };
}

export function fitWithVolume(problem: CalibrationProblem<Referenced>): Calibration<Referenced> {
  let result = calibrate(problem);
  if (problem.points.every(({ plumbingBasis }) => plumbingBasis === undefined)) return result;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const before = basisOfVolume(result.element);
    result = calibrate({ ...problem, points: problem.points.map((point) => rescaled(point, before)) });
    if (Math.abs(basisOfVolume(result.element) / before - 1) < SETTLED) break;
  }
  return result;
}
