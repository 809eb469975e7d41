/** Bad usage, config or input: the user can mend it. Exit code 2. */
export class InputError extends Error {}

/** A well-formed request that cannot be carried out. Exit code 1. */
export class Refusal extends Error {}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system or SQLite error, or ''. */
export function codeOf(error: unknown): string {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === 'string' ? code : '';
}
