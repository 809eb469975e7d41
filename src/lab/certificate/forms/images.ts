// The laboratory's logo and accreditation mark. They go into the certificate's own text, so that it needs no other file.
import { inflateSync } from 'node:zlib';
import { messageOf } from '../../../common/errors.js';
import { readBytes } from '../../../common/text-file.js';
import type { Config } from '../../../config/load.js';

/** Each is a data URL. */
export interface Images {
  readonly logo?: string;
  readonly mark?: string;
  readonly fault?: string;
}

const SIZE_LIMIT = 100_000;
const MOST_PIXEL_BYTES = 64e6;
const PNG = Buffer.from('89504e470d0a1a0a', 'hex');

/** A damaged one would be kept for ever, and no PDF could be made of it. */
function isWholePng(bytes: Buffer): boolean {
  const data: Buffer[] = [];
  for (let at = PNG.length; at + 12 <= bytes.length; at += 12 + bytes.readUInt32BE(at)) {
    const type = bytes.toString('latin1', at + 4, at + 8);
    if (type === 'IDAT') data.push(bytes.subarray(at + 8, at + 8 + bytes.readUInt32BE(at)));
    if (type === 'IEND') return inflateSync(Buffer.concat(data), { maxOutputLength: MOST_PIXEL_BYTES }).length > 0;
  }
  return false;
}

function dataUrlOf(path: string): string {
  const bytes = Buffer.from(readBytes(path, SIZE_LIMIT));
  const isPng = bytes.subarray(0, PNG.length).equals(PNG) && isWholePng(bytes);
  const isJpeg =
    bytes.indexOf('ffd8ff', 0, 'hex') === 0 && bytes.includes('ffda', 0, 'hex') && bytes.includes('ffd9', 0, 'hex');
  if (!isPng && !isJpeg) throw new Error(`${path} is not a whole PNG or JPEG file`);
  return `data:image/${isPng ? 'png' : 'jpeg'};base64,${bytes.toString('base64')}`;
}

export function imagesOf(config: Config): Images {
  const { logo, accreditation } = config.keys.laboratory ?? {};
  const read = (typed: string | undefined): string | undefined => typed && dataUrlOf(config.path(typed));
  try {
    return { logo: read(logo), mark: read(accreditation?.mark) };
  } catch (error) {
    return { fault: `The logo or the accreditation mark cannot be used: ${messageOf(error)}.` };
  }
}
