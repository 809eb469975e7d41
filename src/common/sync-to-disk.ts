import { closeSync, fsyncSync, openSync } from 'node:fs';

/** Of a file, or of a folder in which one has been renamed. */
export function syncToDisk(path: string): void {
  const file = openSync(path, 'r');
  try {
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}
