// How a table was read, for the user to check.

export interface TableReading {
  readonly file: string;
  readonly sheet?: string;
  readonly header_row: number;
  /** How many were used. */
  readonly rows: number;
  /** `read_as` gives the unit, with its standard conditions, and how an uncertainty was taken. */
  readonly columns: readonly { role: string; column: number; heading: string; read_as?: string }[];
  /** The headings of the other columns that have values. */
  readonly left: readonly string[];
  readonly passed_over: readonly { reason: string; rows: readonly number[] }[];
}

const MOST_NAMED = 10;

export function firstFew(names: readonly (string | number)[]): string {
  return [...names.slice(0, MOST_NAMED), ...(names.length > MOST_NAMED ? ['…'] : [])].join(', ');
}

export function describeReading(reading: TableReading): [name: string, value: string][] {
  const { file, sheet, header_row: header, rows, columns, left, passed_over: passed } = reading;
  const lines: [string, string][] = [
    [
      'table',
      `${file}${sheet === undefined ? '' : `, sheet "${sheet}"`}: ${rows} rows used, under the header in row ${header}`,
    ],
    ...columns.map(({ role, column, heading, read_as: unit }): [string, string] => [
      role,
      `column ${column} "${heading}"${unit ? `, read as ${unit}` : ''}`,
    ]),
    ['columns left', left.map((heading) => `"${heading}"`).join(', ') || 'none'],
  ];
  for (const { reason, rows: numbers } of passed) {
    lines.push(['passed over', `${numbers.length} ${reason}: row ${firstFew(numbers)}`]);
  }
  return lines;
}
