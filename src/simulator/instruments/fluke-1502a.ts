import { inUnit, type ReadoutModel } from './device.js';

/** As it leaves the factory: it echoes, and ends its lines with CR LF. */
export const fluke1502a: ReadoutModel = {
  create(probes, say) {
    let unit = 'C';
    return {
      powerCycle: (next) => void (unit = next?.toUpperCase() ?? unit),
      hear(line) {
        say(`${line}\r\n`);
        const command = line.toUpperCase();
        if (command === '*IDN?') say(`HART,1502A,${probes.serial},1.10\r\n`);
        if (command !== 'T') return;
        const kelvin = probes.kelvin('');
        const value = kelvin === undefined ? undefined : unit === 'O' ? probes.ohms('') : inUnit(kelvin, unit);
        say(`t: ${(value?.toFixed(3) ?? '........').padStart(8)} ${unit}\r\n`, 'measurement');
      },
    };
  },
};
