// The meter as it is now. Without a snapshot, every value is blanked.
import type { VNode } from 'preact';
import { Panel } from '../parts/blocks.js';
import { Facts } from '../parts/tables.js';
import { useContact } from '../state/live.js';
import { Actions } from './actions.js';
import { Flow } from './flow.js';
import { HistoryPlots } from './history.js';
import { budgetRows, correctionRows, healthRows } from './rows.js';
import { flowUnit, useUnitName } from './units.js';

export function LiveView(): VNode {
  const { snapshot } = useContact();
  const [unitName] = useUnitName();
  const unit = snapshot && flowUnit(unitName, snapshot);
  return (
    <div class="live">
      <Flow snapshot={snapshot} unit={unit} />
      <Actions />
      <HistoryPlots snapshot={snapshot} unit={unit} />
      <Panel title="Corrections">
        <Facts id="corrections" rows={correctionRows(snapshot?.reading)} />
      </Panel>
      <Panel title="Uncertainty budget">
        <Facts id="budget" rows={budgetRows(snapshot?.budget ?? [], unit)} />
      </Panel>
      <Panel id="health-panel" title="Health">
        <Facts id="health" rows={snapshot ? healthRows(snapshot.status) : [['Meter', 'not known']]} />
      </Panel>
    </div>
  );
}
