// A laboratory's years of work, made by repeating one real sweep and its certificate. JavaScript, so that the benchmarks can use it.
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { simulate } from './simulated/daemon.js';

export const LABORATORY = {
  name: 'Flow lab',
  address: '1 Road',
  country: 'DE',
  traceability: { element: 'E-1', gauges: 'G-2', thermometers: 'T-3' },
};
export const DETAILS = {
  customer: 'A customer',
  customer_address: 'Their road',
  item: 'Controller',
  conditions: '23 °C',
};
export const POINTS_A_SWEEP = 20;
export const KEYS = { laboratory: LABORATORY, plumbing: { upstream_volume: '0.03 cm3', u_upstream_volume: '0 cm3' } };
export const PLAN = {
  device: 'mfc',
  set_points: Array.from({ length: POINTS_A_SWEEP }, (_, i) => `${4 * (i + 1)} %`),
  average: '3 s',
  tolerance: { reading: '0.8 %', full_scale: '0.2 %' },
};
/** What format 2 did not have. */
const NEWER_KEYS = ['flow_unit', 'device_shown', 'reference_shown', 'code'];

/** Adds sweeps 2 to `sweeps`, with their points, replies, events and certificates, and takes the file back to format 2. All share the first one's readings. */
function repeat(path, sweeps) {
  const db = new Database(path);
  db.exec('PRAGMA synchronous = OFF; DROP TABLE lookups; DROP INDEX expiring_events; PRAGMA user_version = 2');
  const older = (key, value) => (NEWER_KEYS.includes(key) ? undefined : value);
  const all = (query) =>
    db
      .prepare(query)
      .pluck()
      .all()
      .map((json) => JSON.parse(json, older));
  const ofKind = (kind) => all(`SELECT json FROM records WHERE kind = '${kind}' ORDER BY number`);
  const [[sweep], [certificate], [forms], replies] = ['sweep', 'certificate', 'forms', 'replies'].map(ofKind);
  const points = all('SELECT json FROM points');
  const lastEvent = all('SELECT json FROM events').at(-1);
  const [intoPoints, intoRecords, intoEvents, intoState] = [
    'points VALUES (?, ?)',
    'records VALUES (?, ?, ?)',
    'events VALUES (?, ?, ?)',
    'state VALUES (?, ?)',
  ]
    .map((table) => db.prepare(`INSERT OR REPLACE INTO ${table}`))
    .map(
      (insert) =>
        (...values) =>
          insert.run(...values.slice(0, -1), JSON.stringify(values.at(-1))),
    );
  let eventSeq = lastEvent.event_seq;
  const announce = (type, details) =>
    intoEvents(++eventSeq, lastEvent.after_seq, { ...details, ...lastEvent, type, event_seq: eventSeq });

  const addSweep = db.transaction((number) => {
    const shift = (number - 1) * POINTS_A_SWEEP;
    intoRecords('sweep', number, { ...sweep, sweep: number });
    announce('sweep', { ...sweep, sweep: number });
    for (const [i, first] of points.entries()) {
      const point = { ...first, point: first.point + shift, sweep: number };
      intoPoints(point.point, point);
      intoRecords('replies', point.point, replies[i]);
      announce('point', point);
    }
    announce('amend', { point: shift + 1, reference_flow_mol_s: points[0].flow_mol_s, reference_unit: 'mol/s' });
    const runs = certificate.runs.map((run) => ({
      ...run,
      results: run.results.map((result) => ({ ...result, points: result.points.map((point) => point + shift) })),
    }));
    const request = { ...certificate.request, sweep: number };
    intoRecords('certificate', number, { ...certificate, number: `C-${number}`, place: number, runs, request });
    intoRecords('forms', number, forms);
  });
  for (let number = 1; number <= sweeps; number++) addSweep(number);
  intoState('last point', sweeps * POINTS_A_SWEEP);
  intoState('last sweep', sweeps);
  intoState('feed events', [{ cursor: eventSeq, until: Number.MAX_SAFE_INTEGER }]);
  db.close();
}

/**
 * Gives the simulated meter, not yet started, with so many sweeps in a store of format 2, which then wants confirming.
 * The fixture is one sweep of PLAN with KEYS, and its certificate C-1.
 */
export function withLargeStore(scene, sweeps, { keys = {} } = {}) {
  fillLargeStore(join(scene.dir, 'state'), sweeps);
  const bench = { controller: 'alicat', valves: true };
  return simulate(scene, { bench, keys: { ...KEYS, ...keys }, run: false, start: '2026-01-02T00:00:00Z' });
}

export function fillLargeStore(stateDir, sweeps) {
  mkdirSync(stateDir);
  copyFileSync(join(import.meta.dirname, '../fixtures/store-v3.db'), join(stateDir, 'qcfm.db'));
  repeat(join(stateDir, 'qcfm.db'), sweeps);
}
