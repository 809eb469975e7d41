// The commands that open and edit a job, save its plan, and take one of its points again.
import { InputError, Refusal } from '../common/errors.js';
import { OPERATOR } from '../config/devices.js';
import { planOfJob } from '../config/job-keys.js';
import { voidPoint } from '../meter/amend.js';
import { hasPeople } from '../config/laboratory/schema.js';
import type { Meter } from '../meter/meter.js';
import type { Runner } from '../procedures/runner/runner.js';
import { findJob } from '../procedures/sweep/of-job.js';
import type { Sweeps } from '../procedures/sweep/sweeps.js';
import { isValid } from '../record/amendments.js';
import type { Job } from '../record/job.js';
import {
  type Fields,
  fieldsOfPlan,
  ITEM,
  JOB_FIELDS,
  namesOf,
  OF_THE_DEVICE,
  pick,
  PLAN_FIELDS,
  quoted,
  withChange,
} from '../record/job-fields.js';
import type { RecordWorker } from '../worker/worker.js';
import { connectJob } from './connect.js';
import type { ArgsOf, Handlers } from './contract.js';

const MOST_PLANS = 200;
const EDITING_PAUSE_MS = 600_000;

/** The page shows a job as the file has it, so one that is only in memory would look lost. */
function checkWritable({ store }: Meter): void {
  if (store.health().state === 'memory') throw new Refusal('the store cannot be written, so this could not be kept');
}

function newJob({ ledger }: Meter, fields: Fields): Job {
  return { job: ledger.takeJobNumber(), opened: new Date().toISOString(), fields, sweeps: [], certificates: [] };
}

/** The next device is most likely attached as the last one was. */
function usualLine({ ledger, config }: Meter): Fields {
  const { connector = '', make } = ledger.job()?.fields ?? {};
  const names = [...Object.keys(config.keys.connectors), ...config.bench.devices.keys(), OPERATOR];
  return withChange({}, { connector: names.includes(connector) ? connector : names[0], make });
}

/** For a sweep that was made without a job. */
function jobOfSweep(meter: Meter, number: number): Job {
  const { ledger } = meter;
  const sweep = ledger.sweep(number);
  if (!sweep) throw new InputError(`there is no sweep ${number}`);
  const owner = ledger.jobOf(number);
  if (owner) throw new Refusal(`sweep ${number} belongs to job ${owner.job} already`);
  if (ledger.pointsOf(number).some(({ point }) => ledger.isCertified(point)))
    throw new Refusal(`sweep ${number} is on a certificate already; amend that`);
  const { device_identity: device } = sweep;
  const own = { connector: device.name, model: device.model, serial_number: device.serial_number };
  const job = newJob(meter, withChange(fieldsOfPlan(sweep.plan), own));
  return { ...job, changed: job.opened, device, sweeps: [{ sweep: number, stage: 'as found' }] };
}

function edited({ ledger }: Meter, job: Job, change: Fields): Job {
  const fields = withChange(job.fields, change);
  const isChanged = (name: keyof Fields): boolean => fields[name]?.trim() !== job.fields[name]?.trim();
  const [first] = job.sweeps;
  const swept = first && ledger.sweep(first.sweep)?.device_identity.serial_number;
  if (swept !== undefined && isChanged('serial_number'))
    throw new Refusal(
      `job ${job.job} has swept the item ${swept}, so its ${quoted(JOB_FIELDS.serial_number)} cannot change. Start a new job for another item`,
    );
  const purposes: readonly string[] = JOB_FIELDS.purpose.choices.map(([value]) => value);
  if (!purposes.includes(fields.purpose ?? ''))
    throw new InputError(`purpose must be empty, or one of${purposes.join(', ').slice(1)}`);
  if (first && isChanged('purpose'))
    throw new Refusal(`job ${job.job} has a sweep, so its purpose cannot change. Start a new job`);
  const isAnyChanged = namesOf(JOB_FIELDS).some((name) => fields[name] !== job.fields[name]);
  if (!isAnyChanged) return job;
  const device = OF_THE_DEVICE.some(isChanged) ? undefined : job.device;
  // What is typed while no device is connected is meant for the next one, and not for the last.
  const typed = device ? [] : namesOf(JOB_FIELDS).filter(isChanged);
  const offered = job.offered && {
    ...job.offered,
    typed_since: [...new Set([...(job.offered.typed_since ?? []), ...typed])],
  };
  return { ...job, changed: new Date().toISOString(), fields, device, offered };
}

