// The figures that need a large store: its size, reprocessing, the page's history and the backlog.
import { mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { map, range } from 'rxjs';
import { loadConfig } from '../../dist/src/config/load.js';
import { compute } from '../../dist/src/pipeline/compute.js';
import { sealSettings } from '../../dist/src/record/settings.js';
import { integrate } from '../../dist/src/pipeline/total.js';
import { seededRandom } from '../../dist/src/simulator/random.js';
import { openForWriting } from '../../dist/src/store/format/file.js';
import { Tables } from '../../dist/src/store/format/tables.js';
import {
  freePort,
  MAIN,
  report,
  runMeasured,
  scene,
  simulatedBench,
  start,
  subscribe,
  until,
  writeConfig,
} from './harness.js';

const DAY = 864_000;
const DRAINED = 200_000;

/** Noisy readings at 10 Hz that end now, through the real operators. Gives the file's size. */
function fillStore({ dir }, config, count) {
  mkdirSync(join(dir, 'state'));
  const path = join(dir, 'state/qcfm.db');
  const db = openForWriting(path);
  const tables = new Tables(db);
  const { normal } = seededRandom(1);
  const first = Date.now() - count * 100;
  const tares = [{ time: first, pressure: 1e5, difference: 27.03, scatter: 0.1, readings: 10 }];
  const settings = sealSettings({
    ...loadConfig(config).model,
    meter: 'demo',
    version: 'bench',
    configuredGas: 'N2',
    tares,
    instruments: {},
  });
  const noisy = (value, noise) => Number((value + noise * normal()).toFixed(3));
  const sample = (seq) => ({
    ...{ seq, time: first + seq * 100, step: 100, marks: 0, p1: noisy(183e3, 0.3), p2: noisy(100e3, 0.3) },
    ...{
      t1: noisy(298.15, 0.002),
      t2: noisy(298.15, 0.002),
      rate1: Math.round(300 * normal()),
      rate2: Math.round(300 * normal()),
    },
  });
  db.exec('BEGIN');
  range(1, count)
    .pipe(
      map((seq) => ({ sample: sample(seq), settings })),
      compute((entry) => integrate(undefined, entry)),
    )
    .subscribe((entry) => {
      tables.append(entry);
      if (entry.sample.seq % 20_000 === 0) db.exec('COMMIT; BEGIN');
    });
  db.exec('COMMIT');
  tables.summarise();
  db.close();
  return statSync(path).size;
}

const reprocess = (here, config) => runMeasured(here, ['reprocess', '--config', config]);

function withStore(url, count, work) {
  return scene(async (here) => {
    const port = await freePort();
    const config = writeConfig(here, await simulatedBench(here, 20), {
      mqtt: { url, backlog_rate: 0 },
      http: { listen: port },
    });
    return work(here, config, fillStore(here, config, count), port);
  });
}

export async function record({ url, long }) {
  const day = await withStore(url, DAY, async (here, config, size, port) => {
    report('Store', `${(size / DAY).toFixed(0)} bytes a reading`, 'at most 200', size / DAY <= 200);
    const result = await reprocess(here, config);
    report(
      'Reprocess, one day',
      `${result.seconds.toFixed(1)} s, ${result.peak.toFixed(0)} MiB`,
      'under 15 s',
      result.seconds < 15,
    );

    const arrivals = [];
    await subscribe(here, url, () => arrivals.push(performance.now()));
    start(here, process.execPath, [MAIN, 'run', '--config', config]);
    await until(() => arrivals.length >= DRAINED, 'the backlog', 300);
    const drained = DRAINED / ((arrivals[DRAINED - 1] - arrivals[0]) / 1000);
    report('Backlog drain, unpaced', `${drained.toFixed(0)}/s`, '5000/s', drained >= 5000);

    const began = performance.now();
    const { time } = await (await fetch(`http://127.0.0.1:${port}/api/history?from=1d+ago`)).json();
    const took = performance.now() - began;
    report(
      "A day's history, during that drain",
      `${took.toFixed(0)} ms for ${time.length} buckets`,
      'under 1 s',
      took < 1000,
    );
    return result;
  });
  if (!long) return report('Reprocess, ten days', 'not run; add --long');
  const { seconds, peak } = await withStore(url, 10 * DAY, reprocess);
  const measured = `${(seconds / day.seconds).toFixed(1)} × the time, ${peak.toFixed(0)} MiB`;
  report(
    'Reprocess, ten days',
    measured,
    'at most 11 ×, same memory (within 10 %)',
    seconds <= 11 * day.seconds && peak <= 1.1 * day.peak,
  );
}
