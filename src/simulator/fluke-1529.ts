import { inUnit, type ReadoutModel } from './device.js';

const MEASURE_PERIOD_MS = 1000;

export const fluke1529: ReadoutModel = {
  channels: ['1', '2'],
  create(probes, say) {
    let unit = 'C';
    let stamped = false;
    const lastRead = new Map<string, number>();
    return {
      powerCycle(next) {
        unit = next?.toUpperCase() ?? unit;
        stamped = false;
      },
      hear(line) {
        const command = line.toUpperCase();
        const [, fetched, raw] = /^FETC\? ([1-4])$|^SENS([1-4]):DATA\?$/.exec(command) ?? [];
        if (command === '*IDN?') say(`HART,1529,${probes.serial},1.11\r\n`);
        else if (command === 'FORM:STAM ON') stamped = true;
        else if (raw) say(`${(probes.ohms(raw) ?? 0).toFixed(4)}, 0.0000\r\n`, 'measurement');
        else if (fetched) {
          const kelvin = probes.kelvin(fetched);
          const value = kelvin === undefined ? '........' : inUnit(kelvin, unit).toFixed(4);
          const cycle = Math.floor(performance.now() / (MEASURE_PERIOD_MS * probes.pace));
          const fresh = Number(lastRead.get(fetched) !== cycle);
          lastRead.set(fetched, cycle);
          say(stamped ? `${fresh},${fetched},${value},${unit},14,5,35,2026,9,5\r\n` : `${value}\r\n`, 'measurement');
        }
      },
    };
  },
};
