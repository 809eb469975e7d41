// The routes that give sweeps, points and certificates. The daemon loads this only when one is first asked for.
import type { ServerResponse } from 'node:http';
import { InputError } from '../common/errors.js';
import { choice, number, parseKeys } from '../config/fields.js';
import type { PageView } from '../meter/views.js';
import { draftCertificate } from '../lab/certificate/draft.js';
import { findIssued, formsOf, listed, type Listed } from '../lab/certificate/issued.js';
import { selectPoints } from '../metrology/sources/stored-points.js';
import { type Format, FORMATS } from '../record/certificate.js';
import type { AmendedPoint } from '../record/amendments.js';
import { nameOfDevice, type Sweep } from '../record/sweep.js';
import { EXTENSIONS, renderForms } from '../lab/certificate/forms/forms.js';
import { NO_END, type Tables } from '../store/format/tables.js';
import { HttpError } from './guard.js';
import { sendJson } from './send.js';

/** The newest of each, newest first. */
export interface Records {
  readonly devices: readonly string[];
  readonly sweeps: readonly (Pick<Sweep, 'sweep' | 'started' | 'state' | 'gas' | 'element'> & {
    readonly device: string;
    readonly points: string;
  })[];
  readonly points: readonly AmendedPoint[];
  readonly certificates: readonly Listed[];
}

export interface ShownSweep {
  readonly sweep: Sweep;
  readonly points: readonly AmendedPoint[];
}

const MOST_LISTED = 100;
const TYPES: Record<Format, string> = { html: 'text/html', csv: 'text/csv', dcc: 'application/xml' };

const newest = <T>(all: readonly T[]): T[] => all.slice(-MOST_LISTED).reverse();

function recordsOf(tables: Tables, { config }: PageView): Records {
  const points = selectPoints(tables, undefined);
  const certificates = tables.records('certificate');
  const sweeps = newest(tables.records('sweep')).map(
    ({ sweep, started, state, gas, element, device_identity: device, steps }) => {
      const taken = points.filter((point) => point.sweep === sweep && point.void === undefined).length;
      return {
        sweep,
        started,
        state,
        gas,
        element,
        device: nameOfDevice(device),
        points: `${taken} of ${steps.length}`,
      };
    },
  );
  return {
    devices: [...config.bench.devices.keys()],
    sweeps,
    points: newest(points),
    certificates: newest(certificates).map((one) => listed(one, certificates)),
  };
}

function sweepOf(tables: Tables, query: URLSearchParams): ShownSweep {
  const wanted = parseKeys(number(1, NO_END, 'whole'), query.get('sweep') ?? undefined, 'sweep');
  const [sweep] = tables.records('sweep', wanted);
  if (!sweep) throw new HttpError(404, `there is no sweep ${wanted}`);
  return { sweep, points: selectPoints(tables, undefined).filter((point) => point.sweep === wanted) };
}

function requestOf(query: URLSearchParams): object {
  try {
    return JSON.parse(query.get('request') ?? '') as object;
  } catch {
    throw new InputError('give the number of a certificate, or a request as JSON');
  }
}

/** As a download, so that no text of a user's is ever shown under this server's name. */
function sendCertificate(response: ServerResponse, tables: Tables, query: URLSearchParams, { config }: PageView): void {
  const format = parseKeys(choice(FORMATS), query.get('format') ?? 'html', 'format');
  const wanted = query.get('number');
  const issued = wanted === null ? undefined : findIssued(tables, wanted);
  const forms = issued
    ? formsOf(tables, issued)
    : renderForms(draftCertificate(tables, config, requestOf(query)).certificate);
  const name = `certificate-${issued?.number ?? 'draft'}${EXTENSIONS[format]}`.replace(/[^\w.-]/g, '-');
  response
    .writeHead(200, {
      'content-type': `${TYPES[format]}; charset=utf-8`,
      'content-disposition': `attachment; filename="${name}"`,
    })
    .end(forms[format]);
}

export function answerJobRoute(path: string, response: ServerResponse, query: URLSearchParams, meter: PageView): void {
  const tables = meter.store.withDisk((disk) => disk);
  if (!tables) throw new HttpError(503, 'the store cannot be read');
  try {
    if (path === '/api/records') sendJson(response, 200, recordsOf(tables, meter));
    else if (path === '/api/sweep') sendJson(response, 200, sweepOf(tables, query));
    else if (path === '/api/draft') sendJson(response, 200, draftCertificate(tables, meter.config, requestOf(query)));
    else sendCertificate(response, tables, query, meter);
  } catch (error) {
    meter.store.noteFailure(error);
    throw error;
  }
}
