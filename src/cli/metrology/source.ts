import type { MeasurementSource } from '../../metrology/measurements.js';
import { openTable } from '../../tables/read-table.js';
import type { Common } from '../options.js';

/** The options of a command that takes a table or stored points. */
export type SourceOptions = Common & Omit<MeasurementSource, 'table'>;

export function sourceOf(
  file: string | undefined,
  { points, exclude, gas, decimal }: SourceOptions,
): MeasurementSource {
  return { table: file ? openTable(file) : undefined, points, exclude, gas, decimal };
}
