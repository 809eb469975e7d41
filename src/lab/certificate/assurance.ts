// What stands behind a certificate's results, what was not checked, and what only a signatory can accept.
import { asSentence, significant } from '../../common/format.js';
import type { CertificateRequest } from '../../config/certificate-schema.js';
import { isLeakUnknown } from '../../config/laboratory/capability.js';
import { hasPeople } from '../../config/laboratory/schema.js';
import type { Config } from '../../config/load.js';
import type { Assurance, Run, Scale } from '../../record/certificate.js';
import { flowAtDevice } from '../../record/derived.js';
import { filledIn } from '../../record/laboratory.js';
import { FIRST_ELEMENT } from '../../record/settings.js';
import { isSimulated } from '../../record/standard.js';
import { sealChecker } from '../../store/chain/audit.js';
import type { Tables } from '../../store/format/tables.js';
import { checksAround } from '../checks/charts.js';
import { describeAssumptions } from './assumptions.js';
import { dayOf } from './forms/wording.js';
import type { SettledPoint } from './points.js';
import { namesOfRoles, type Traced } from './traceability.js';

interface Basis {
  readonly tables: Tables;
  readonly config: Config;
  readonly request: CertificateRequest;
  readonly settled: readonly SettledPoint[];
  readonly runs: readonly Run[];
  readonly scale: Scale;
  readonly traced: Traced;
}

type Statements = Partial<Pick<Assurance, 'reservations' | 'checked' | 'unchecked'>>;

/** What NIST's own meter of this kind claims. */
const BEST_CREDIBLE = 4e-4;
/** Below this flow, in mol/s, a leak that would go unnoticed at the fittings outweighs all else. */
const LEAK_MATTERS_BELOW = 0.5e-6;

export const OUTSIDE_SCOPE = "This result is outside the laboratory's stated scope.";

function ofStandards({ traced: { reservations, unrecorded } }: Basis): Statements {
  if (!unrecorded.length)
    return {
      reservations,
      checked: reservations.length
        ? []
        : ['Each standard was within its calibration period, and no gauge had been overloaded since its calibration.'],
    };
  return {
    reservations,
    unchecked: [
      `There is no calibration record of ${namesOfRoles(unrecorded)}, so due dates, overloads and drift were not checked for them.`,
    ],
  };
}

function ofDrift({ settled, traced }: Basis): Statements {
  const parts = {
    element: 'the element',
    p1: 'the gauge P1',
    p2: 'the gauge P2',
    temperature: 'the thermometers',
  } as const;
  const lacking = (Object.keys(parts) as (keyof typeof parts)[]).filter((part) =>
    settled.some(({ settings }) => settings.uncertainty.drift?.[part] === undefined),
  );
  if (!lacking.length) return { checked: ["U includes the standards' drift between their calibrations."] };
  const isSaid = traced.equipment.every(({ standards }) => !standards);
  return isSaid
    ? {}
    : { unchecked: [`U includes no drift between calibrations for ${lacking.map((part) => parts[part]).join(', ')}.`] };
}

function ofCapability({ config, runs }: Basis): Statements {
  const results = runs.flatMap((run) => run.results);
  const isIncredible = results.some(
    ({ least, is_zero: isZero, expanded, standard }) =>
      least === undefined && !isZero && expanded < BEST_CREDIBLE * Math.abs(standard),
  );
  const reservations = isIncredible
    ? [
        `A U is below ${BEST_CREDIBLE * 100} % of the flow, which is less than NIST claims for its own meter, and no stated capability supports it.`,
      ]
    : [];
  if (results.some(({ least }) => least !== undefined))
    return { reservations, checked: ["Within the laboratory's scope, U is not less than its stated capability."] };
  return {
    reservations,
    unchecked: config.keys.laboratory?.capability
      ? []
      : ['The laboratory states no capability, so U was not compared with one.'],
  };
}

