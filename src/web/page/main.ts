import type { Snapshot } from '../snapshot.js';
import { setUpActions, showActions } from './actions.js';
import { followDaemon } from './live.js';
import { showPanels } from './panels.js';
import { setUpPlots, showPlots } from './plots.js';
import { setUpUnits } from './units.js';

let snapshot: Snapshot | undefined;

function show(next: Snapshot | undefined): void {
  snapshot = next;
  showPanels(next);
  showActions(next);
  showPlots(next);
}

setUpUnits(() => show(snapshot));
setUpActions();
setUpPlots();
followDaemon(show);
