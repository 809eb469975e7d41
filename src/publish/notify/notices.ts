// What somebody who has walked away from the bench should hear of. A notice never names a customer.
import { filter, map, merge, type Observable, share } from 'rxjs';
import { asSentence } from '../../common/format.js';
import type { BenchHost, Notice } from '../../meter/views.js';
import { isValid } from '../../record/amendments.js';
import type { MeterEvent } from '../../record/event.js';

type Watched = Pick<BenchHost, 'id' | 'events' | 'ledger' | 'procedure'>;
type Content = Omit<Notice, 'id' | 'time'>;

const nameOf = (sweep: number, job: number | undefined): string => `sweep ${sweep}${job ? ` of job ${job}` : ''}`;

/** The record may be under repair, and the notice must go out all the same. */
function outcomeOf({ ledger }: Watched, sweep: number): { job?: number; verdicts: Record<string, number> } {
  const verdicts: Record<string, number> = {};
  try {
    for (const { verdict = 'not judged' } of ledger.pointsOf(sweep).filter(isValid))
      verdicts[verdict] = (verdicts[verdict] ?? 0) + 1;
    return { job: ledger.jobOf(sweep)?.job, verdicts };
  } catch {
    return { verdicts };
  }
}

function ofEvent(meter: Watched, event: MeterEvent): Content | undefined {
  if (event.code === 'bench_unsafe') return { event: 'bench_unsafe', text: event.message };
  if (event.code === 'check_failed') return { event: 'check_failed', text: asSentence(event.message), state: 'failed' };
  if (event.code !== 'sweep_ended') return undefined;
  const { sweep, state, reason } = event as MeterEvent & { sweep: number; state: string; reason?: string };
  const { job, verdicts } = outcomeOf(meter, sweep);
  const counts = Object.entries(verdicts).map(([verdict, count]) => `${count} ${verdict.replace('-', ' ')}`);
  const points = counts.length ? ` Its points: ${counts.join(', ')}.` : '';
  const text = asSentence(`${nameOf(sweep, job)} is ${state}${reason ? `: ${reason}` : ''}`) + points;
  return { event: state === 'complete' ? 'sweep_ended' : 'sweep_stopped', text, sweep, job, state, verdicts };
}

/** Any other procedure has its caller waiting. */
function ofQuestion({ procedure }: Watched, question: string): Content | undefined {
  const { sweep, job } = procedure ?? {};
  if (sweep === undefined) return undefined;
  return {
    event: 'question',
    text: `${asSentence(`${nameOf(sweep, job)} asks`).slice(0, -1)}: ${question}`,
    sweep,
    job,
  };
}

export function noticesOf(meter: Watched, questions: Observable<string>): Observable<Notice> {
  return merge(
    meter.events.pipe(map((event) => ofEvent(meter, event))),
    questions.pipe(map((question) => ofQuestion(meter, question))),
  ).pipe(
    filter((content) => content !== undefined),
    map((content) => ({ id: meter.id, time: new Date().toISOString(), ...content })),
    share(),
  );
}