function ofLeak({ settled, scale }: Basis): Statements {
  const open = settled
    .filter(({ point, settings }) => point.set_point_mol_s !== 0 && isLeakUnknown(point, settings))
    .map(({ point }) => point);
  if (!open.length) return {};
  const bound = Math.sqrt(3) * Math.min(...open.map((point) => point.u_unchecked_leak_mol_s ?? 0));
  const inUnit = (flow: number): string => `${significant(flow / scale.mol_s, 2)} ${scale.flow_unit.name}`;
  const isLow = open.some((point) => Math.abs(flowAtDevice(point).flow) < LEAK_MATTERS_BELOW);
  return {
    unchecked: [
      `No leak check was made with these points. U allows for ${bound ? `a leak of up to ${inUnit(bound)}` : 'no leak'}.`,
    ],
    reservations: isLow
      ? [
          `No leak check was made, although a flow is below ${inUnit(LEAK_MATTERS_BELOW)}, where a small leak gives a large error.`,
        ]
      : [],
  };
}

function ofChecks({ tables, settled }: Basis): Statements {
  const points = settled.map(({ point }) => point).sort((a, b) => a.time.localeCompare(b.time));
  const around = [points[0]!, points.at(-1)!].map(({ element = FIRST_ELEMENT, time }) =>
    checksAround(tables, element, time),
  );
  const doubts = around.flatMap(({ before, after }) => [
    ...(before && !before.is_bench_sound
      ? ['The bench had failed its check when this was measured, and had not passed one since.']
      : []),
    ...(after?.state === 'failed'
      ? [`The bench failed a check on ${dayOf(after.time)}, and had passed none since this was measured.`]
      : []),
  ]);
  const reservations = [...new Set(doubts)];
  const { before } = around[0]!;
  if (before?.last_good && before.state !== 'first')
    return {
      reservations,
      checked: [
        `Before this, the bench was last found in order with the laboratory's check standard on ${dayOf(before.last_good)}.`,
      ],
    };
  return {
    reservations,
    unchecked: [
      'The bench had not passed a check with a check standard, so a partly blocked capillary would not have been noticed.',
    ],
  };
}

function ofPeople({ config }: Basis): Statements {
  return hasPeople(config.keys)
    ? {}
    : { unchecked: ["The signatory's name was typed, and not confirmed by a password."] };
}

export function assuranceOf(basis: Basis): Assurance {
  const { config, request, settled, runs, scale, traced } = basis;
  const statements = [ofStandards, ofDrift, ofCapability, ofLeak, ofChecks, ofPeople].map((part) => part(basis));
  const all = (kind: keyof Statements): string[] => statements.flatMap((some) => some[kind] ?? []);
  const reservations = all('reservations');
  const { capability, accreditation } = config.keys.laboratory ?? {};
  return {
    is_simulated: settled.some(({ settings }) => isSimulated(settings)),
    reservations,
    accepted: reservations.length ? filledIn(request.accept) : undefined,
    checked: all('checked'),
    unchecked: all('unchecked'),
    is_every_standard_recorded: traced.unrecorded.length === 0,
    has_results_in_scope: capability && runs.some(({ results }) => results.some(({ least }) => least !== undefined)),
    accreditation: filledIn(accreditation?.text),
    assumptions: describeAssumptions(settled, scale, config),
    operators: [...new Set(settled.flatMap(({ point }) => point.by ?? []))],
  };
}

export function reservationObstacle(
  { reservations, accepted }: Assurance,
  { accept }: CertificateRequest,
): string | undefined {
  if (!reservations.length || accepted !== undefined) return undefined;
  const placeholder = accept === undefined ? '' : ` "${accept}" is only a placeholder.`;
  return `${reservations.join(' ')} A signatory must accept that with a reason, which is printed (--accept).${placeholder}`;
}

/** A point, an amendment or a sweep that is not as it was sealed cannot be certified. */
export function sealObstacle(tables: Tables, points: readonly number[], sweeps: readonly number[]): string | undefined {
  const check = sealChecker(tables);
  const fault = [...points.map((point) => check('point', point)), ...sweeps.map((sweep) => check('sweep', sweep))].find(
    Boolean,
  );
  return fault && `${asSentence(fault)} Run qcfm verify.`;
}
