import { messageOf } from '../common/errors.js';

/** Stops with an error that names the file, the line and the key. */
export type Complain = (path: readonly PropertyKey[], message: string) => never;

/** For the keys of one block. */
export function within(block: readonly PropertyKey[], complain: Complain): Complain {
  return (path, message) => complain([...block, ...path], message);
}

/** Whatever `work` throws becomes a complaint about this key. */
export function at<T>(path: readonly PropertyKey[], complain: Complain, work: () => T): T {
  try {
    return work();
  } catch (error) {
    return complain(path, messageOf(error));
  }
}
