// The daemon names the keys of a config or a plan. On the page those are fields, so a message gets their labels.
import {
  DESCRIPTION_FIELDS,
  type Field,
  type FieldTable,
  ITEM,
  JOB_FIELDS,
  pathOf,
  quoted,
} from '../../../record/job-fields.js';
import { LABORATORY_FIELDS } from '../../../record/laboratory.js';

const FIELDS: FieldTable = JOB_FIELDS;
const OF_THE_ITEM = new RegExp(
  `(?:under )?devices\\.${ITEM}\\.([a-z_]+(?:\\.[a-z_]+)?)(?:, as in \\{ temperature: ([^,]*),[^}]*\\})?`,
  'g',
);

const PHRASES: readonly (readonly [RegExp, string])[] = [
  [/Add before: \[tare\]/g, 'Tick “Tare” in the plan'],
  [/Add before: \[purge\]/g, 'Tick “Purge” in the plan'],
  [/auto_tare: off in the plan/g, `${quoted(JOB_FIELDS.auto_tare)} in the plan`],
  [/qcfm cancel stops it/g, 'Cancel stops it'],
  [
    /^(the item: .*(?:unreadable reply|no reply|not answer).*)$/gi,
    '$1. Check “Make”, the cable, and the settings of the line',
  ],
  [
    /(the item: found serial number .*, but expected [^ ]*)$/gi,
    "$1. Attach this job's item, or start a new job for the other",
  ],
  [/ \(--accept\)/g, ''],
  [/qcfm checks lists them/g, 'they are listed under Checks'],
  [/run qcfm cancel/g, 'press Cancel'],
  [/run qcfm confirm --safe/g, 'press “Confirm safe”'],
  [/run qcfm reload/g, 'press “Reload config” on the live view'],
  [/Name a controller, or manual/g, `Choose under ${quoted(JOB_FIELDS.controller)} what sets the flow`],
];

function fieldOfItem(path: string): Field | undefined {
  const table: FieldTable = DESCRIPTION_FIELDS;
  return table[Object.keys(table).find((name) => pathOf(table, name).join('.').startsWith(path)) ?? ''];
}

export function inLabels(message: string): string {
  const ofItem = message.includes(`devices.${ITEM}.`)
    ? message.replace('the config states', 'the job states')
    : message;
  const labelled = ofItem.replace(OF_THE_ITEM, (whole, path: string, example: string | undefined) => {
    const field = fieldOfItem(path);
    return field
      ? `${whole.startsWith('under') ? 'under ' : ''}${quoted(field)}${example ? `, as in ${example}` : ''}`
      : whole;
  });
  return PHRASES.reduce((text, [phrase, words]) => text.replace(phrase, words), labelled).replace(
    /(?<![\w.])[a-z]+(?:_[a-z]+)+\b/g,
    (key) => (FIELDS[key] ? quoted(FIELDS[key]) : key),
  );
}

/** For one of the facts that a draft lacks. */
export function labelOfMissing(key: string): string {
  if (key === 'conditions') return `${quoted(JOB_FIELDS.room_temperature)} or ${quoted(JOB_FIELDS.conditions)}`;
  const last = key.startsWith('elements.') ? 'element' : (key.split('.').at(-1) ?? '');
  const field = key.includes('.') ? (LABORATORY_FIELDS as FieldTable)[last] : FIELDS[key];
  if (!field) return key === 'reason' ? '“Reason for the amendment”' : key;
  return key.includes('.') ? `${quoted(field)} (under Commissioning)` : quoted(field);
}
