// The live view's tables.
import { duration, percent } from '../../../common/format.js';
import type { Status } from '../../../meter/status.js';
import { ZERO_CELSIUS } from '../../../physics/constants.js';
import type { Reading } from '../../../record/reading.js';
import type { Snapshot } from '../../snapshot.js';
import type { FlowUnit } from './units.js';

const NONE = '—';
const BUDGET_ROWS = 8;

export const or = <T>(value: T | undefined, show: (known: T) => string): string =>
  value === undefined ? NONE : show(value);

export function correctionRows(reading: Reading | undefined): string[][] {
  const terms = (['virial', 'slip', 'entrance', 'expansion', 'thermal'] as const).map((name) => [
    name,
    or(reading?.[name], percent),
  ]);
  return [
    ...terms,
    ['centrifugal', or(reading?.centrifugal, (factor) => percent(factor - 1))],
    ['Reynolds number', or(reading?.reynolds, (value) => value.toFixed(1))],
    ['Dean number', or(reading?.dean, (value) => value.toFixed(2))],
  ];
}

export function budgetRows(budget: Snapshot['budget'], unit: FlowUnit | undefined): string[][] {
  if (!unit || !budget.length) return [['Budget', NONE]];
  const { name, factor } = unit;
  const rest = budget.slice(BUDGET_ROWS - 1);
  const others = {
    input: 'all others',
    u: Math.hypot(...rest.map(({ u }) => u)),
    share: rest.reduce((sum, { share }) => sum + share, 0),
  };
  const lines = [...budget.slice(0, BUDGET_ROWS - 1), ...(rest.length ? [others] : [])];
  return lines.map(({ input, u, share }) => [
    input.replaceAll('_', ' '),
    `${(u * factor).toPrecision(2)} ${name}`,
    percent(share, 0),
  ]);
}

export function healthRows(status: Status): string[][] {
  const { sensors, broker, backlog, tares, store, dropped, notify_failure: notifyFailure } = status;
  const lost = dropped + store.unstored + store.missing;
  return [
    ...Object.entries(sensors).map(([name, { state, message, serial_number: serial, crystal_k: crystal }]) => [
      name.toUpperCase(),
      { ok: '✓ ok', connecting: '… connecting', lost: '✕ lost' }[state],
      message ??
        [serial && `serial ${serial}`, crystal && `crystal ${(crystal - ZERO_CELSIUS).toFixed(1)} °C`]
          .filter(Boolean)
          .join(', '),
    ]),
    ['Broker', !broker.connected ? '✕ away' : broker.message ? '⚠ in trouble' : '✓ ok', broker.url],
    ['Backlog', String(backlog), lost ? `${lost} readings lost` : 'readings waiting'],
    [
      'Store',
      store.state === 'ok' ? '✓ ok' : `⚠ ${store.state}`,
      or(store.size_bytes, (bytes) => `${(bytes / 1e6).toFixed(1)} MB`),
    ],
    ...(notifyFailure ? [['Notify', '⚠ failed', notifyFailure]] : []),
    ...(tares.length ? [] : [['Tare', '⚠ none', '']]),
    ...tares.map((tare) => [
      'Tare',
      `${duration(tare.age_s)} old`,
      `${tare.offset_pa.toFixed(2)} Pa at ${(tare.pressure_pa / 1000).toFixed(0)} kPa`,
    ]),
  ];
}
