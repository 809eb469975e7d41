import type { Services } from '../meter/views.js';
import { type Status, statusOf } from '../meter/status.js';
import { molPerSecondPerSccm } from '../physics/constants.js';
import { type BudgetLine, flowBudget } from '../physics/flow/uncertainty.js';
import { applyModel, measurementState } from '../pipeline/flow.js';
import type { Reading } from '../pipeline/reading.js';
import { applyTare } from '../pipeline/tare.js';

/** All that the page shows of the present. */
export interface Snapshot {
  readonly status: Status;
  /** Left out when it is too old to be shown as live. */
  readonly reading?: Reading;
  readonly budget: readonly BudgetLine[];
  readonly gases: readonly string[];
  /** What one mol/s is in sccm and in kg/s. */
  readonly perMol: { readonly sccm: number; readonly kg: number };
  readonly totalSince?: string;
  readonly needsToken: boolean;
  readonly canSimulate: boolean;
}

/** The newest reading, unless several more should have come since. */
export function liveReading(services: Services): Reading | undefined {
  const { latest, recordedAt } = services.meter;
  return performance.now() - recordedAt < 2.5 * services.period() + 3000 ? latest?.reading : undefined;
}

export function snapshotOf(services: Services, page: Pick<Snapshot, 'needsToken' | 'canSimulate'>): Snapshot {
  const { meter } = services;
  const reading = liveReading(services);
  const tared = reading && applyTare(meter.latest!.entry);
  const flowCase = tared && applyModel(tared).flowCase;
  const { standard, gas, uncertainty } = tared?.settings ?? meter.settings;
  return {
    status: statusOf(services),
    reading,
    budget: flowCase ? flowBudget(flowCase, uncertainty, measurementState(tared)).lines : [],
    gases: meter.config.gases.names,
    perMol: { sccm: 1 / molPerSecondPerSccm(standard), kg: gas.molarMass },
    totalSince: meter.store.get('total')?.since,
    ...page,
  };
}
