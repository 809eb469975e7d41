// Issues a certificate: the worker makes it, and the meter's store keeps it.
import { createHash } from 'node:crypto';
import { Refusal } from '../common/errors.js';
import { ifKnown } from '../common/known.js';
import type { Issue } from '../lab/certificate/issue.js';
import type { Listed } from '../lab/certificate/issued.js';
import type { Meter } from '../meter/meter.js';
import { FORMATS, type IssuedCertificate, pointsOn } from '../record/certificate.js';
import { BIT } from '../record/flags.js';
import type { Job } from '../record/job.js';
import { DETAIL_FIELDS, namesOf, replacing, withChange } from '../record/job-fields.js';
import type { RecordWorker } from '../worker/worker.js';
import type { ArgsOf } from './contract.js';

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
  meter.ledger.addCertificate(issued, forms, job && withCertificate(job, issued));
  const sums = FORMATS.map((format) => [format, createHash('sha256').update(forms[format]).digest('hex')] as const);
  meter.announce(
    'certificate',
    `certificate ${issued.number} is issued${issued.amends ? `, and replaces ${issued.amends.number}` : ''}`,
    {
      number: issued.number,
      amends: issued.amends?.number,
      authorised_by: issued.authorisation.by,
      points: pointsOn(issued).length,
      sha256: Object.fromEntries(sums),
    },
  );
}

export async function authorise(meter: Meter, worker: RecordWorker, args: ArgsOf<'authorise'>): Promise<Listed> {
  for (let tries = 0; tries < TRIES; tries++) {
    checkMayIssue(meter);
    const { lastEventSeq } = meter.store;
    const { edits } = meter.ledger;
    const issue = await worker.ask('issue', { ...args, time: new Date().toISOString(), meterId: meter.id });
    checkMayIssue(meter);
    // Whatever could change a certificate is an edit of a job, or makes an event: a point made void, a reload, another certificate.
    if (meter.store.lastEventSeq !== lastEventSeq || meter.ledger.edits !== edits) continue;
    keep(meter, issue);
    return issue.listed;
  }
  throw new Refusal('the record kept changing while the certificate was being made, so it is not issued; try again');
}
