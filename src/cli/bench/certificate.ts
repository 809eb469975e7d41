import { extname } from 'node:path';
import { InputError, messageOf, Refusal } from '../../common/errors.js';
import { loadDetails } from '../../config/details-file.js';
import { type Config, stateDirOf } from '../../config/load.js';
import { draftCertificate } from '../../lab/certificate/draft.js';
import { fileOf } from '../../lab/certificate/forms/file.js';
import { renderForms } from '../../lab/certificate/forms/forms.js';
import { amendmentOf, countsOf, headingOf } from '../../lab/certificate/forms/wording.js';
import { findIssued, formsOf, successorOf } from '../../lab/certificate/issued.js';
import { type Certificate, EXTENSIONS, type FileFormat, type Forms } from '../../record/certificate.js';
import { withArchive } from '../../store/archive/archive.js';
import { readConfig } from '../config.js';
import { ask } from '../operate/ask.js';
import { type Common, refuseOptions } from '../options.js';
import { print, table, warn, writeOutput } from '../output.js';

interface Options extends Common {
  readonly output?: string;
  readonly format?: FileFormat;
  readonly details?: string;
  readonly authorise?: string;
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

async function write(certificate: Certificate, forms: Forms, options: Options, more: object): Promise<void> {
  const byName = (Object.keys(EXTENSIONS) as FileFormat[]).find(
    (one) => EXTENSIONS[one] === extname(options.output ?? '').toLowerCase(),
  );
  const format = options.format ?? byName ?? 'html';
  const file = options.output ?? `certificate${EXTENSIONS[format]}`;
  writeOutput(file, await fileOf(certificate, forms, format), options.config, options.details);
  const { number, authorisation, missing, obstacles, runs } = certificate;
  const amendment = amendmentOf(certificate);
  const rows = [
    authorisation
      ? ['certificate', `${number}, authorised by ${authorisation.by} at ${authorisation.time}`]
      : ['draft', 'it is no certificate until it is authorised'],
    ['for', [certificate.details.customer, certificate.details.serial_number].filter(Boolean).join(', ')],
    ...(amendment ? [['amendment', amendment]] : []),
    ...runs.map((run) => [headingOf(run).toLowerCase(), countsOf(run)]),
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
    const issued = findIssued(tables, number);
    const successor = successorOf(tables, issued);
    if (successor) warn(`certificate ${issued.number} has been replaced by ${successor.number}`);
    return write(issued, formsOf(tables, issued), options, { replaced_by: successor?.number });
  });
}

export async function run(number: string | undefined, options: Options): Promise<void> {
  const config = readConfig(options);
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
    return write(certificate, renderForms(certificate), options, { digest, warnings });

  const issued = await ask(options, 'authorise', { request, by: options.authorise, digest });
  await writeIssued(config, issued.number, options).catch((error: unknown) => {
    if (!(error instanceof InputError || error instanceof Refusal)) throw error;
    throw new Refusal(
      `certificate ${issued.number} is issued, but its file is not written: ${messageOf(error).replace(/\.$/, '')}. qcfm certificate ${issued.number} writes it again`,
    );
  });
}
