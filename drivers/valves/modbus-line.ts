// How Modbus frames lie on a line. It is apart from the driver so that reading a config loads no library.
import type { LineSettings } from '../line/line.js';

export const MODBUS_PROTOCOLS = ['rtu', 'tcp'] as const;
export type ModbusProtocol = (typeof MODBUS_PROTOCOLS)[number];

/** What precedes the unit's address over TCP: the transaction, the protocol and the length. */
export const TCP_HEADER_BYTES = 6;
const READ_COILS = 1;
const REFUSAL = 0x80;

function rtuReplyLength([, code, count]: Buffer): number | undefined {
  if (code === undefined || count === undefined) return undefined;
  if (code & REFUSAL) return 5;
  return code === READ_COILS ? 5 + count : 8;
}

export function tcpFrameLength(pending: Buffer): number | undefined {
  return pending.length < TCP_HEADER_BYTES ? undefined : TCP_HEADER_BYTES + pending.readUInt16BE(4);
}

/** A board needs 3.5 characters of silence between frames. */
export const MODBUS_LINES: Record<ModbusProtocol, Omit<LineSettings, 'port'>> = {
  rtu: { baud: 9600, framing: '8N1', ending: '', pause: 5, frameLength: rtuReplyLength },
  tcp: { baud: 115_200, framing: '8N1', ending: '', frameLength: tcpFrameLength },
};