/** Where people are named. A keystroke makes no event: one is made when the editor changes, or after a pause. */
function withEditor(meter: Meter, job: Job, old: Job | undefined): Job {
  const { by, via = 'daemon' } = meter.actor ?? {};
  if (!hasPeople(meter.config.keys)) return job;
  const editor = by ?? `(${via})`;
  const { editors = [] } = job;
  const hasPaused = Date.now() - Date.parse(old?.changed ?? job.opened) > EDITING_PAUSE_MS;
  if (editors.at(-1) !== editor || hasPaused)
    meter.announce('action', `job ${job.job} is being edited`, { command: 'job', job: job.job });
  return { ...job, editors: [...editors.filter((one) => one !== editor), editor] };
}

function editJob(meter: Meter, { job: number, sweep, fields }: ArgsOf<'job'>): Job {
  if (number !== undefined && sweep !== undefined) throw new InputError('a sweep can only begin a new job');
  const old = number === undefined ? undefined : findJob(meter, number);
  if (old && !Object.keys(fields).length) return old;
  checkWritable(meter);
  const job = edited(meter, old ?? (sweep ? jobOfSweep(meter, sweep) : newJob(meter, usualLine(meter))), fields);
  if (job === old) return job;
  const signed = withEditor(meter, job, old);
  meter.ledger.putJob(signed);
  return signed;
}

function savePlan(meter: Meter, { name, job, remove }: ArgsOf<'save-plan'>): { name: string } {
  if ((job === undefined) === !remove) throw new InputError('give the job whose plan is to be saved, or else remove');
  checkWritable(meter);
  const plans = meter.ledger.savedPlans();
  const old = plans.find((plan) => plan.name.toLowerCase() === name.toLowerCase());
  if (remove && !old) throw new InputError(`no plan is saved as "${name}"`);
  if (!old && plans.length >= MOST_PLANS) throw new Refusal(`${MOST_PLANS} plans are saved already; remove one first`);
  const fields = job === undefined ? {} : pick(findJob(meter, job).fields, namesOf(PLAN_FIELDS));
  if (!remove) planOfJob(fields, ITEM);
  meter.ledger.putPlan({ name, saved: new Date().toISOString(), fields, is_removed: remove }, old?.place);
  return { name };
}

export function jobCommands(
  meter: Meter,
  runner: Runner,
  sweeps: Sweeps,
  worker: RecordWorker,
): Pick<Handlers, 'job' | 'connect' | 'save-plan' | 'retake'> {
  return {
    job: (args) => editJob(meter, args),
    connect({ job }, call) {
      checkWritable(meter);
      return connectJob(meter, runner, worker, job, call);
    },
    'save-plan': (args) => savePlan(meter, args),
    async retake({ point: number, reason }, call) {
      const point = meter.ledger.point(number);
      if (!point) throw new InputError(`there is no point ${number}`);
      const { sweep, step } = point;
      if (sweep === undefined || step === undefined) throw new Refusal(`point ${number} is of no sweep`);
      const standing = meter.ledger.pointsOf(sweep).find((one) => one.step === step && isValid(one));
      if (standing && standing.point !== number)
        throw new Refusal(`point ${standing.point} has taken the place of point ${number} already`);
      await sweeps.retake(
        sweep,
        step,
        call,
        () => standing && meter.as(call.actor, () => voidPoint(meter, number, reason, false)),
      );
      return { sweep };
    },
  };
}
