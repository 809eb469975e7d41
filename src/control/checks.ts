// Judges each check of the bench when its sweep ends, and keeps a failed one in the status until a good one follows.
import { filter, first, map, merge } from 'rxjs';
import { messageOf } from '../common/errors.js';
import { percent } from '../common/format.js';
import { chartOf, elementOf, judgeCheck, USUAL_REPRODUCIBILITY } from '../lab/checks/judge.js';
import type { Meter } from '../meter/meter.js';
import { isValid } from '../record/amendments.js';
import type { Check } from '../record/check.js';
import { isCheck } from '../record/job.js';

function describeFailure({ time, rows, last_good: lastGood }: Check): string {
  const shifts = rows.filter(({ state }) => state === 'failed').map(({ error, centre = error }) => error - centre);
  const largest = shifts.reduce((most, shift) => (Math.abs(shift) > Math.abs(most) ? shift : most), 0);
  const since = lastGood ? `since the last good check, of ${lastGood.slice(0, 10)},` : 'before it';
  return `the check of the bench failed on ${time.slice(0, 10)}: the check standard's error has moved by ${percent(largest, 2)}. Find the cause, and run the check again. Certificates ${since} are in doubt; qcfm checks lists them`;
}

function judge(meter: Meter, number: number | undefined): void {
  const { ledger, store, config } = meter;
  const sweep = ledger.sweep(number);
  const job = sweep && ledger.jobOf(sweep.sweep);
  if (!sweep || !job || !isCheck(job) || sweep.state === 'running' || ledger.check(sweep.sweep)) return;
  const hasBegunAnew = job.sweeps.some((one) => ledger.check(one.sweep)?.state === 'first');
  const check = judgeCheck({
    sweep,
    points: ledger.pointsOf(sweep.sweep).filter(isValid),
    job: job.job,
    beginsAnew: job.fields.purpose === 'new chart' && !hasBegunAnew,
    reproducibility: config.keys.laboratory?.check_reproducibility ?? USUAL_REPRODUCIBILITY,
    ofChart: ledger.lastCheck('chart', chartOf(sweep)),
    ofElement: ledger.lastCheck('element', elementOf(sweep)),
  });
  if (!check) return;
  ledger.addCheck(check);
  const { element, state, rows } = check;
  const others = Object.entries(store.get('failed checks') ?? {}).filter(([name]) => name !== element);
  const details = { sweep: sweep.sweep, job: job.job, state, rows };
  if (state === 'failed') {
    store.set('failed checks', { ...Object.fromEntries(others), [element]: describeFailure(check) });
    meter.announce('check_failed', describeFailure(check), details);
  } else {
    if (check.is_bench_sound) store.set('failed checks', Object.fromEntries(others));
    meter.announce('check', `the check of the bench in sweep ${sweep.sweep}: ${state}`, details);
  }
}

/** At the start it looks at the newest sweep, in case the daemon ended between that and its judgement. Gives the function that ends it. */
export function keepChecks(meter: Meter): () => void {
  const watching = merge(
    meter.events.pipe(
      filter(({ code }) => code === 'sweep_ended'),
      map(({ sweep }) => sweep as number),
    ),
    meter.readings.pipe(
      first(() => !meter.store.get('unfilled')?.rows),
      map(() => undefined),
    ),
  ).subscribe((sweep) => {
    try {
      judge(meter, sweep);
    } catch (error) {
      meter.log.error(`a check of the bench could not be judged: ${messageOf(error)}`);
    }
  });
  return () => watching.unsubscribe();
}
