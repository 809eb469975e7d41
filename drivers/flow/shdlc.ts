// Sensirion's SHDLC framing.
const DELIMITER = 0x7e;
const ESCAPE = 0x7d;
const ESCAPED = [DELIMITER, ESCAPE, 0x11, 0x13];

const checksumOf = (bytes: readonly number[]): number => ~bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;

/** The frame around a header and its data. */
export function wrap(content: readonly number[]): Buffer {
  const stuffed = [...content, checksumOf(content)].flatMap((byte) =>
    ESCAPED.includes(byte) ? [ESCAPE, byte ^ 0x20] : [byte],
  );
  return Buffer.from([DELIMITER, ...stuffed, DELIMITER]);
}

/** The header and the data of a frame whose checksum is right. */
export function unwrap(frame: Buffer): Buffer | undefined {
  if (frame[0] !== DELIMITER || frame.at(-1) !== DELIMITER) return undefined;
  const inner = [...frame.subarray(1, -1)];
  const bytes = inner.flatMap((byte, i) => (byte === ESCAPE ? [] : [inner[i - 1] === ESCAPE ? byte ^ 0x20 : byte]));
  const content = bytes.slice(0, -1);
  return bytes.at(-1) === checksumOf(content) ? Buffer.from(content) : undefined;
}

export function frameLength(pending: Buffer): number | undefined {
  const end = pending.indexOf(DELIMITER, 1);
  return end < 0 ? undefined : end + 1;
}
