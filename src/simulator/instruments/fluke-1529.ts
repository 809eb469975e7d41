import { inUnit, type ReadoutModel } from './device.js';

const MEASURE_PERIOD_MS = 1000;

export const fluke1529: ReadoutModel = {
  channels: ['1', '2'],
  create(probes, say) {
    let unit = 'C';
    let stamped = false;
    let periodMs = MEASURE_PERIOD_MS * probes.pace;
    let highRange = false;
    const lastRead = new Map<string, number>();
    return {
      set(name, value) {
        if (name === 'PERIOD') periodMs = Number(value) * 1000;
        if (name === 'RANGE') highRange = value.toUpperCase() === 'HIGH';
      },
      powerCycle(next) {
        unit = next?.toUpperCase() ?? unit;
        stamped = false;
      },
      hear(line) {
        const command = line.toUpperCase();
        const [, fetched, raw] = /^FETC\? ([1-4])$|^SENS([1-4]):DATA\?$/.exec(command) ?? [];
        if (command === '*IDN?') say(`HART,1529,${probes.serial},1.11\r\n`);
        else if (command === 'FORM:STAM ON') stamped = true;
        else if (command === 'TRIG:TIM?') say(`${Number((periodMs / 1000).toFixed(3))}\r\n`);
        else if (raw) {
          const ohms = probes.ohms(raw) ?? 0;
          say(`${highRange ? (ohms / 1000).toFixed(7) : ohms.toFixed(4)}, 0.0000\r\n`, 'measurement');
        } else if (fetched) {
          const kelvin = probes.kelvin(fetched);
          const value = kelvin === undefined ? '........' : inUnit(kelvin, unit).toFixed(4);
          const cycle = Math.floor(performance.now() / periodMs);
          const fresh = Number(lastRead.get(fetched) !== cycle);
          lastRead.set(fetched, cycle);
          say(stamped ? `${fresh},${fetched},${value},${unit},14,5,35,2026,9,5\r\n` : `${value}\r\n`, 'measurement');
        }
      },
    };
  },
};
