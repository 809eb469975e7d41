// A certificate's results as one table. Each row stands on its own.
import { csvCell } from '../../../common/csv.js';
import { significant } from '../../../common/format.js';
import type { Certificate, Result, Run } from '../../../record/certificate.js';
import { SIMULATED } from '../../../record/standard.js';
import { dayOf, pressureAt, reservationsOf, rounded } from './wording.js';

/** Numbers keep their trailing zeros, so they come as text, but must not get the apostrophe that guards text. */
function cellsOf(certificate: Certificate, run: Run, result: Result): Record<string, string> {
  const { details, scale, authorisation, at_item: atItem } = certificate;
  const { standard, indication, error, ofReading, ofScale, tolerance } = rounded(result, scale);
  const words = (texts: Record<string, string | undefined>): Record<string, string> =>
    Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, csvCell(text)]));
  return {
    ...words({
      certificate: certificate.number,
      status: authorisation ? 'issued' : 'DRAFT',
      amends: certificate.amends?.number,
      customer: details.customer,
      item: details.item,
      serial_number: details.serial_number,
      date: dayOf(certificate.ended),
      gas: certificate.gas,
      unit: scale.unit,
      stage: run.stage,
      direction: result.direction,
    }),
    gas_factor: csvCell(scale.gas_factor),
    set_point: result.set_point === undefined ? '' : significant(result.set_point),
    n: String(result.points.length),
    standard,
    indication,
    error: error[0],
    U: error[1],
    k: String(result.k),
    error_percent_of_reading: ofReading?.[0] ?? '',
    U_percent_of_reading: ofReading?.[1] ?? '',
    error_percent_of_full_scale: ofScale?.[0] ?? '',
    U_percent_of_full_scale: ofScale?.[1] ?? '',
    tolerance: tolerance ?? '',
    ...words({
      decision_rule: run.specification?.rule,
      verdict: result.verdict,
      notes: [
        ...(certificate.assurance?.is_simulated ? [`${SIMULATED}.`] : []),
        ...reservationsOf(certificate),
        ...result.notes,
        ...run.departures,
        ...(run.warnings ?? []),
        ...(certificate.mixture ? [certificate.mixture] : []),
      ].join(' '),
      points: result.points.join(' '),
      ...(certificate.element && { element: certificate.element }),
      ...(certificate.supersedes && { supersedes: certificate.supersedes.join(' ') }),
    }),
    ...(atItem && { [`item_${atItem.side}_pa`]: pressureAt(certificate, result)?.toFixed(0) ?? '' }),
  };
}

export function certificateCsv(certificate: Certificate): string {
  const rows = certificate.runs.flatMap((run) => run.results.map((result) => cellsOf(certificate, run, result)));
  return [Object.keys(rows[0] ?? {}), ...rows.map((row) => Object.values(row))]
    .map((cells) => `${cells.join(',')}\n`)
    .join('');
}
