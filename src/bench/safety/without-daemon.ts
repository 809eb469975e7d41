// A shutdown from the note alone, when no daemon is running. It reads the gauges itself.
import { setTimeout as sleep } from 'node:timers/promises';
import { Lines } from '../../../drivers/line/lines.js';
import { Gauge } from '../../../drivers/pressure/gauge.js';
import { measurePair } from '../../../drivers/pressure/gauge-pair.js';
import { Ports } from '../ports.js';
import type { Note } from './note.js';
import type { NoteFile } from './note-file.js';
import { gaugeSpecOf } from './noting.js';
import { Shutdown } from './shutdown.js';

export interface Outcome {
  /** Why gas may still be flowing. Empty if the gauges have shown that none is. */
  readonly alarms: readonly string[];
  /** What has not been put back on the devices. */
  readonly changes: readonly string[];
}

const POLL_MS = 200;
/** For the commands that are under way when the time is up. */
const LEAVING_MS = 8000;
const noTrace = (): void => undefined;

/** The note is removed only if all is done, so that the next start takes up what is left. */
export async function shutDownWithoutDaemon(file: NoteFile, note: Note, mostMs: number): Promise<Outcome> {
  const shutdown = new Shutdown(note, file, new Ports(() => undefined, noTrace), { onChange: () => undefined });
  const specs = [note.gauges.p1, note.gauges.p2].map(gaugeSpecOf);
  const lines = new Lines(specs, noTrace);
  const [first, second] = specs.map((spec) => new Gauge(lines.of(spec), spec)) as [Gauge, Gauge];
  shutdown.steer();

  const deadline = performance.now() + mostMs;
  while (!shutdown.isDone && performance.now() < deadline) {
    const [{ p1, p2 }] = await Promise.all([measurePair(first, second), sleep(POLL_MS)]);
    if (p1 && p2 && !p1.suspect && !p2.suspect)
      shutdown.see({ time: p1.at / 1000, p1: p1.pascals - note.gauges.offset_pa, p2: p2.pascals });
  }
  const { isDone, isShut } = shutdown;
  shutdown.leave();
  while (!shutdown.hasCommanded && performance.now() < deadline + LEAVING_MS) await sleep(POLL_MS);
  const { alarms, changes } = shutdown;
  shutdown.end();
  await lines.close();
  if (isDone) file.clear();
  const isUnseen = !isShut && !alarms.length;
  return { alarms: isUnseen ? ['the gauges have not yet shown that the gas has stopped'] : alarms, changes };
}
