import { extname } from 'node:path';
import { InputError, messageOf, Refusal } from '../../common/errors.js';
import { loadDetails } from '../../config/details-file.js';
import { hasPeople } from '../../config/laboratory/schema.js';
import { type Config, stateDirOf } from '../../config/load.js';
import { type Draft, draftCertificate } from '../../lab/certificate/draft.js';
import { fileOf } from '../../lab/certificate/forms/file.js';
import { renderForms } from '../../lab/certificate/forms/forms.js';
import { imagesOf } from '../../lab/certificate/forms/images.js';
import { amendmentOf, countsOf, headingOf, successionOf } from '../../lab/certificate/forms/wording.js';
import { endOf, findOriginal, formsOf, type Listed, listed } from '../../lab/certificate/issued.js';
import { type Certificate, EXTENSIONS, type FileFormat, type Forms } from '../../record/certificate.js';
import { withArchive } from '../../store/archive/archive.js';
import { lostNumbers } from '../../store/archive/verify.js';
import { readConfig } from '../config.js';
import { ask } from '../operate/ask.js';
import { type Common, refuseOptions } from '../options.js';
import { print, table, warn, writeOutput } from '../output.js';
import { readPassword } from '../password.js';

interface Options extends Common {
  readonly output?: string;
  readonly format?: FileFormat;
  readonly details?: string;
  readonly authorise?: string;
  readonly withdraw?: string;
  readonly reason?: string;
  readonly asRecorded?: boolean;
  readonly tare?: number;
  readonly toleranceReading?: string;
  readonly toleranceFullScale?: string;
}

/** Every other option is a key of the request, under its own name. */
const NOT_OF_THE_REQUEST = [
  'config',
  'json',
  'output',
  'format',
  'details',
  'authorise',
  'asRecorded',
  'tare',
  'toleranceReading',
  'toleranceFullScale',
];

function requestOf(options: Options): Record<string, unknown> {
  const { details, asRecorded, tare, toleranceReading: reading, toleranceFullScale: fullScale } = options;
  const flags = Object.entries(options)
    .filter(([key]) => !NOT_OF_THE_REQUEST.includes(key))
    .map(([key, value]): [string, unknown] => [key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`), value]);
  return {
    ...(details !== undefined && loadDetails(details, warn)),
    ...Object.fromEntries(flags),
    ...(asRecorded && { reprocess: false }),
    ...(tare !== undefined && { tare: `${tare} Pa` }),
    ...((reading ?? fullScale) !== undefined && { tolerance: { reading, full_scale: fullScale } }),
  };
}

async function write(
  certificate: Certificate,
  forms: Forms,
  options: Options,
  more: Pick<Listed, 'replaced_by' | 'withdrawn'> & Partial<Pick<Draft, 'digest' | 'warnings'>>,
): Promise<void> {
  const byName = (Object.keys(EXTENSIONS) as FileFormat[]).find(
    (one) => EXTENSIONS[one] === extname(options.output ?? '').toLowerCase(),
  );
  const format = options.format ?? byName ?? 'html';
  const file = options.output ?? `certificate${EXTENSIONS[format]}`;
  writeOutput(file, await fileOf(certificate, forms, format, more), options.config, options.details);
  const { number, authorisation, missing, obstacles, runs, assurance } = certificate;
  const succession = successionOf(certificate);
  const amendment = amendmentOf(certificate);
  const rows = [
    authorisation
      ? ['certificate', `${number}, authorised by ${authorisation.by} at ${authorisation.time}`]
      : ['draft', 'it is no certificate until it is authorised'],
    ['for', [certificate.details.customer, certificate.details.serial_number].filter(Boolean).join(', ')],
    ...(amendment ? [['amendment', amendment]] : []),
    ...(succession ? [['replaces', succession]] : []),
    ...runs.map((run) => [headingOf(run).toLowerCase(), countsOf(run)]),
    ...(assurance?.accepted ? assurance.reservations.map((text) => ['ACCEPTED', text]) : []),
    ...(assurance?.unchecked.map((text) => ['not checked', text]) ?? []),
    ...(assurance?.assumptions && !authorisation ? [['assumptions', assurance.assumptions]] : []),
    ...(missing.length ? [['missing', missing.join(', ')]] : []),
    ...obstacles.map((obstacle) => ['in the way', obstacle]),
  ];
  print(
    options,
    { file, format, status: authorisation ? 'issued' : 'draft', ...certificate, ...more },
    table(rows),
    `Wrote ${file}.`,
  );
}

function writeIssued(config: Config, number: string, options: Options): Promise<void> {
  return withArchive(stateDirOf(config), (tables) => {
    const issued = findOriginal(tables, number);
    const end = endOf(tables, issued);
    const lost = lostNumbers(tables);
    if (end) warn(end);
    else if (lost.length)
      warn(
        `this store lacks the certificates ${lost.slice(-10).join(', ')}; check that none of them has replaced this one`,
      );
    const { replaced_by: successor, withdrawn } = listed(tables, issued);
    return write(issued, formsOf(tables, issued), options, { replaced_by: successor, withdrawn });
  });
}

async function passwordFor({ keys }: Config, { authorise }: Options): Promise<string | undefined> {
  return hasPeople(keys) ? readPassword(`Password of ${authorise}`) : undefined;
}

async function withdraw(config: Config, number: string, options: Options): Promise<void> {
  const { reason, authorise: by } = options;
  const others = Object.keys(options).filter(
    (key) => !['config', 'json', 'withdraw', 'reason', 'authorise'].includes(key),
  );
  refuseOptions(options, others, 'does not go with --withdraw');
  if (reason === undefined) throw new InputError('give the --reason for the withdrawal');
  const password = by === undefined ? undefined : await passwordFor(config, options);
  const withdrawn = await ask(options, 'withdraw', { number, reason, by }, password);
  print(options, withdrawn, `Certificate ${withdrawn.number} is withdrawn. Tell its customer.`);
}

export async function run(number: string | undefined, options: Options): Promise<void> {
  const config = readConfig(options);
  if (options.withdraw !== undefined && number === undefined) return withdraw(config, options.withdraw, options);
  if (number !== undefined) {
    const others = Object.keys(options).filter((key) => !['config', 'json', 'output', 'format'].includes(key));
    refuseOptions(options, others, 'cannot change a certificate that has been issued; make an amendment with --amend');
    return writeIssued(config, number, options);
  }
  const request = requestOf(options);
  const { certificate, digest, warnings } = await withArchive(stateDirOf(config), (tables) =>
    draftCertificate(tables, config, request),
  );
  warnings.forEach((warning) => warn(warning));
  if (options.authorise === undefined)
    return write(certificate, renderForms(certificate, imagesOf(config)), options, { digest, warnings });

  const issued = await ask(
    options,
    'authorise',
    { request, by: options.authorise, digest },
    await passwordFor(config, options),
  );
  await writeIssued(config, issued.number, options).catch((error: unknown) => {
    if (!(error instanceof InputError || error instanceof Refusal)) throw error;
    throw new Refusal(
      `certificate ${issued.number} is issued, but its file is not written: ${messageOf(error).replace(/\.$/, '')}. qcfm certificate ${issued.number} writes it again`,
    );
  });
}
