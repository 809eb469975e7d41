import { closeSync, openSync, readSync } from 'node:fs';
import { codeOf, InputError, messageOf } from './errors.js';

const REASONS: Record<string, string> = {
  ENOENT: 'no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

/** UTF-8 or UTF-16, with or without a byte-order mark. Other bytes are taken as Windows-1252, where µ and ° live. */
export function decodeText(bytes: Buffer, name: string): string {
  const head = bytes.subarray(0, 200);
  const zeros = (parity: number): number => head.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  const mark = bytes.toString('hex', 0, 2);
  if (bytes.toString('hex', 0, 4) === '504b0304' || mark === 'd0cf') {
    throw new InputError(`${name} is in a binary format that cannot be read here; save a table as .xlsx or CSV`);
  }
  let text: string;
  if (mark === 'fffe' || zeros(1) > head.length / 4) text = new TextDecoder('utf-16le').decode(bytes);
  else if (mark === 'feff' || zeros(0) > head.length / 4) text = new TextDecoder('utf-16be').decode(bytes);
  else {
    try {
      text = new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    } catch {
      text = new TextDecoder('windows-1252').decode(bytes);
    }
  }
  if (text.includes('\0')) throw new InputError(`${name} is not a text file in UTF-8, UTF-16 or Windows-1252`);
  // eslint-disable-next-line no-control-regex -- some old editors end a file with Ctrl-Z
  return text.replace(/^\ufeff+|\x1a\s*$/g, '').replace(/\r*\n|\r/g, '\n');
}

/** Reads at most `limit` bytes, so that a huge file or an endless device is refused at once. */
export function readBytes(path: string, limit: number): Buffer {
  const bytes = Buffer.allocUnsafe(limit + 1);
  let length = 0;
  try {
    const file = openSync(path, 'r');
    try {
      for (let got = 1; got > 0 && length <= limit; length += got)
        got = readSync(file, bytes, length, limit + 1 - length, null);
    } finally {
      closeSync(file);
    }
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${REASONS[codeOf(error)] ?? messageOf(error)}`);
  }
  if (length > limit) throw new InputError(`${path} is larger than the limit of ${limit / 2 ** 20} MiB`);
  return bytes.subarray(0, length);
}

export function readTextFile(path: string, limit: number): string {
  return decodeText(readBytes(path, limit), path);
}
