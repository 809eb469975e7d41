// The table `lookups`: the index from a sweep to its points, from a point to its amendments, and so on.
// It is made from the other tables, so a file of an older format gets a temporary one when it is read. An entry outlasts
// its row, and so tells of a point, an amendment or a certificate that damage has taken.

/** A row that is not JSON gives no entry, and no error. */
const JSON_OF_ROW = 'iif(json_valid(json), json, NULL)';
const field = (path: string): string => `json_extract(${JSON_OF_ROW}, '$.${path}')`;
const ofEvents = (type: string, key: string): string =>
  `SELECT ${key} AS key, seq AS number FROM events WHERE ${field('type')} = '${type}'`;
const ofRecords = (kind: string, key: string): string =>
  `SELECT ${key} AS key, number FROM records WHERE kind = '${kind}'`;

const day = (path: string): string => `substr(${field(path)}, 1, 10)`;
/** The text in which a search looks. */
const words = (...parts: string[]): string =>
  `folded(format('${parts.map(() => '%s').join(' ')}', ${parts.join(', ')}))`;
const item = (path: string): string => `nullif(lower_case(trim(${field(path)})), '')`;

/** For each lookup: what its numbers are the numbers of, and the query for its keys. Their names are part of the format. */
const OF_FORMAT_3 = {
  'points of sweep': ['points', `SELECT coalesce(${field('sweep')}, 0) AS key, point AS number FROM points`],
  'amendments of point': ['events', ofEvents('amend', field('point'))],
  losses: ['events', ofEvents('loss', '0')],
  'running sweeps': ['sweep', ofRecords('sweep', `iif(${field('state')} = 'running', 0, NULL)`)],
  'certificate by number': ['certificate', ofRecords('certificate', `lower_case(${field('number')})`)],
  'successor of certificate': ['certificate', ofRecords('certificate', field('amends.number'))],
  'certificates of point': [
    'certificate',
    `SELECT atom AS key, number FROM (${ofRecords('certificate', field('runs'))}) AS one, json_tree(one.key) WHERE path LIKE '%.points'`,
  ],
} as const;

const sealed = (path: string): string => ofRecords('link', `${field('kind')} || ' ' || ${field(path)}`);

const OF_FORMAT_4 = {
  'links of record': ['link', sealed('number')],
  'links that moved a record': ['link', sealed('was')],
  'links of amendments to point': ['link', ofRecords('link', field('point'))],
  'links of certificate number': ['link', ofRecords('link', `lower_case(${field('name')})`)],
  'checks of chart': ['check', ofRecords('check', field('chart'))],
  'checks of element': ['check', ofRecords('check', field('element'))],
  'superseder of certificate': [
    'certificate',
    `SELECT each.value AS key, number FROM (${ofRecords('certificate', field('supersedes'))}) AS one, json_each(one.key) AS each`,
  ],
  'job of sweep': [
    'job',
    `SELECT json_extract(each.value, '$.sweep') AS key, number FROM (${ofRecords('job', field('sweeps'))}) AS one, json_each(one.key) AS each`,
  ],
  'saved plans': ['plan', ofRecords('plan', `iif(${field('is_removed')}, NULL, 0)`)],
  'jobs of item': ['job', ofRecords('job', item('fields.serial_number'))],
  'sweeps of item': ['sweep', ofRecords('sweep', item('device_identity.serial_number'))],
  'certificates of item': ['certificate', ofRecords('certificate', item('details.serial_number'))],
  'words of job': [
    'job',
    ofRecords(
      'job',
      words(...['fields.serial_number', 'fields.customer', 'fields.model', 'certificates'].map(field), day('opened')),
    ),
  ],
  'words of sweep': [
    'sweep',
    ofRecords('sweep', words(field('device_identity.serial_number'), field('device_identity.model'), day('started'))),
  ],
  'words of certificate': [
    'certificate',
    ofRecords(
      'certificate',
      words(
        ...['number', 'details.serial_number', 'details.customer', 'details.model'].map(field),
        ...['begun', 'authorisation.time'].map(day),
      ),
    ),
  ],
} as const;

export const LOOKUPS = { ...OF_FORMAT_3, ...OF_FORMAT_4 };
export type Lookup = keyof typeof LOOKUPS;
export const LOOKUP_NAMES = Object.keys(LOOKUPS) as Lookup[];

/** The first format that has it. */
export const formatOf = (name: Lookup): number => (name in OF_FORMAT_3 ? 3 : 4);

export const LOOKUP_COLUMNS = '(name TEXT NOT NULL, key NOT NULL, number INTEGER NOT NULL, UNIQUE (name, key, number))';

/** A search minds neither letter case nor accents. */
export const folded = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

export const entriesOf = (name: Lookup): string =>
  `SELECT '${name}', key, number FROM (${LOOKUPS[name][1]}) WHERE key IS NOT NULL`;
export const enterAll = (name: Lookup, table = 'lookups'): string =>
  `INSERT OR IGNORE INTO ${table} ${entriesOf(name)}`;

/** For a migration. */
export const enterThoseOf = (format: number): string =>
  LOOKUP_NAMES.filter((name) => formatOf(name) === format)
    .map((name) => enterAll(name))
    .join(';\n');

/** Retention removes an event with its readings, unless it amends a point. */
export const IS_EXPIRING = `${field('type')} IS NOT 'amend'`;
