import { findGas, flowBudget, solveFlow } from '../../dist/src/physics/index.js';
import { PAPER_ELEMENT } from '../../dist/src/simulator/process.js';
import { report } from './harness.js';

/** Five gases in turn over the whole range of P1, so that large Dean numbers are included. */
function perSecond(count, finish, element = PAPER_ELEMENT) {
  const gases = ['He', 'N2', 'Ar', 'C3H8', 'SF6'].map((name) => findGas(name));
  const began = performance.now();
  let sum = 0;
  for (let i = 0; i < count; i++) {
    const gas = gases[i % 5];
    const conditions = { p1: 100_001 + ((i * 7919) % 210_000), p2: 100e3, temperature: 298 + (i % 31) / 100 };
    sum += finish({ gas, element, conditions, solution: solveFlow(gas, element, conditions) });
  }
  if (!(sum > 0)) throw new Error('a solution failed');
  return count / ((performance.now() - began) / 1000);
}

export function model() {
  const bare = perSecond(5e6, ({ solution }) => solution.flow);
  report('Full model', `${(bare / 1e6).toFixed(2)} million/s`, '1 million/s', bare >= 1e6);
  const refined = perSecond(5e6, ({ solution }) => solution.flow, { ...PAPER_ELEMENT, model: 'refined' });
  report('Refined model', `${(refined / 1e6).toFixed(2)} million/s`, '1 million/s', refined >= 1e6);
  const budgeted = perSecond(5e5, (flowCase) => flowBudget(flowCase).u);
  report('With the sorted budget', `${(budgeted / 1e3).toFixed(0)} 000/s`, '100 000/s', budgeted >= 1e5);
}
