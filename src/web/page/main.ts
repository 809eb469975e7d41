import type { Snapshot } from '../snapshot.js';
import { setUpActions, showActions } from './actions.js';
import { byId } from './dom.js';
import { showPanels } from './panels.js';
import { setUpPlots, showPlots } from './plots.js';
import { setUpUnits } from './units.js';

/** The daemon sends every second. A hung daemon or a cut cable raises no error, so silence counts as its absence. */
const SILENCE_MS = 3500;

let snapshot: Snapshot | undefined;
let source: EventSource | undefined;
let watchdog: ReturnType<typeof setTimeout> | undefined;

function show(next: Snapshot | undefined): void {
  snapshot = next;
  byId('gone').hidden = next !== undefined;
  document.body.classList.toggle('stale', !next);
  showPanels(next);
  showActions(next);
  showPlots(next);
}

function expectNews(): void {
  clearTimeout(watchdog);
  watchdog = setTimeout(() => {
    show(undefined);
    connect();
  }, SILENCE_MS);
}

function connect(): void {
  source?.close();
  source = new EventSource('api/live');
  source.onerror = () => show(undefined);
  source.onmessage = ({ data }: MessageEvent<string>) => {
    expectNews();
    show(JSON.parse(data) as Snapshot);
  };
  expectNews();
}

setUpUnits(() => show(snapshot));
setUpActions();
setUpPlots();
connect();
