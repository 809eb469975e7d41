import { byId, setText } from '../dom.js';
import { followDaemon } from '../live.js';
import { setUpBench, showBench } from './bench.js';
import { setUpCertificates, showCertificates } from './certificates.js';
import { read } from './daemon.js';
import { setUpPlan, showDevices } from './plan.js';
import { chooseSweep, setUpSweeps, showRecords } from './sweeps.js';
import { field } from './widgets.js';

/** The event up to which the lists are drawn. */
let drawnAt: number | undefined;
let isDrawing = false;
let isFirst = true;

/** After a failure, the next snapshot tries again. */
async function draw(eventSeq: number): Promise<void> {
  isDrawing = true;
  try {
    const records = await read('records');
    showDevices(records.devices);
    await Promise.all([showCertificates(records), showRecords(records)]);
    drawnAt = eventSeq;
    setText('records-outcome', '');
  } catch (error) {
    setText('records-outcome', `✕ The lists and results may be out of date: ${(error as Error).message}`);
  }
  isDrawing = false;
}

setUpBench();
setUpPlan((sweep) => void chooseSweep(sweep));
setUpSweeps();
setUpCertificates();
followDaemon((snapshot) => {
  byId<HTMLFieldSetElement>('controls').disabled = !snapshot;
  showBench(snapshot);
  if (!snapshot) return;
  setText('meter', snapshot.status.id);
  byId('token-row').hidden = !snapshot.needsToken;
  // The demo's flows settle at once.
  if (isFirst && snapshot.canSimulate) field('plan', 'average').value = '3 s';
  isFirst = false;
  if (!isDrawing && snapshot.eventSeq !== drawnAt) void draw(snapshot.eventSeq);
});
