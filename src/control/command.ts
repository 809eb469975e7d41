import type * as z from 'zod';
import { block, parseKeys } from '../config/fields.js';
import type { Call } from '../bench/call.js';

export type Command = (args: unknown, call: Call) => object | Promise<object>;

/** A command whose arguments are checked against these keys first. */
export function command<Shape extends z.ZodRawShape>(
  shape: Shape,
  run: (args: z.output<z.ZodObject<Shape>>, call: Call) => object | Promise<object>,
): Command {
  const schema = block(shape);
  return (args, call) => run(parseKeys(schema, args), call);
}
