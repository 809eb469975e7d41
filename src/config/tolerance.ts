// A tolerance as a plan or a certificate's details have it.
import type * as z from 'zod';
import { splitQuantity } from '../common/units/quantity.js';
import { block, choice, parsed, quantity } from './fields.js';

/** A tolerance that is a hundred times too wide passes everything, so here a bare ratio is refused. */
export const percentage = (least: string, most: string): z.ZodType<number, string | number> =>
  parsed((typed) => {
    const { value, unit } = splitQuantity(typed, 'ratio');
    if (unit === '' && value !== 0) throw new Error(`"${typed}" needs a unit: % or ppm`);
    return typed;
  }, 'a percentage').pipe(quantity('ratio', least, most));

export const tolerance = block({
  reading: percentage('0 %', '100 %').default(0),
  full_scale: percentage('0 %', '100 %').default(0),
  combine: choice(['sum', 'larger']).default('sum'),
}).refine((tolerance) => tolerance.reading + tolerance.full_scale > 0, 'needs reading or full_scale');
