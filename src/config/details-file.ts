// A certificate's details from a file.
import { isUtf8 } from 'node:buffer';
import { decodeText, readBytes } from '../common/text-file.js';
import { detailKeys } from './certificate-schema.js';
import { block } from './fields.js';
import { parseYaml } from './parse-yaml.js';

const SIZE_LIMIT = 2 ** 16;

/** The details as they are written, once they have been found valid. */
export function loadDetails(file: string, warn: (message: string) => void): object {
  const whatItIs = 'the details are a list of "key: value" lines, such as customer and item';
  const bytes = readBytes(file, SIZE_LIMIT);
  // UTF-16 has zeros. The bytes of any other code page would pass for Western letters.
  if (!isUtf8(bytes) && !bytes.includes(0))
    warn(`${file} is not in UTF-8, and is read as Windows-1252; check the names on the certificate`);
  return parseYaml(decodeText(bytes, file), file, block(detailKeys), whatItIs).plain as object;
}
