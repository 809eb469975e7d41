// Issues a certificate. The daemon loads this only when it is first asked to.
import { createHash } from 'node:crypto';
import { Refusal } from '../common/errors.js';
import type { Meter } from '../meter/meter.js';
import { draftCertificate } from '../lab/certificate/draft.js';
import { listed, type Listed, numberFor } from '../lab/certificate/issued.js';
import { FORMATS, type IssuedCertificate, pointsOn } from '../record/certificate.js';
import { BIT } from '../record/flags.js';
import { renderForms } from '../lab/certificate/forms/forms.js';

export interface Authorisation {
  readonly request: object;
  readonly by: string;
  /** That of the draft which was reviewed. */
  readonly digest?: string;
}

export function authorise(meter: Meter, { request, by, digest }: Authorisation): Listed {
  const { store } = meter;
  const tables = store.health().state === 'memory' ? undefined : store.withDisk((disk) => disk);
  if (!tables) throw new Refusal('the store cannot be written, so a certificate could not be kept');
  if ((meter.latest?.entry.flags ?? 0) & BIT.clock_wrong)
    throw new Refusal("the meter's clock is wrong, and with it the date of issue");
  if (meter.continuity.doubt)
    throw new Refusal(
      'the store may be an old one, which would not know every number that is taken; check qcfm certificates, and run qcfm confirm',
    );
  const edit = meter.configFile.compare();
  if (edit) throw new Refusal(edit);

  const draft = draftCertificate(tables, meter.config, request);
  const { certificate } = draft;
  const { missing, obstacles } = certificate;
  if ((digest ?? draft.digest) !== draft.digest)
    throw new Refusal(
      "the certificate would differ from the draft that you saw: the record has changed, or the daemon's config is another one",
    );
  if (missing.length || obstacles.length) {
    const lacks = missing.length > 0 && `It lacks ${missing.join(', ')}.`;
    throw new Refusal(['the certificate cannot be authorised.', lacks, ...obstacles].filter(Boolean).join(' '));
  }

  const earlier = tables.records('certificate');
  const time = new Date().toISOString();
  const issued: IssuedCertificate = {
    ...certificate,
    number: numberFor(certificate, meter.id, time, earlier),
    authorisation: { by, time },
    place: (earlier.at(-1)?.place ?? 0) + 1,
    request: draft.request,
  };
  const forms = renderForms(issued);
  store.ledger.addCertificate(issued, forms);
  const sums = FORMATS.map((format) => [format, createHash('sha256').update(forms[format]).digest('hex')] as const);
  meter.announce(
    'certificate',
    `certificate ${issued.number} is issued${issued.amends ? `, and replaces ${issued.amends.number}` : ''}`,
    {
      number: issued.number,
      amends: issued.amends?.number,
      authorised_by: by,
      points: pointsOn(issued).length,
      sha256: Object.fromEntries(sums),
    },
  );
  return listed(issued, earlier);
}
