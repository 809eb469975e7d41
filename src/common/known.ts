/** What `convert` makes of a value, unless the value is not known. */
export function ifKnown<T, U>(value: T | undefined, convert: (known: T) => U): U | undefined {
  return value === undefined ? undefined : convert(value);
}
