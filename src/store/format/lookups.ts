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

/** For each lookup: what its numbers are the numbers of, and the query for its keys. Their names are part of the format. */
export const LOOKUPS = {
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

export type Lookup = keyof typeof LOOKUPS;
export const LOOKUP_NAMES = Object.keys(LOOKUPS) as Lookup[];

export const LOOKUPS_TABLE =
  'lookups (name TEXT NOT NULL, key NOT NULL, number INTEGER NOT NULL, UNIQUE (name, key, number))';

export const entriesOf = (name: Lookup): string =>
  `SELECT '${name}', key, number FROM (${LOOKUPS[name][1]}) WHERE key IS NOT NULL`;
export const enterAll = (name: Lookup): string => `INSERT OR IGNORE INTO lookups ${entriesOf(name)}`;

/** Retention removes an event with its readings, unless it amends a point. */
export const IS_EXPIRING = `${field('type')} IS NOT 'amend'`;
