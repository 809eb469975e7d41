import type { ReadoutModel } from './device.js';

/** The 218 needs 50 ms between messages. A little less is accepted, for the jitter of the simulator's own timers. */
const PAUSE_MS = 40;

const fiveDigits = (value: number): string => `+${value.toFixed(2).padStart(6, '0')}`;

/** A model 218. It drops a command that comes too soon, and an open input reads as a well-formed limit. */
export const lakeshore: ReadoutModel = {
  channels: ['1', '2'],
  create(probes, say) {
    let lastHeard = -Infinity;
    return {
      powerCycle: () => undefined,
      hear(line) {
        const tooSoon = performance.now() - lastHeard < PAUSE_MS;
        lastHeard = performance.now();
        if (tooSoon) return;
        const [query, input = ''] = line.toUpperCase().split(' ');
        if (query === '*IDN?') say(`LSCI,MODEL218S,${probes.serial},042109\r\n`);
        else if (query === 'RDGST?') say(probes.kelvin(input) === undefined ? '128\r\n' : '000\r\n');
        else if (query === 'KRDG?') say(`${fiveDigits(probes.kelvin(input) ?? 325)}\r\n`, 'measurement');
        else if (query === 'SRDG?') say(`${fiveDigits(probes.ohms(input) ?? 120)}\r\n`, 'measurement');
      },
    };
  },
};
