// Issues or withdraws a certificate: the worker prepares that, and the meter's store keeps it.
import { createHash } from 'node:crypto';
import { InputError, Refusal } from '../common/errors.js';
import { ifKnown } from '../common/known.js';
import { readNamedFile } from '../config/secrets.js';
import type { SigningKey } from '../lab/certificate/forms/signature.js';
import type { Issue } from '../lab/certificate/issue.js';
import type { Listed } from '../lab/certificate/issued.js';
import type { Meter } from '../meter/meter.js';
import { FORMATS, type IssuedCertificate, pointsOn } from '../record/certificate.js';
import { BIT } from '../record/flags.js';
import type { Job } from '../record/job.js';
import { DETAIL_FIELDS, namesOf, replacing, withChange } from '../record/job-fields.js';
import { filledIn } from '../record/laboratory.js';
import type { RecordWorker } from '../worker/worker.js';
import { signatoryOf } from './access.js';
import type { ArgsOf, CommandCall } from './contract.js';
import type { People } from './people.js';

interface Parts {
  readonly meter: Meter;
  readonly worker: RecordWorker;
  readonly people: People;
}

const TRIES = 5;

function checkMayIssue(meter: Meter): void {
  if (meter.store.health().state === 'memory')
    throw new Refusal('the store cannot be written, so a certificate could not be kept');
  if ((meter.latest?.entry.flags ?? 0) & BIT.clock_wrong)
    throw new Refusal("the meter's clock is wrong, and with it the date of issue");
  if (meter.continuity.doubt)
    throw new Refusal(
      'the store may be an old one, which would not know every number that is taken; check qcfm certificates, and run qcfm confirm',
    );
  const edit = meter.configFile.compare();
  if (edit) throw new Refusal(edit);
}

/** The job then says what its certificate does, even if that was amended or made from the command line. */
function withCertificate(job: Job, { number, details }: IssuedCertificate): Job {
  const stated = replacing(namesOf(DETAIL_FIELDS), details);
  const fields = withChange(job.fields, { ...stated, number: '', reprocess: '' });
  return { ...job, fields, certificates: [...job.certificates, number] };
}

function keep(meter: Meter, { issued, forms, job: jobNumber }: Issue): void {
  const job = ifKnown(jobNumber, (number) => meter.ledger.job(number));
  const replaced = [...(issued.amends ? [issued.amends.number] : []), ...(issued.supersedes ?? [])];
  meter.store.numbers.note(issued.number);
  meter.ledger.addCertificate(issued, forms, job && withCertificate(job, issued));
  const sums = FORMATS.map((format) => [format, createHash('sha256').update(forms[format]).digest('hex')] as const);
  meter.announce(
    'certificate',
    `certificate ${issued.number} is issued${replaced.length ? `, and replaces ${replaced.join(', ')}` : ''}`,
    {
      number: issued.number,
      amends: issued.amends?.number,
      supersedes: issued.supersedes,
      authorised_by: issued.authorisation.by,
      points: pointsOn(issued).length,
      sha256: Object.fromEntries(sums),
    },
  );
}

/** It is read anew for each certificate, and is kept nowhere. */
function signingKeyOf({ config }: Meter): SigningKey | undefined {
  const read = (name: 'key' | 'cert', path: string): string =>
    readNamedFile(config, ['laboratory', 'signing', name], path);
  return ifKnown(config.keys.laboratory?.signing, ({ key, cert }) => ({
    key: read('key', key),
    cert: read('cert', cert),
  }));
}

/** Gives what `prepare` gives, at a moment when the record is still the one that it saw. */
async function keepIfUnchanged<T>(
  meter: Meter,
  prepare: () => Promise<T>,
  keepIt: (prepared: T) => Listed,
): Promise<Listed> {
  for (let tries = 0; tries < TRIES; tries++) {
    const { lastEventSeq } = meter.store;
    const { edits } = meter.ledger;
    const prepared = await prepare();
    // Whatever could change a certificate is an edit of a job, or makes an event: a point made void, a reload, another certificate.
    if (meter.store.lastEventSeq === lastEventSeq && meter.ledger.edits === edits) return keepIt(prepared);
  }
  throw new Refusal('the record kept changing meanwhile, so nothing is issued or withdrawn; try again');
}

export async function authorise(
  { meter, worker, people }: Parts,
  args: ArgsOf<'authorise'>,
  call: CommandCall,
): Promise<Listed> {
  const { name, actor } = await signatoryOf(people, args.by, call.caller ?? { via: 'daemon' });
  function prepare(): Promise<Issue> {
    checkMayIssue(meter);
    return worker.ask('issue', {
      ...args,
      by: name,
      time: new Date().toISOString(),
      meterId: meter.id,
      signing: signingKeyOf(meter),
    });
  }
  return keepIfUnchanged(meter, prepare, (issue) => {
    checkMayIssue(meter);
    meter.as(actor, () => keep(meter, issue));
    return issue.listed;
  });
}

export async function withdraw(
  { meter, worker, people }: Parts,
  args: ArgsOf<'withdraw'>,
  call: CommandCall,
): Promise<Listed> {
  const caller = call.caller ?? { via: 'daemon' };
  const unnamed = people.areNamed ? undefined : (caller.account ?? 'the laboratory');
  const { name, actor } = await signatoryOf(people, args.by ?? unnamed, caller);
  const { reason } = args;
  if (filledIn(reason) === undefined) throw new InputError('give the reason for the withdrawal');
  return keepIfUnchanged(
    meter,
    () => worker.ask('inForce', args.number),
    ({ place, listed }) => {
      if (meter.store.health().state === 'memory')
        throw new Refusal('the store cannot be written, so the withdrawal could not be kept');
      const withdrawal = { place, number: listed.number, reason, by: name, time: new Date().toISOString() };
      meter.ledger.addWithdrawal(withdrawal);
      // The reason may name a customer, and so stays out of the event.
      meter.announce('certificate_withdrawn', `certificate ${listed.number} is withdrawn`, {
        ...actor,
        number: listed.number,
        withdrawn_by: name,
      });
      return { ...listed, withdrawn: { time: withdrawal.time, by: name, reason } };
    },
  );
}
