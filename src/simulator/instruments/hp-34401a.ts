import type { ReadoutModel } from './device.js';
import { multimeter } from './multimeter.js';

const MODEL = {
  identity: 'HEWLETT-PACKARD,34401A,0,5-1-1',
  ending: '\r\n',
  overload: '+9.90000000E+37',
  noError: '+0,"No error"',
  needsRemote: true,
};

export const hp34401a: ReadoutModel = { create: (probes, say) => multimeter(MODEL, probes, say) };
