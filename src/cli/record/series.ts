import { EXPORT_FORMATS } from '../../record/export.js';
import { toReading } from '../../record/reading.js';
import type { Entry } from '../../record/sample.js';
import type { Range } from '../../store/archive/archive.js';
import type { Common } from '../options.js';
import { progressLine, warn, write } from '../output.js';

export interface SeriesOptions extends Common, Range {
  readonly format: keyof typeof EXPORT_FORMATS;
}

/** Streams readings to stdout a page at a time, waiting whenever the reader is slower. */
export async function writeSeries(
  pages: Iterable<{ entries: Entry[]; fraction: number }>,
  options: SeriesOptions,
): Promise<void> {
  const format = EXPORT_FORMATS[options.format];
  // When the readings go to the terminal themselves, they are the progress.
  const progress = process.stdout.isTTY ? undefined : progressLine();
  let count = 0;
  process.stdout.write(format.header);
  try {
    for (const { entries, fraction } of pages) {
      let text = '';
      for (const entry of entries) text += format.row(toReading(entry));
      await write(text);
      count += entries.length;
      progress?.show({ text: `${count} readings`, fraction });
    }
  } finally {
    progress?.clear();
  }
  if (!count) warn('the store holds no readings in that range');
}
