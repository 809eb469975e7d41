import { type Field, FIELD_UNITS, FIELDS, type Reading, TEXT_FIELDS } from '../../record/reading.js';
import { DATATYPE, type Metric } from './payload.js';

/** Sparkplug has no "uncertain". Stale is the one code that is neither good nor bad. */
const QUALITY = { good: 192, uncertain: 500, bad: 0 } as const;

/** These are right whenever they are present. The rest share the reading's quality. */
const MEASURED = /^(p1_raw_pa|p2_pa|t\d?_k|.*_indicated_.*|.*_ohm|total_.*|reference_.*)$/;

const TEXTS = [...TEXT_FIELDS, 'store_id', 'element'] as const;

export interface MetricOptions {
  readonly birth?: boolean;
  readonly historical?: boolean;
  readonly datatypes?: boolean;
  /** What the host already has. Text that has not changed since, and values that are still absent, are left out. */
  readonly previous?: Reading;
}

/** A reading as metrics. A birth lists every one, with its unit, even before the first reading. */
export function metricsOf(
  reading: Reading | undefined,
  { birth, historical, datatypes, previous }: MetricOptions,
): Metric[] {
  const timestamp = reading ? Date.parse(reading.time) : Date.now();
  const metric = (
    name: string,
    datatype: number,
    value: object,
    known: boolean,
    quality = 192,
    unit?: string,
  ): Metric => ({
    name,
    timestamp,
    datatype: birth || datatypes ? datatype : undefined,
    isHistorical: historical || undefined,
    ...(known ? value : { isNull: true }),
    properties: {
      keys: ['Quality', ...(birth && unit ? ['engUnit'] : [])],
      values: [
        { type: DATATYPE.int32, intValue: known ? quality : QUALITY.bad },
        ...(birth && unit ? [{ type: DATATYPE.string, stringValue: unit }] : []),
      ],
    },
  });
  const numeric = (name: Field): Metric => {
    const quality = reading && !MEASURED.test(name) ? QUALITY[reading.quality] : QUALITY.good;
    return metric(
      name,
      DATATYPE.double,
      { doubleValue: reading?.[name] },
      reading?.[name] !== undefined,
      quality,
      FIELD_UNITS[name],
    );
  };
  return [
    metric('seq', DATATYPE.int64, { longValue: reading?.seq }, reading !== undefined),
    ...TEXTS.filter((name) => !previous || previous[name] !== reading?.[name]).map((name) =>
      metric(name, DATATYPE.string, { stringValue: reading?.[name] }, reading?.[name] !== undefined),
    ),
    ...FIELDS.filter((name) => !previous || (previous[name] ?? reading?.[name]) !== undefined).map(numeric),
  ];
}
