// Connects a job to its item: asks the device who it is, and fills in what is known of it from its last visit.
import type { Call } from '../bench/call.js';
import { describe } from '../bench/describe.js';
import type { Device } from '../bench/device.js';
import { tryDevice } from '../bench/survey.js';
import { Refusal } from '../common/errors.js';
import { type DeviceSpec, OPERATOR } from '../config/devices.js';
import { deviceOfJob } from '../config/job-keys.js';
import { usualFields, withOffer } from '../lab/jobs/offer.js';
import type { Meter } from '../meter/meter.js';
import type { Runner } from '../procedures/runner/runner.js';
import { findJob } from '../procedures/sweep/of-job.js';
import type { Job } from '../record/job.js';
import { ITEM, OF_THE_DEVICE } from '../record/job-fields.js';
import type { RecordWorker } from '../worker/worker.js';
import type { ResultOf } from './contract.js';

/** The job as it is now, after a wait in which somebody may have edited it. */
function current(meter: Meter, before: Job): Job {
  const job = findJob(meter, before.job);
  if (OF_THE_DEVICE.some((name) => job.fields[name] !== before.fields[name]))
    throw new Refusal('the item was edited while it was being connected; connect it again');
  return job;
}

/** `spec` is left out for a device that is described by hand, whose description may have to come from its last visit. */
async function complete(
  meter: Meter,
  worker: RecordWorker,
  before: Job,
  spec?: DeviceSpec,
  session?: Device['session'],
): Promise<ResultOf<'connect'>> {
  const { config, settings, ledger } = meter;
  const told = session?.identity;
  const typed = before.fields.serial_number?.trim();
  const own = told?.serial_number ?? spec?.keys.serial_number;
  const serial = own ?? typed;
  const model = told?.model ?? spec?.keys.model;
  const isTypedModel = before.fields.model !== before.offered?.fields.model;
  const item = {
    serial,
    driver: spec?.keys.driver ?? OPERATOR,
    model: model ?? (isTypedModel ? before.fields.model : undefined),
  };
  const visit = await worker.ask('lastVisit', { ...item, job: before.job });

  const usual = usualFields(config, settings, spec, told?.is_controller);
  const offered = withOffer(current(meter, before), { serial_number: own, model }, visit, usual);
  const job = { ...offered, changed: new Date().toISOString(), device: undefined };
  ledger.putJob(job);

  const device = describe(deviceOfJob(job.fields, config, session ? own : serial), session, config, settings.gas);
  const { message, notes } = await tryDevice(device, config, settings.gas);
  if (message) throw new Refusal(message);
  const connected = { ...current(meter, job), device: device.identity };
  ledger.putJob(connected);
  return { ...connected, notes };
}

export function connectJob(
  meter: Meter,
  runner: Runner,
  worker: RecordWorker,
  number: number,
  call: Call,
): Promise<ResultOf<'connect'>> {
  const job = findJob(meter, number);
  const [first] = job.sweeps;
  const swept = first && meter.ledger.sweep(first.sweep)?.device_identity;
  const spec =
    job.fields.connector === OPERATOR ? undefined : deviceOfJob(job.fields, meter.config, swept?.serial_number);
  if (swept && (swept.driver !== (spec?.keys.driver ?? OPERATOR) || swept.name !== (spec?.name ?? ITEM)))
    throw new Refusal(`job ${number} has swept another device than this one. Start a new job for another item`);
  if (!spec?.remote) return complete(meter, worker, job, spec);
  return runner.run(
    {
      name: 'check of the devices',
      drives: true,
      setUp: (rig) => rig.connect(spec),
      carryOut: (_, __, session) => complete(meter, worker, job, spec, session),
    },
    call,
  );
}
