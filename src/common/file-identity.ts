import { type Stats, statSync } from 'node:fs';
import { codeOf } from './errors.js';

/** Looks at a path without opening it, which would disturb the locks on it. `undefined` if nothing is there. */
export function lookAt(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(codeOf(error))) return undefined;
    throw error;
  }
}

/** Tells a file from a copy of it, and from another that has taken its name. An inode's number alone is used again. */
export function identityOf(file: Stats | undefined): string | undefined {
  return file && `${file.ino}/${Math.round(file.birthtimeMs)}`;
}

export function identityAt(path: string): string | undefined {
  return identityOf(lookAt(path));
}

/** Whether two paths lead to one file that exists. */
export function isSameFile(a: string, b: string): boolean {
  try {
    return identityAt(a) !== undefined && identityAt(a) === identityAt(b);
  } catch {
    return false;
  }
}
