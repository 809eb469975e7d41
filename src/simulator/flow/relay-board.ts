// A Modbus RTU board whose first three relays work the valves. Each valve is closed while its coil is off.
import type { Device, Say } from '../instruments/device.js';
import type { Process } from '../process.js';

export const COILS = ['inlet', 'outlet', 'bypass'] as const;
const READ_COILS = 1;
const WRITE_COIL = 5;
const BAD_ADDRESS = 2;

function withCrc(bytes: readonly number[]): Buffer {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  }
  return Buffer.from([...bytes, crc & 0xff, crc >> 8]);
}

export function relayBoard(process: Process, say: Say): Device {
  const letGo = (): void => process.moveValves({ inlet: false, outlet: false, bypass: false });
  letGo();
  return {
    frameLength: () => 8,
    powerCycle: letGo,
    hear(frame) {
      const request = Buffer.from(frame, 'latin1');
      const [address, code = 0] = request;
      if (address !== 1 || !withCrc([...request.subarray(0, 6)]).equals(request)) return;
      const valve = COILS[request.readUInt16BE(2)];
      const reply = (...bytes: number[]): void => say(withCrc([1, ...bytes]).toString('latin1'), 'measurement');
      if (valve && code === READ_COILS) return reply(code, 1, Number(process.valves[valve]));
      if (!valve || code !== WRITE_COIL) return reply(code | 0x80, BAD_ADDRESS);
      process.moveValves({ [valve]: request[4] === 0xff });
      reply(...request.subarray(1, 6));
    },
  };
}
