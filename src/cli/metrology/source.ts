import type { Say } from '../../metrology/sources/measurement.js';
import type { MeasurementSource } from '../../metrology/sources/measurements.js';
import { openTable } from '../../tables/table-file.js';
import { type Common, refuseOptions } from '../options.js';
import { warn } from '../output.js';
import { TABLE_FLAGS } from '../table-options.js';

/** The options of a command that takes a table or stored points. */
export type SourceOptions = Common & Omit<MeasurementSource, 'table'> & { readonly reprocess?: boolean };

export async function sourceOf(file: string | undefined, options: SourceOptions): Promise<MeasurementSource> {
  if (file)
    refuseOptions(
      options,
      ['tare', 'asRecorded', 'reprocess'],
      'goes with stored points; a table is taken as it stands',
    );
  else refuseOptions(options, [...TABLE_FLAGS, 'tarePressure'], 'goes with a table');
  return { ...options, table: file ? await openTable(file) : undefined };
}

/** Prints each warning, and keeps it for the JSON. */
export function keptWarnings(): { say: Say; warnings: string[] } {
  const warnings: string[] = [];
  const say: Say = (warning) => {
    warnings.push(warning);
    warn(warning);
  };
  return { say, warnings };
}
