// What every form of a certificate says, and how its numbers are rounded.
import { roundTogether, significant } from '../../../common/format.js';
import { describeMeasure, MEASURES } from '../../../config/laboratory/measures.js';
import { ZERO_CELSIUS } from '../../../physics/constants.js';
import type { Certificate, Characteristic, Result, Run, Scale, Specification } from '../../../record/certificate.js';
import { describeStandard } from '../../../record/flow-unit.js';
import { DETAIL_FIELDS } from '../../../record/job-fields.js';
import type { Facts } from '../../../report/document.js';

export const TITLE = 'Calibration certificate';
export const DRAFT = 'DRAFT: not authorised, and not valid as a certificate';

export function methodOf({ model, mixture }: Certificate): string {
  const sentences = [
    'The item was connected in series with a quartz capillary flow meter, and both were averaged over the same time at a steady flow.',
    "The standard's flow follows from two pressures and a temperature by the model of R. F. Berg, Metrologia 42 (2005) 11, and its erratum, 43 (2006) 183.",
    model === 'refined' &&
      'That model is refined: its virial and slip terms are integrated exactly, and an unpublished numerical solution of the flow in a torus replaces its fit for the coil.',
    'Gas that is stored in the tubing between the two is corrected for, or is counted in the uncertainty.',
    mixture && `${mixture} U includes these uncertainties.`,
  ];
  return sentences.filter(Boolean).join(' ');
}

export const ONLY_THIS_ITEM =
  'The results apply only to this item, at the time and under the conditions stated. This certificate may be reproduced only in full.';

/** A required fact, or the mark that it is missing. */
export const required = (value: string | undefined, what: string): string => value ?? `[MISSING: ${what}]`;

export const numberOf = ({ number }: Certificate): string => number ?? '(numbered when it is issued)';

export const dayOf = (time: string): string => time.slice(0, 10);

export const headingOf = ({ stage }: Run): string => (stage ? `Results ${stage}` : 'Results');

export function amendmentOf({ amends }: Certificate): string | undefined {
  return (
    amends &&
    `This is an amendment to certificate ${amends.number}, and replaces it. Reason: ${required(amends.reason, 'reason').replace(/\.$/, '')}. ${amends.change}`
  );
}

/** Which other certificates it takes the place of. */
export function successionOf({ supersedes, follows_withdrawn: withdrawn }: Certificate): string | undefined {
  const sentences = [
    supersedes &&
      `This certificate replaces ${supersedes.join(' and ')}, which ${supersedes.length > 1 ? 'are' : 'is'} no longer valid.`,
    withdrawn && `It holds measurements of the withdrawn certificate ${withdrawn.join(' and ')}.`,
  ];
  return sentences.filter(Boolean).join(' ') || undefined;
}

export function reservationsOf({ assurance }: Certificate): string[] {
  if (!assurance?.reservations.length) return [];
  return [
    ...assurance.reservations,
    `Accepted by the signatory, for this reason: ${required(assurance.accepted, 'reason').replace(/\.$/, '')}.`,
  ];
}

/** It claims no more than the record shows. */
export function traceabilityStatement({ assurance }: Certificate): string {
  if (assurance?.is_simulated)
    return 'Results of the simulator are not traceable to the International System of Units (SI).';
  const claim =
    'traceable to the International System of Units (SI) through the calibrations of the standards that are listed here';
  const reserved = assurance?.reservations.length ? ', subject to the reservations above' : '';
  return assurance?.is_every_standard_recorded
    ? `The results are ${claim}${reserved}.`
    : `The laboratory states that the results are ${claim}${reserved}.`;
}

/** The accreditation does not reach a certificate that has no result within its scope. */
export const mayClaimAccreditation = ({ assurance }: Certificate): boolean => assurance?.has_results_in_scope !== false;

export function measuresOf({ details, at_item: atItem }: Certificate): Facts {
  const temperature = atItem?.temperature_k;
  return [
    ...MEASURES.flatMap((name) => {
      const typed = details[name];
      return typed === undefined ? [] : [[DETAIL_FIELDS[name].label, describeMeasure(name, typed)] as const];
    }),
    ...(temperature === undefined
      ? []
      : [
          [
            'Temperature at the item',
            `${significant(temperature - ZERO_CELSIUS, 4)} °C, as stated for the tubing`,
          ] as const,
        ]),
  ];
}

export const conditionsOf = ({ details }: Certificate): string | undefined =>
  details.room_temperature === undefined ? required(details.conditions, 'conditions') : details.conditions;

export function adjustmentOf({ details, runs }: Certificate): string | undefined {
  return (
    details.adjustment ?? (runs.length > 1 ? 'Not described. The results before and after it are given.' : undefined)
  );
}

/** The absolute pressure at the item in that row, in Pa, where it is known. */
export function pressureAt({ runs, at_item: atItem }: Certificate, result: Result): number | undefined {
  const run = runs.findIndex(({ results }) => results.includes(result));
  return atItem?.pressures_pa[run]?.[runs[run]?.results.indexOf(result) ?? -1];
}

function factorUncertainty({ u_gas_factor: u, is_u_gas_factor_assumed: isAssumed }: Scale): string {
  if (!u) return ', which is taken as exact';
  const origin = isAssumed ? ', which is assumed from what published factors are good to' : '';
  return `. U includes that factor's standard uncertainty of ${significant(u * 100, 2)} %${origin}`;
}

