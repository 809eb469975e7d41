import { csvCell } from '../common/csv.js';
import { FIELDS, type Reading, TEXT_FIELDS } from './reading.js';

export interface ExportFormat {
  readonly header: string;
  row(reading: Reading): string;
}

// Numbers are written with every digit that is needed to read back the same double.
export const EXPORT_FORMATS = {
  csv: {
    header: ['id', 'seq', 'time', ...TEXT_FIELDS, ...FIELDS, 'store_id', 'element'].join(',') + '\n',
    row(reading) {
      const { id, seq, time, gas, settings_id: settings, quality, flags } = reading;
      let row = `${csvCell(id)},${seq},${time},${csvCell(gas)},${settings},${quality},${csvCell(flags)}`;
      for (const field of FIELDS) row += `,${reading[field] ?? ''}`;
      return `${row},${reading.store_id ?? ''},${csvCell(reading.element)}\n`;
    },
  },
  jsonl: { header: '', row: (reading) => JSON.stringify(reading) + '\n' },
} satisfies Record<string, ExportFormat>;
