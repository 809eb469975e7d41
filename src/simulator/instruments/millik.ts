import type { ReadoutModel } from './device.js';

const READING_MS = 500;

/** What a real one answers for an open sensor is not known; this one gives the top of its range. */
export const millik: ReadoutModel = {
  channels: ['1', '2'],
  create(probes, say) {
    let remote = false;
    let timer: NodeJS.Timeout | undefined;
    return {
      stop: () => clearTimeout(timer),
      powerCycle: () => void (remote = false),
      hear(line) {
        const [, channel, range] = /CHANNEL (\d);.*RANGE (\d+);.*READ\?$/.exec(line) ?? [];
        if (line === '*IDN?') say(`Isothermal Technology,milliK,${probes.serial},4.0.0\r`);
        else if (line.startsWith('MILLIK:')) remote = line === 'MILLIK:REMOTE';
        else if (channel && remote) {
          const ohms = Math.min(probes.ohms(channel) ?? Infinity, Number(range));
          timer = setTimeout(() => say(`${ohms.toFixed(6)}\r`, 'measurement'), READING_MS * probes.pace);
        }
      },
    };
  },
};