export function unitStatement({ scale, gas }: Certificate): string {
  const { name, conditions } = scale.flow_unit;
  const meaning = conditions
    ? `Flows are in ${name}, a volume at the standard conditions ${describeStandard(conditions)}.`
    : `Flows are in ${name}.`;
  const size = `1 ${name} stands for ${significant(scale.mol_s * 1e6, 7)} µmol/s of ${gas}.`;
  const factor =
    scale.gas_factor !== undefined &&
    `The item is set to ${scale.device_gas ?? 'another gas'}, so the standard's flow of ${gas} is divided by the conversion factor ${scale.gas_factor}${factorUncertainty(scale)}.`;
  const coriolis =
    scale.coriolis &&
    'The item is a Coriolis meter, which measures the mass of any gas, so no conversion factor is used.';
  return [meaning, factor, coriolis, size].filter(Boolean).join(' ');
}

export function uncertaintyStatement({ runs, scale }: Certificate): string {
  const results = runs.flatMap((run) => run.results);
  const factor = results.every(({ k }) => k === 2) ? 'k = 2' : 'k of its row, from the effective degrees of freedom';
  const parts = `the standard's whole uncertainty, ${scale.resolution === undefined ? '' : "the item's resolution "}and the item's repeatability`;
  const once = results.some(({ points }) => points.length === 1)
    ? ' Where a point was taken only once, the repeatability is only the scatter of the indication within it, if that was recorded.'
    : '';
  return `The error is the indication minus the standard's flow, and percent of reading is a part of the standard's flow. U is the expanded uncertainty of the error, with the coverage factor ${factor}, for a probability of about 95 % (JCGM 100:2008). It holds ${parts}, but not the item's later drift. Each value is rounded by itself.${once}`;
}

const RULES = {
  simple: 'simple acceptance: pass if |error| ≤ T, and otherwise fail',
  'guard-band': 'binary with the guard band U: pass if |error| ≤ T − U, and otherwise fail',
  'non-binary':
    'non-binary with the guard band U: pass if |error| ≤ T − U, conditional pass up to T, conditional fail up to T + U, and fail beyond',
};

export function toleranceOf({ tolerance: { reading, full_scale: ofScale, combine } }: Specification): string {
  const parts = [
    reading > 0 && `${significant(reading * 100)} % of reading`,
    ofScale > 0 && `${significant(ofScale * 100)} % of full scale`,
  ].filter(Boolean);
  return parts.length > 1 && combine === 'larger' ? `the larger of ${parts.join(' and ')}` : parts.join(' + ');
}

export const verdictText = (verdict: string): string => verdict.replace('-', ' ');

export function countsOf({ results }: Run): string {
  const verdicts = results.map(({ verdict }) => (verdict ? verdictText(verdict) : 'not judged'));
  return [...new Set(verdicts)].map((one) => `${verdicts.filter((other) => other === one).length} ${one}`).join(', ');
}

export function outcomeOf(run: Run): string | undefined {
  const { specification } = run;
  return specification && `${countsOf(run)}, against ${toleranceOf(specification)} (${specification.rule})`;
}

export function conformityOf(run: Run): string {
  const { specification } = run;
  if (!specification) return 'No tolerance was stated, so there is no statement of conformity.';
  return `Of the results above: ${countsOf(run)}. The tolerance T is ${toleranceOf(specification)}. The decision rule of ILAC-G8:09/2019 is ${RULES[specification.rule]}. It is applied before rounding.`;
}

const CHARACTERISTICS: Record<Characteristic, readonly [string, string]> = {
  hysteresis: ['Hysteresis', 'the largest difference between the errors at falling and at rising flow'],
  repeatability: ['Repeatability', 'the largest standard deviation of the error at one set point'],
  linearity: ['Linearity', 'the largest departure of the error from its least-squares straight line'],
};

export function characteristicsOf({ characteristics }: Run, scale: Scale): Facts {
  return (Object.keys(CHARACTERISTICS) as Characteristic[]).flatMap((key) => {
    const value = characteristics[key];
    if (value === undefined) return [];
    const [name, meaning] = CHARACTERISTICS[key];
    const twoDigits = (size: number): string => roundTogether(size, size)[1];
    const ofScale = scale.full_scale ? `, or ${twoDigits((100 * value) / scale.full_scale)} % of full scale` : '';
    return [[name, `${twoDigits(value)} ${scale.flow_unit.name}${ofScale}: ${meaning}`] as const];
  });
}

/** As ILAC-P14 has it: U to two significant digits, and each value to the last of those. Pairs are a value and its U. */
export interface Rounded {
  readonly standard: string;
  readonly indication: string;
  readonly error: readonly [string, string];
  readonly ofReading?: readonly [string, string];
  readonly ofScale?: readonly [string, string];
  readonly tolerance?: string;
}

/** To two digits, so that rounding cannot take U below the capability. */
function roundedUp(value: number): number {
  const step = 10 ** (Math.floor(Math.log10(value)) - 1);
  return Math.ceil(value / step - 1e-9) * step;
}

/** `size` converts from the item's unit. */
export function rounded(result: Result, { full_scale: fullScale }: Scale, size = 1): Rounded {
  const { standard, indication, error, expanded, least, tolerance } = result;
  const stated = (factor: number): number => Math.max(expanded * factor, least ? roundedUp(least * factor) : 0);
  const flow = (value: number): string => roundTogether(value * size, stated(size))[0];
  const partOf = (whole: number): [string, string] =>
    roundTogether((100 * error) / whole, stated(100 / Math.abs(whole)));
  return {
    standard: flow(standard),
    indication: flow(indication),
    error: roundTogether(error * size, stated(size)),
    ofReading: result.is_zero ? undefined : partOf(standard),
    ofScale: fullScale ? partOf(fullScale) : undefined,
    tolerance: tolerance === undefined ? undefined : flow(tolerance),
  };
}
