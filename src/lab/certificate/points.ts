// The points of a certificate: which they are, and how they are computed.
import { InputError } from '../../common/errors.js';
import type { CertificateRequest } from '../../config/certificate-schema.js';
import { allowancesFor } from '../../config/laboratory/capability.js';
import type { Config } from '../../config/load.js';
import { type Corrections, hasCorrections } from '../../config/model/revise.js';
import type { AmendedPoint } from '../../record/amendments.js';
import type { Settings } from '../../record/settings.js';
import type { Tables } from '../../store/format/tables.js';
import { pointNames, recordedPoints, reprocessedPoints, selectPoints } from '../../metrology/sources/stored-points.js';

const MOST_POINTS = 4000;

/** The points of each run, void ones included. */
export function choose(tables: Tables, { sweep, points, as_left: asLeft }: CertificateRequest): AmendedPoint[][] {
  if ((sweep === undefined) === (points === undefined)) throw new InputError('give a sweep, or else points');
  const ofSweep = (number: number): AmendedPoint[] => {
    if (!tables.ledger.record('sweep', number)) throw new InputError(`there is no sweep ${number}`);
    return tables.ledger.pointsOf(number);
  };
  const first = sweep === undefined ? selectPoints(tables, points) : ofSweep(sweep);
  const runs = asLeft === undefined ? [first] : [first, ofSweep(asLeft)];
  if (runs.flat().length > MOST_POINTS) throw new InputError(`a certificate may have ${MOST_POINTS} points`);
  if (runs.some((run) => run.every((point) => point.void !== undefined)))
    throw new InputError('there is no valid point to certify');
  if (runs[1] && first.at(-1)!.point >= runs[1][0]!.point)
    throw new InputError('the sweep as left must come after the points as found');
  const lacking = runs.flat().filter((point) => point.void === undefined && point.device_flow_mol_s === undefined);
  if (lacking.length)
    throw new InputError(
      `there is no device flow at ${pointNames(lacking)}; enter it with qcfm amend, or choose other points`,
    );
  return runs;
}

export interface SettledPoint {
  readonly point: AmendedPoint;
  readonly settings: Settings;
}

interface Settled {
  readonly warnings: readonly string[];
  /** Every point has been computed as was asked. */
  readonly isAsAsked: boolean;
  readonly settled: readonly SettledPoint[];
  readonly obstacle?: string;
}

/** The capability is that of the day of issue. A point from before there was an allowance for a leak gets one, unless it is taken as recorded. */
function withAllowances(
  point: AmendedPoint,
  settings: Settings,
  config: Config,
  request: CertificateRequest,
): AmendedPoint {
  const now = allowancesFor(config, point, settings);
  const keepsLeak =
    !reprocesses(request) && (request.reprocess === false || point.u_unchecked_leak_mol_s !== undefined);
  return {
    ...point,
    least_expanded: config.keys.laboratory?.capability ? now.least_expanded : point.least_expanded,
    u_unchecked_leak_mol_s: (keepsLeak ? point : now).u_unchecked_leak_mol_s,
  };
}

/** Where the config and the record differ, only a person can say which of them holds for these points. */
export function settle(
  tables: Tables,
  config: Config,
  valid: readonly AmendedPoint[],
  request: CertificateRequest,
): Settled {
  const corrections = correctionsOf(request);
  if (hasCorrections(corrections) && request.reprocess === false)
    throw new InputError('points as recorded cannot have their gas, element or tare corrected');
  const warnings: string[] = [];
  const say = (message: string): void => void warnings.push(message);
  const isReprocessed = reprocesses(request);
  const found = isReprocessed
    ? reprocessedPoints(tables, valid, config, corrections, say)
    : recordedPoints(tables, valid, config, () => undefined);
  const settled = found.flatMap(({ point, settings }) =>
    settings ? { point: withAllowances(point, settings, config, request), settings } : [],
  );
  if (settled.length < valid.length)
    throw new InputError([...warnings, 'not every point can be computed, or has its settings in the store'].join('; '));

  const outdated = [...new Set(found.flatMap((one) => one.outdated ?? []))].join(', ');
  if (!outdated) return { settled, warnings, isAsAsked: true };
  const differs = `The config differs from the record in: ${outdated}.`;
  if (request.reprocess === false)
    return { settled, warnings: [`${differs} The recorded values are used.`], isAsAsked: true };
  const obstacle = isReprocessed
    ? `${differs} The raw readings are no longer in the store.`
    : `${differs} Choose whether to reprocess the points, or to take them as recorded.`;
  return { settled, warnings, isAsAsked: !isReprocessed, obstacle };
}

const correctionsOf = ({ gas, real_element: realElement, tare }: CertificateRequest): Corrections => ({
  gas,
  realElement,
  tare,
});

export const reprocesses = (request: CertificateRequest): boolean =>
  request.reprocess ?? hasCorrections(correctionsOf(request));

/** As in "3-9, 12". */
export function inRanges(numbers: readonly number[]): string {
  const has = new Set(numbers);
  const rising = [...has].sort((a, b) => a - b);
  const firsts = rising.filter((number) => !has.has(number - 1));
  const lasts = rising.filter((number) => !has.has(number + 1));
  return firsts.map((first, i) => (first === lasts[i] ? first : `${first}-${lasts[i]}`)).join(', ');
}
