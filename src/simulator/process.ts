import { InputError } from '../common/errors.js';
import { REFERENCE_TEMPERATURE } from '../physics/constants.js';
import type { Element } from '../physics/flow/element.js';
import { solveInletPressure } from '../physics/flow/flow.js';
import type { Gas } from '../physics/gas/gas.js';
import { findGas } from '../physics/gas/gases.js';

/** The element of Berg's paper. */
export const PAPER_ELEMENT: Element = { radius: 156.885e-6, length: 6.4, coilRadius: 0.1 };

const SETTLING_MS = 150;
const BATH_DRIFT = { kelvin: 0.01, periodMs: 300_000 };
const GAUGE_LIMIT_PA = 370e3;

/** The truth that the simulated instruments measure: a flow controller, the capillary and the bath. */
export class Process {
  gas: Gas = findGas('N2')!;
  /** mol/s */
  flow = 0;
  /** Pa */
  outlet = 100e3;
  /** K */
  bath = REFERENCE_TEMPERATURE;

  private inletFrom = this.outlet;
  private changedAt = -Infinity;
  private solved = { key: '', p1: this.outlet };

  /** Throws if the capillary cannot carry this flow. */
  set(change: Partial<Pick<Process, 'gas' | 'flow' | 'outlet' | 'bath'>>): void {
    const { gas, flow, outlet, bath } = { ...this, ...change };
    const result = solveInletPressure(gas, PAPER_ELEMENT, { flow, p2: outlet, temperature: bath });
    if (!result.ok || result.p1 > GAUGE_LIMIT_PA) {
      throw new InputError(
        `the simulated capillary cannot carry that flow (${result.ok ? 'gauge_range' : result.reason})`,
      );
    }
    this.inletFrom = this.inlet();
    this.changedAt = performance.now();
    Object.assign(this, change);
  }

  temperature(): number {
    return this.bath + BATH_DRIFT.kelvin * Math.sin((2 * Math.PI * performance.now()) / BATH_DRIFT.periodMs);
  }

  /** The controller holds the flow, so P1 follows the bath. */
  inlet(): number {
    const temperature = Number(this.temperature().toFixed(4));
    const key = `${this.changedAt} ${temperature}`;
    if (key !== this.solved.key) {
      const result = solveInletPressure(this.gas, PAPER_ELEMENT, { flow: this.flow, p2: this.outlet, temperature });
      this.solved = { key, p1: result.ok ? result.p1 : this.solved.p1 };
    }
    const { p1 } = this.solved;
    return p1 + (this.inletFrom - p1) * Math.exp((this.changedAt - performance.now()) / SETTLING_MS);
  }
}
