import type { Snapshot } from '../snapshot.js';
import { byId } from './dom.js';

/** The daemon sends every second. A hung daemon or a cut cable raises no error, so silence counts as its absence. */
const SILENCE_MS = 3500;

/** Calls `listener` with each snapshot, and with none whenever the daemon is gone. */
export function followDaemon(listener: (snapshot: Snapshot | undefined) => void): void {
  let source: EventSource | undefined;
  let watchdog: ReturnType<typeof setTimeout> | undefined;

  function show(snapshot: Snapshot | undefined): void {
    byId('gone').hidden = snapshot !== undefined;
    document.body.classList.toggle('stale', !snapshot);
    listener(snapshot);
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

  connect();
}
