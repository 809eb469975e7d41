// The checks of the bench as they are read: their charts, and the certificates on which a failed one casts doubt.
import type { IssuedCertificate } from '../../record/certificate.js';
import type { Check } from '../../record/check.js';
import { FIRST_ELEMENT } from '../../record/settings.js';
import type { Tables } from '../../store/format/tables.js';
import { isInForce, type Listed, listed } from '../certificate/issued.js';

export type ShownCheck = Omit<Check, 'baselines' | 'chart'>;

export interface Chart extends Pick<Check, 'serial_number' | 'gas' | 'element'> {
  /** Oldest first. */
  readonly checks: readonly ShownCheck[];
}

export interface Failure {
  /** The first of the failed checks that followed one another. */
  readonly check: ShownCheck;
  /** The time of the good check that followed, if one has. */
  readonly mended?: string;
  /** Those in force that were measured since the last good check, and before it was mended. */
  readonly certificates: readonly Listed[];
}

export interface Checks {
  readonly charts: readonly Chart[];
  /** Newest first. */
  readonly failures: readonly Failure[];
}

const PAGE = 100;
const MOST_FAILURES = 10;
/** So many checks that decide nothing may stand between a measurement and the next that does. */
const LOOKED_AHEAD = 50;

export const shownCheck = (check: Check): ShownCheck => ({ ...check, ...{ baselines: undefined, chart: undefined } });

/** The newest check of an element before that time, and the first after it that passed or failed. */
export function checksAround({ ledger }: Tables, element: string, time: string): { before?: Check; after?: Check } {
  const numbers = ledger.lookUp('checks of element', element);
  let earlier = 0;
  for (let later = numbers.length; earlier < later;) {
    const middle = Math.floor((earlier + later) / 2);
    if ((ledger.record('check', numbers[middle]!)?.time ?? '') <= time) earlier = middle + 1;
    else later = middle;
  }
  const following = ledger.records('check', numbers.slice(earlier, earlier + LOOKED_AHEAD));
  return {
    before: ledger.record('check', numbers[earlier - 1] ?? 0),
    after: following.find(({ state }) => state !== 'first' && state !== 'incomplete'),
  };
}

function* issuedSince({ ledger }: Tables, time: string): Generator<IssuedCertificate> {
  for (let skipped = 0, page; (page = ledger.newest('certificate', PAGE, skipped)).length; skipped += PAGE)
    for (const issued of ledger.records('certificate', page)) {
      if (issued.authorisation.time < time) return;
      yield issued;
    }
}

function failureOf(tables: Tables, check: Check, mended: string | undefined): Failure {
  const certificates: Listed[] = [];
  for (const issued of issuedSince(tables, check.last_good ?? '')) {
    const isOfElement = (issued.element ?? FIRST_ELEMENT) === check.element;
    const isInDoubt = issued.ended > (check.last_good ?? '') && (mended === undefined || issued.begun < mended);
    if (isOfElement && isInDoubt && isInForce(tables, issued)) certificates.push(listed(tables, issued));
  }
  return { check: shownCheck(check), mended, certificates: certificates.reverse() };
}

/** Of the newest `most` checks. */
export function checksOf(tables: Tables, most: number): Checks {
  const checks = tables.ledger.records('check', tables.ledger.newest('check', most).reverse());
  const charts = new Map<number, Check[]>();
  for (const check of checks) charts.set(check.chart_begun, [...(charts.get(check.chart_begun) ?? []), check]);
  const failures = checks.flatMap((check, i) => {
    const isOfElement = (other: Check): boolean => other.element === check.element;
    const wasSound = checks.slice(0, i).findLast(isOfElement)?.is_bench_sound ?? true;
    if (check.is_bench_sound || !wasSound) return [];
    return { check, mended: checks.slice(i).find((other) => isOfElement(other) && other.is_bench_sound)?.time };
  });
  return {
    charts: [...charts.values()].reverse().map((own) => {
      const { serial_number, gas, element } = own[0]!;
      return { serial_number, gas, element, checks: own.map(shownCheck) };
    }),
    failures: failures
      .slice(-MOST_FAILURES)
      .reverse()
      .map(({ check, mended }) => failureOf(tables, check, mended)),
  };
}
