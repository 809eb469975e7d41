// What a job asks of its sweeps: they are all of its one item, and none is taken out of its turn.
import { InputError, Refusal } from '../../common/errors.js';
import type { DeviceSpec } from '../../config/devices.js';
import { deviceOfJob } from '../../config/job-keys.js';
import type { MeterView } from '../../meter/views.js';
import { isValid } from '../../record/amendments.js';
import { isCheck, type Job, reportedSweep, type Stage } from '../../record/job.js';

const MOST_SWEEPS = 50;

export function findJob({ ledger }: MeterView, number: number): Job {
  const job = ledger.job(number);
  if (!job) throw new InputError(`there is no job ${number}`);
  return job;
}

export function itemOf({ config }: MeterView, { job, fields, device }: Job): DeviceSpec {
  if (!device) throw new Refusal(`the item of job ${job} is not connected; connect it first`);
  return deviceOfJob(fields, config, device.serial_number);
}

const hasPoints = ({ ledger }: MeterView, sweep: number): boolean => ledger.pointsOf(sweep).some(isValid);

export function checkStage(meter: MeterView, job: Job, stage: Stage): void {
  const found = reportedSweep(job, 'as found', (sweep) => hasPoints(meter, sweep));
  if (job.sweeps.length >= MOST_SWEEPS) throw new Refusal(`a job may have ${MOST_SWEEPS} sweeps; start a new one`);
  if (stage === 'as left' && isCheck(job)) throw new Refusal('a check has no sweep as left; run the check again');
  if (stage === 'as left' && found === undefined) throw new Refusal('sweep the item as found first');
  if (stage === 'as found' && job.sweeps.some((one) => one.stage === 'as left'))
    throw new Refusal('a sweep as left has been begun, so the item may no longer be as it was found');
}

/** The item may have been adjusted for a later sweep, and a point from after that does not belong among these. */
export function checkIsNewest(meter: MeterView, job: Job, number: number): void {
  const { sweeps } = job;
  if (isCheck(job)) throw new Refusal('a check is judged once, when its sweep ends; run the check again');
  const own = sweeps.find(({ sweep }) => sweep === number);
  const later = sweeps.find(({ sweep, stage }) => sweep > number && (stage !== own?.stage || hasPoints(meter, sweep)));
  if (later)
    throw new Refusal(
      `sweep ${later.sweep} (${later.stage}) has come after sweep ${number}, so that can take no more points`,
    );
}
