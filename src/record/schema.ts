// What the record's schemas are built from. Each gives its type, and is checked wherever the store reads or writes it.
import * as z from 'zod';

type Frozen<T> = T extends object ? { readonly [Key in keyof T]: Frozen<T[Key]> } : T;
export type DataOf<Schema extends z.ZodType> = Frozen<z.output<Schema>>;

/** It is finite. */
export const number = z.number();
export const text = z.string();
export const texts = z.array(text);
export const maybeNumber = number.optional();
export const maybeText = text.optional();
export const maybeBoolean = z.boolean().optional();
