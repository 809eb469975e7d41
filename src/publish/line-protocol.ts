import { FIELDS, type Reading, TEXT_FIELDS } from '../record/reading.js';

/**
 * InfluxDB line protocol, with the time in nanoseconds. The id is the only tag: tags and time identify a point, so a
 * reading that comes twice overwrites itself.
 */
export function toLineProtocol(reading: Reading): string {
  const fields = [`seq=${reading.seq}i`];
  for (const name of TEXT_FIELDS) fields.push(`${name}="${reading[name].replace(/["\\]/g, '\\$&')}"`);
  if (reading.store_id) fields.push(`store_id="${reading.store_id}"`);
  if (reading.element) fields.push(`element="${reading.element}"`);
  for (const name of FIELDS) if (reading[name] !== undefined) fields.push(`${name}=${reading[name]}`);
  return `qcfm,id=${reading.id.replace(/[ ,=]/g, '\\$&')} ${fields.join(',')} ${Date.parse(reading.time)}000000`;
}
