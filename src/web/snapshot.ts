import { elementNames } from '../config/model/choose-element.js';
import type { Status } from '../meter/status.js';
import type { Notice, PageView } from '../meter/views.js';
import { type BudgetLine, flowBudget } from '../physics/flow/uncertainty.js';
import { molPerSecondPerSccmOf } from '../physics/gas/gas.js';
import { applyModel, measurementState } from '../pipeline/flow.js';
import type { Reading } from '../record/reading.js';

/** All that the page shows of the present. */
export interface Snapshot {
  readonly status: Status;
  /** Left out when it is too old to be shown as live. */
  readonly reading?: Reading;
  readonly budget: readonly BudgetLine[];
  readonly gases: readonly string[];
  readonly elements: readonly string[];
  /** What one mol/s is in sccm and in kg/s. */
  readonly perMol: { readonly sccm: number; readonly kg: number };
  readonly totalSince?: string;
  /** It changes whenever a point, a sweep or a certificate may have. */
  readonly eventSeq: number;
  /** It changes whenever a job or a saved plan has. */
  readonly edits: number;
  /** The newest since the daemon started. */
  readonly notice?: Notice;
  readonly needsToken: boolean;
  /** The laboratory has named its people. */
  readonly needsLogin: boolean;
  readonly canSimulate: boolean;
}

export type OfPage = Pick<Snapshot, 'needsToken' | 'canSimulate' | 'notice'>;

export function snapshotOf(meter: PageView, status: Status, page: OfPage): Omit<Snapshot, 'needsLogin'> {
  const { entry, reading } = meter.live ?? {};
  const flowCase = entry && applyModel(entry).flowCase;
  const { standard, gas, uncertainty } = entry?.settings ?? meter.settings;
  return {
    status,
    reading,
    budget: flowCase ? flowBudget(flowCase, uncertainty, measurementState(entry)).lines : [],
    // A mixture that was given by its composition is in no list.
    gases: [...new Set([...meter.gasNames, status.gas])],
    elements: elementNames(meter.config),
    perMol: { sccm: 1 / molPerSecondPerSccmOf(gas, standard), kg: gas.molarMass },
    totalSince: meter.totalSince,
    eventSeq: meter.store.lastEventSeq,
    edits: meter.ledger.edits,
    ...page,
  };
}
