import type { ReadoutModel } from './device.js';
import { multimeter } from './multimeter.js';

/** With a scanner card. */
export const keithley2000: ReadoutModel = {
  channels: ['1', '2'],
  create(probes, say) {
    const identity = `KEITHLEY INSTRUMENTS INC.,MODEL 2000,${probes.serial},A17  /A02  `;
    return multimeter(
      { identity, ending: '\r', overload: '+9.9E37', noError: '0,"No error"', needsRemote: false },
      probes,
      say,
    );
  },
};
