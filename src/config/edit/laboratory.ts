// The laboratory's own details, between the config and the page's form.
import { keysOf, pathOf } from '../../record/job-fields.js';
import { filledIn, LABORATORY_FIELDS } from '../../record/laboratory.js';
import { laboratoryKeys } from '../laboratory/schema.js';
import { parseFields } from '../job-keys.js';
import type { Config } from '../load.js';
import type { Edit } from './proposal.js';

/** One that is missing is left out. */
export type LaboratoryFields = Readonly<Partial<Record<keyof typeof LABORATORY_FIELDS, string>>>;

export function laboratoryFieldsOf({ keys, element }: Config): LaboratoryFields {
  const { name, address, country, traceability } = keys.laboratory ?? {};
  const all = { name, address, country, ...traceability, element: element.keys.traceability };
  return Object.fromEntries(Object.entries(all).filter(([, text]) => filledIn(text) !== undefined));
}

/** A field that is empty changes nothing. */
export function laboratoryEdits({ element }: Config, fields: LaboratoryFields): Edit[] {
  parseFields(laboratoryKeys.laboratory, LABORATORY_FIELDS, keysOf(LABORATORY_FIELDS, fields));
  return Object.entries(fields)
    .filter(([, text]) => text.trim())
    .map(([name, text]) => ({
      path:
        name === 'element' && element.isFurther
          ? ['elements', element.name, 'traceability']
          : ['laboratory', ...pathOf(LABORATORY_FIELDS, name)],
      value: text.trim(),
    }));
}
