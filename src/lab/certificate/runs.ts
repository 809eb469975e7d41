// A certificate's runs: the results as found and as left, each with its conditions and departures.
import { InputError } from '../../common/errors.js';
import type { CertificateRequest } from '../../config/certificate-schema.js';
import type { Config } from '../../config/load.js';
import type { AmendedPoint } from '../../record/amendments.js';
import type { Result, Run, Scale, Specification } from '../../record/certificate.js';
import { USUAL_RULE } from '../../record/conformity.js';
import type { Job } from '../../record/job.js';
import type { Sweep } from '../../record/sweep.js';
import type { Tables } from '../../store/format/tables.js';
import { sweepsLeftOut } from '../jobs/request.js';
import { OUTSIDE_SCOPE } from './assurance.js';
import { conditionsOf, departuresOf, elementDepartures, warningsOf } from './circumstances.js';
import { changesOfTolerance, historyOf, laterTolerance } from './history.js';
import type { SettledPoint } from './points.js';
import { characteristicsOf, resultsOf } from './results.js';
import { common, inScale } from './scale.js';

interface Basis {
  readonly tables: Tables;
  readonly config: Config;
  readonly request: CertificateRequest;
  readonly settled: readonly SettledPoint[];
  readonly scale: Scale;
  readonly element: string;
  readonly sweeps: readonly Sweep[];
  readonly jobs: readonly Job[];
  /** The chosen points, and every other point of their sweeps and their job. */
  readonly related: readonly AmendedPoint[];
}

function specificationOf(
  points: readonly AmendedPoint[],
  scale: Scale,
  request: CertificateRequest,
): Specification | undefined {
  const tolerance = request.tolerance ?? common(points, 'tolerance', (point) => point.tolerance);
  if (!tolerance && request.decision_rule) throw new InputError('a decision rule needs a tolerance');
  if (!tolerance) return undefined;
  if (tolerance.full_scale > 0 && scale.full_scale === undefined)
    throw new InputError('this tolerance needs the full scale');
  return {
    tolerance,
    rule: request.decision_rule ?? common(points, 'decision rule', (point) => point.decision_rule) ?? USUAL_RULE,
  };
}

/** `chosen` are the points of each run, void ones included. */
export function runsOf(basis: Basis, chosen: readonly (readonly AmendedPoint[])[]): Run[] {
  const { tables, config, request, settled, scale, element, sweeps, jobs, related } = basis;
  const reported = new Set(settled.map(({ point }) => point.point));
  const isAsLeft = ({ sweep }: AmendedPoint): boolean => sweep !== undefined && sweep === request.as_left;
  const withScope = (result: Result): Result =>
    config.keys.laboratory?.capability && result.least === undefined
      ? { ...result, notes: [...result.notes, OUTSIDE_SCOPE] }
      : result;

  return chosen.map((members, i): Run => {
    const numbers = new Set(members.map(({ point }) => point));
    const own = settled.filter(({ point }) => numbers.has(point.point));
    const used = own.map(({ point }) => point);
    const ownSweeps = sweeps.filter(({ sweep }) => used.some((point) => point.sweep === sweep));
    const specification = specificationOf(used, scale, request);
    const results = resultsOf(
      used.map((point) => inScale(point, scale)),
      scale,
      specification,
    ).map(withScope);
    const isFirst = i === 0;
    return {
      stage: chosen.length > 1 ? (isFirst ? 'as found' : 'as left') : undefined,
      results,
      characteristics: characteristicsOf(results),
      specification,
      conditions: conditionsOf(
        used,
        own.map((one) => one.settings),
        ownSweeps,
        scale,
      ),
      departures: [
        ...departuresOf(used, ownSweeps, request.tare),
        ...elementDepartures(members, element, config),
        ...(isFirst ? sweepsLeftOut(tables, jobs, sweeps) : []),
        ...historyOf(
          tables,
          related.filter((point) => isAsLeft(point) !== isFirst),
          reported,
        ),
        ...(isFirst ? changesOfTolerance(related) : []),
        ...laterTolerance(used, specification),
      ],
      warnings: warningsOf(used),
    };
  });
}
