import { InputError } from '../../common/errors.js';
import { type Job, reportedSweep, type Stage } from '../../record/job.js';
import type { Tables } from '../../store/format/tables.js';

/** Serial numbers that differ only in letter case are of one item. */
export const keyOfItem = (serial: string): string => serial.trim().toLowerCase();

export function findJob({ ledger }: Tables, number: number): Job {
  const job = ledger.record('job', number);
  if (!job) throw new InputError(`there is no job ${number}`);
  return job;
}

/** The sweep that reports a stage. One that is running counts, so that an earlier one is not certified in its place. */
export function sweepFor({ ledger }: Tables, job: Job, stage: Stage): number | undefined {
  const counts = (sweep: number): boolean =>
    ledger.validPointCount(sweep) > 0 || ledger.record('sweep', sweep)?.state === 'running';
  return reportedSweep(job, stage, counts);
}
